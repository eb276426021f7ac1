"""relsim's engines by name, and one that says what it is told to."""

import dataclasses

import relsim as r
import verify


def engine_class(name):
    """The class of one of the engines that `verify` runs, for a test to patch."""
    (engine,) = (engine for engine in verify.engines() if engine.name == name)
    return type(engine)


@dataclasses.dataclass
class Says:
    """An engine that gives one answer to everything."""

    name: str
    kind: str
    value: float
    reach: float = 0.0
    precise: bool = True

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        ends = {"low": self.value - self.reach, "high": self.value + self.reach}
        common = {"engine": self.name, "kind": self.kind, "value": self.value, **ends}
        return [r.Result(measure=str(m), precise=self.precise, **common) for m in measures]
