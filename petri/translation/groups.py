"""The subnets of standby redundancy and of load sharing."""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Operand, Term, fold, term
from petri.translation.builder import FiringStage, NetBuilder
from relsim.model.structures.blocks import LoadSharing, Standby


def load_sharing_factor(builder: NetBuilder, group: LoadSharing) -> Term:
    """How much faster its members age: (members / working members) ** exponent."""
    working = term("max", fold("add", (builder.up[member] for member in group.of)), 1)
    return term("pow", term("div", len(group.of), working), group.exponent)


def leaving_service_transition(member: object) -> str:
    """The transition that fires when a member in service goes down."""
    return f"{member}_leaves_service"


def add_standby(
    builder: NetBuilder, label: str, block: Standby, paces: Mapping[str, list[Operand]]
) -> Term:
    """Add the subnet of a standby block, and give the condition under which it works."""
    serving = {member: builder.place(f"{member}_in_service") for member in block.of}
    in_service = fold("add", serving.values())
    wanted = builder.place(f"{label}_changeover")
    for member, place in serving.items():
        up = builder.up[member]
        if block.dormancy != 1:
            paces[member].append(term("ite", place, 1, block.dormancy))
        leaves = {"inputs": place, "inhibitors": up, "outputs": wanted}
        builder.immediate(FiringStage.SWITCH_OVER, {leaving_service_transition(member): leaves})
        back = builder.place(f"{member}_back", 1)
        builder.on_repair[member].append(back)
        needed = term("and", up, term("lt", in_service, block.k))
        enters = {"inputs": back, "outputs": place, "guard": needed}
        builder.immediate(FiringStage.RETURN_TO_SERVICE, {f"{member}_enters_service": enters})
        builder.immediate(FiringStage.RETURN_TO_SERVICE, {f"{member}_stands_by": {"inputs": back}})
    switch = builder.up[block.switch] if block.switch else None
    for member, place in serving.items():
        ready = fold("and", [builder.up[member], *([switch] if switch else [])])
        trial = {"inputs": wanted, "inhibitors": place, "guard": ready}
        succeeds = {**trial, "outputs": place, "weight": block.switch_reliability}
        fails = {**trial, "weight": 1 - block.switch_reliability}
        outcomes = {f"{member}_takes_over": succeeds, f"{member}_does_not_take_over": fails}
        builder.immediate(FiringStage.SWITCH_OVER, outcomes)
    builder.immediate(FiringStage.SWITCH_OVER, {f"{label}_stays_short": {"inputs": wanted}})
    if block.switch:
        repaired = builder.place(f"{label}_switch_back")
        builder.on_repair[block.switch].append(repaired)
        for empty in range(block.k + 1):
            tries = {
                "inputs": repaired,
                "outputs": [wanted] * empty,
                "guard": term("eq", in_service, block.k - empty),
            }
            builder.immediate(FiringStage.RETURN_TO_SERVICE, {f"{label}_fills_{empty}": tries})
    return term("geq", in_service, block.k)
