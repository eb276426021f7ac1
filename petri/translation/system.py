"""The translation of a system: the subnet of each component, its rewards, and what is refused."""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Formula, Operand, Term, fold, term
from petri.model.rewards import Reward
from petri.translation.builder import FiringStage, NetBuilder
from petri.translation.crews import add_crew
from petri.translation.groups import add_standby, load_sharing_factor
from relsim.errors import UnsupportedError
from relsim.model import rewards
from relsim.model.features import features_of, groups
from relsim.model.kinds import LOGIC, kind_of
from relsim.model.model import Model
from relsim.model.structures.base import Logic
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor

TRANSLATED_FEATURES = (
    *groups.BASIC,
    *groups.STANDBY,
    "load sharing",
    *groups.QUEUE_DISCIPLINES,
    "suspension",
    *groups.REWARDS,
)
_MAX_CREW_COMPONENTS = 60  # the guards of its queue grow with the square of their number


def objections(model: Model) -> list[str]:
    """What in a plain system, one with a single top and no common causes, has no net here."""
    if model.structure.kind not in LOGIC:
        return [f"the translation to a net cannot express {kind_of(model.structure).noun}"]
    used = (*model.features, *features_of(model.rewards))
    found = [name for name in used if name not in TRANSLATED_FEATURES]
    crews = {p.crew: model.crews[p.crew] for p in model.relevant.values() if p.crew}
    for name in crews:
        if sum(part.crew == name for part in model.relevant.values()) > _MAX_CREW_COMPONENTS:
            found.append(f"a crew with over {_MAX_CREW_COMPONENTS} parts")
    # Policies say what becomes of a clock that is stopped at the very instant when it is due.
    stopped = model.outage.suspend or any(crew.preempts for crew in crews.values())
    lives = [part.life for part in model.relevant.values() if part.life and part.life.atoms]
    if stopped and lives:
        found.append("deterministic or empirical lives together with pre-emption or suspension")
    return [f"the translation to a net cannot express {what}" for what in found[:1]]


def failure_transition(part: str) -> str:
    """The transition that fires when a part fails."""
    return f"{part}_fails"


def translate_system(model: Model) -> Model:
    """The net of a plain system, with its rewards."""

    def make() -> Model:
        if reasons := objections(model):
            raise UnsupportedError(reasons[0])
        return _SystemTranslator(model).model()

    return model.derived(_SystemTranslator, make)


class _SystemTranslator:
    def __init__(self, system: Model) -> None:
        self.system = system
        self.builder = builder = NetBuilder()
        for name, part in system.relevant.items():
            builder.up[name] = builder.place(f"{name}_up", int(bool(part.life)))
        self.paces: dict[str, list[Operand]] = {name: [] for name in system.relevant}
        working: dict[str, Operand] = dict(builder.up)
        for label, block in system.operation.standbys.items():
            working[label] = add_standby(builder, label, block, self.paces)
        for group in system.operation.load_sharing:
            for member in group.of:
                self.paces[member].append(load_sharing_factor(builder, group))
        structure = system.operation.structure
        assert isinstance(structure, Logic)
        self.up = _up_condition(structure, working)
        self.failures: dict[str, str] = {}
        self.repairs: dict[str, str] = {}

    def model(self) -> Model:
        system, builder = self.system, self.builder
        broken, in_repair = {}, {}
        for name, part in system.relevant.items():
            if part.life:
                broken[name] = in_repair[name] = builder.place(f"{name}_down")
        for crew in dict.fromkeys(part.crew for part in system.relevant.values() if part.crew):
            parts = {n: part for n, part in system.relevant.items() if part.crew == crew}
            in_repair |= add_crew(builder, crew, system.crews[crew], parts, broken)
        # Of transitions that are due together the first listed fires first, as do parts.
        for name, part in system.relevant.items():
            if part.life:
                self._add_part(name, broken[name], in_repair[name])
            else:
                self._add_fixed(name)
        return Model(
            builder.net(self.up),
            rewards={label: self._reward(reward) for label, reward in system.rewards.items()},
            name=system.name,
            description=system.description,
            time_unit=system.time_unit,
        )

    def _add_fixed(self, name: str) -> None:
        builder, part = self.builder, self.system.relevant[name]
        unknown = builder.place(f"{name}_unknown", 1)
        works = {"inputs": unknown, "outputs": builder.up[name], "weight": part.reliability}
        fails = {"inputs": unknown, "weight": part.unreliability}
        outcomes = {f"{name}_works": works, f"{name}_has_failed": fails}
        builder.immediate(FiringStage.INITIALISE, outcomes)

    def _add_part(self, name: str, broken: str, in_repair: str) -> None:
        builder, part = self.builder, self.system.relevant[name]
        paces = [*self.paces[name]]
        if self.system.outage.suspends(name):
            paces.append(self.up)
        self.failures[name] = builder.timed(
            failure_transition(name),
            part.life,
            paces,
            inputs=builder.up[name],
            outputs=[broken, *builder.on_failure[name]],
        )
        if not part.repair:
            return
        crew = self.system.crews.get(part.crew or "")
        pace = crew.pace_while_down if crew else 1
        self.repairs[name] = builder.timed(
            f"{name}_is_repaired",
            part.repair,
            [] if pace == 1 else [term("ite", self.up, 1, pace)],
            resumes=crew is not None and crew.preempts and crew.interrupted == "resume",
            inputs=in_repair,
            outputs=[builder.up[name], *builder.on_repair[name]],
        )

    def _reward(self, reward: rewards.Reward) -> Reward:
        def rates(key: str, failed: bool) -> list[Operand]:
            return [
                term("mul", reward.of(key, name), term("not", place) if failed else place)
                for name, place in self.builder.up.items()
                if reward.of(key, name)
            ]

        parts = rates("while_failed", True)
        if reward.while_working or reward.at_most is not None:
            made = fold("add", rates("while_working", False))
            limited = made if reward.at_most is None else term("min", made, reward.at_most)
            parts.append(term("ite", self.up, limited, 0))
        amounts = {fired: reward.of("per_failure", name) for name, fired in self.failures.items()}
        amounts |= {fired: reward.of("per_repair", name) for name, fired in self.repairs.items()}
        return Reward(
            rate=Formula.of(fold("add", parts)) if parts else None,
            per_firing={fired: amount for fired, amount in amounts.items() if amount},
            while_up=reward.while_up,
            while_down=reward.while_down,
            per_system_failure=reward.per_system_failure,
            discount=reward.discount,
            accumulation=reward.accumulation,
        )


def _up_condition(structure: Logic, working: Mapping[str, Operand]) -> Term:
    """The structure function as a formula: it and each of `working` are 1 if up, and else 0."""
    made: list[Operand] = []
    for item, operands in structure.nodes:
        inputs = [made[i] for i in operands]
        match item:
            case str():
                made.append(working[item])
            case Series() | Or():
                made.append(fold("and", inputs))
            case Parallel() | And():
                made.append(fold("or", inputs))
            case KOfN():
                made.append(term("geq", fold("add", inputs), item.k))
            case AtLeast():
                made.append(term("gt", fold("add", inputs), len(inputs) - item.k))
            case Xor():
                made.append(term("eq", term("mod", fold("add", inputs), 2), len(inputs) % 2))
            case Not():
                made.append(term("not", inputs[0]))
            case Constant():
                made.append(float(not item.value))
            case _:
                raise UnsupportedError(f"the translation has no rule for {type(item).__name__}")
    return fold("and", made[-1:])
