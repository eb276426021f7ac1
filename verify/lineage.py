"""Which results are independent. What two engines share is a common cause of their failure."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from relsim.engine import registry
from relsim.engine.protocol import built_on
from relsim.results import Result


class Lineage:
    """What the results for one measure have in common."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = results

    @cached_property
    def _bases(self) -> dict[str, set[str]]:
        bases = {engine.name: set(built_on(engine)) for engine in registry.all_engines()}
        for result in self._results:
            bases.setdefault(result.engine, set()).update(result.built_on)
        return bases

    def common_bases(self, first: Result, second: Result) -> list[str]:
        """The engines and solvers that both rest on, however many steps away, or that they are."""
        return sorted(self._lineage(first.engine) & self._lineage(second.engine))

    def shared(self, first: Result, second: Result) -> str:
        """What keeps two results from confirming each other, in words; empty if nothing does."""
        both = f"{first.engine} and {second.engine}"
        if bases := self.common_bases(first, second):
            if first.engine in self._lineage(second.engine):
                return f"{second.engine} is built on {first.engine}"
            if second.engine in self._lineage(first.engine):
                return f"{first.engine} is built on {second.engine}"
            return f"{both} are both built on {bases[0]}"
        simulated = first.kind == second.kind == "simulated"
        if simulated and first.run_length and first.run_length == second.run_length:
            return f"{both} have the same run-length rule ({first.run_length})"
        return ""

    def _lineage(self, name: str) -> set[str]:
        found, unexplored = {name}, [name]
        while unexplored:
            bases = self._bases.get(unexplored.pop(), set()) - found
            found |= bases
            unexplored += bases
        return found
