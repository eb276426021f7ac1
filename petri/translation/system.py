"""The translation of a system: the subnet of each component, its rewards, and what is refused."""

from __future__ import annotations

from petri.model.formulas import Formula, Operand, fold, term
from petri.model.rewards import Reward
from petri.translation.builder import FiringStage, NetBuilder
from petri.translation.crews import add_crew
from petri.translation.groups import add_standby, load_sharing_factor
from petri.translation.structure import up_condition
from relsim.errors import UnsupportedError
from relsim.model import rewards
from relsim.model.features import features_of, groups
from relsim.model.kinds import kind_of
from relsim.model.model import Model
from relsim.model.structures.base import Logic

_TRANSLATED_KINDS = ("blocks", "fault_tree", "success_tree")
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
    if model.structure.kind not in _TRANSLATED_KINDS:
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
        for reason in objections(model):
            raise UnsupportedError(reason)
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
        self.up = up_condition(structure, working)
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
        builder.immediate(
            FiringStage.INITIALISE,
            {
                f"{name}_works": {
                    "inputs": unknown,
                    "outputs": builder.up[name],
                    "weight": part.reliability,
                },
                f"{name}_has_failed": {"inputs": unknown, "weight": part.unreliability},
            },
        )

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
        has_down_pace = crew is not None and crew.pace_while_down != 1
        self.repairs[name] = builder.timed(
            f"{name}_is_repaired",
            part.repair,
            [term("ite", self.up, 1, crew.pace_while_down)] if crew and has_down_pace else [],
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
