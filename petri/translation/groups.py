"""Standby and load sharing."""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Operand, Term, fold, term
from petri.translation.builder import FiringStage, NetBuilder
from relsim.model.structures.blocks import LoadSharing, Standby


def load_sharing_factor(draft: NetBuilder, group: LoadSharing) -> Term:
    working = term("max", fold("add", (draft.up[member] for member in group.of)), 1)
    return term("pow", term("div", len(group.of), working), group.exponent)


def leaving_service_transition(member: object) -> str:
    """The transition that fires when a member in service goes down."""
    return f"{member}_leaves_service"


def add_standby(
    draft: NetBuilder, label: str, block: Standby, paces: Mapping[str, list[Operand]]
) -> Term:
    """The places of its members' service. Gives whether the block works."""
    serving = {member: draft.place(f"{member}_in_service") for member in block.of}
    in_service = fold("add", serving.values())
    wanted = draft.place(f"{label}_changeover")
    for member, place in serving.items():
        up = draft.up[member]
        if block.dormancy != 1:
            paces[member].append(term("ite", place, 1, block.dormancy))
        leaves = {"inputs": place, "inhibitors": up, "outputs": wanted}
        draft.at_once(FiringStage.CHANGE_OVER, {leaving_service_transition(member): leaves})
        back = draft.place(f"{member}_back", 1)
        draft.on_repair[member].append(back)
        needed = term("and", up, term("lt", in_service, block.k))
        enters = {"inputs": back, "outputs": place, "guard": needed}
        draft.at_once(FiringStage.COME_BACK, {f"{member}_enters_service": enters})
        draft.at_once(FiringStage.COME_BACK, {f"{member}_stands_by": {"inputs": back}})
    switch = draft.up[block.switch] if block.switch else None
    for member, place in serving.items():
        ready = fold("and", [draft.up[member], *([switch] if switch else [])])
        trial = {"inputs": wanted, "inhibitors": place, "guard": ready}
        draft.at_once(
            FiringStage.CHANGE_OVER,
            {
                f"{member}_takes_over": {
                    **trial,
                    "outputs": place,
                    "weight": block.switch_reliability,
                },
                f"{member}_does_not_take_over": {**trial, "weight": 1 - block.switch_reliability},
            },
        )
    draft.at_once(FiringStage.CHANGE_OVER, {f"{label}_stays_short": {"inputs": wanted}})
    if block.switch:
        mended = draft.place(f"{label}_switch_back")
        draft.on_repair[block.switch].append(mended)
        for empty in range(block.k + 1):
            tries = {
                "inputs": mended,
                "outputs": [wanted] * empty,
                "guard": term("eq", in_service, block.k - empty),
            }
            draft.at_once(FiringStage.COME_BACK, {f"{label}_fills_{empty}": tries})
    return term("geq", in_service, block.k)
