"""Why a superstructure is infeasible: an irreducible infeasible subset (IIS) of its limits."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from relsim.design.problem import InfeasibleError, SearchOptions
from relsim.design.synthesis.axioms import PGraphAxioms
from relsim.design.synthesis.branch_and_bound import n_best_structures
from relsim.design.synthesis.milp import SynthesisMilp
from relsim.design.synthesis.problems import SECTIONS, Superstructure
from relsim.errors import KeyPath

_MAX_NAMED = 8


class _Constraint(NamedTuple):
    path: KeyPath
    text: str


def explain_infeasibility(problem: Superstructure, search: SearchOptions) -> InfeasibleError | None:
    """The error that names the limits at fault; None if some structure is feasible after all."""
    axioms = PGraphAxioms(problem)
    kept = axioms.maximal(axioms.all)
    for product in (p for p in problem.required if axioms.producers[p].isdisjoint(kept)):
        lacking = axioms.missing_material(min(axioms.producers[product]))
        return InfeasibleError(
            f"product '{product}' cannot be made without '{lacking}'; add a unit that makes that, "
            "or list it under raw_materials",
            ("products", product),
        )
    limits = list(_constraints(problem))

    def fails(held: Sequence[_Constraint]) -> bool:
        lifted = _without_constraints(problem, [c.path for c in limits if c not in held])
        milp = SynthesisMilp(PGraphAxioms(lifted), "nothing")
        found = n_best_structures(milp, 1, search)
        return found.proved and not found.costed

    def quickxplain(held: list[_Constraint], rest: list[_Constraint]) -> list[_Constraint]:
        """Those of the `rest` that it takes to fail beside those `held` (Junker, 2004)."""
        if fails(held):
            return []
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        second = quickxplain(held + first, second)
        return quickxplain(held + second, first) + second

    if not fails(limits):
        return None
    products = problem.section("products")
    wanted = ", ".join(
        f"{products[p].demand:.12g} of {p}" if products[p].demand else p for p in problem.required
    )
    if not (conflict := quickxplain([], limits)):
        loop = "uses more than it makes" + (" or waits for itself" if any(problem.timed()) else "")
        message = f"no structure makes {wanted}, since a loop {loop}; check the units' rates"
        return InfeasibleError(message, ("products", *problem.required[:1]))
    texts = [limit.text for limit in conflict[:_MAX_NAMED]]
    if len(conflict) > len(texts):
        texts.append(f"{len(conflict) - len(texts)} more")
    listed = " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
    verb = {1: "be met", 2: "both be met"}.get(len(texts), "all be met")
    making = f" while making {wanted}" if wanted else ""
    return InfeasibleError(
        f"{listed} cannot {verb}{making}; relax {'one' if texts[1:] else 'it'}", conflict[0].path
    )


def _constraints(problem: Superstructure) -> Iterator[_Constraint]:
    records: list[tuple[str, Any, tuple[str, ...]]] = [
        *((key, problem.section(key), ("deadline", "max_flow", "min_flow")) for key in SECTIONS),
        ("units", problem.units, ("capacity", "min_size")),
    ]
    for section, named, keys in records:
        for label, record in named.items():
            for key in keys:
                if (value := getattr(record, key)) != getattr(type(record), key):
                    yield _Constraint((section, label, key), f"the {key} {value:.12g} of {label}")
    for index, group in enumerate(problem.exclusions):
        yield _Constraint(("exclusions", index), f"the exclusion of ({', '.join(group)})")
    for index, limit in enumerate(problem.counts):
        ends = [f"at least {limit.at_least}"] if limit.at_least else []
        if limit.at_most is not None:
            ends.append(f"at most {limit.at_most}")
        of = f"({', '.join(limit.of)})" if limit.of else "all units"
        yield _Constraint(("counts", index), f"the count of {', '.join(ends)} of {of}")


def _without_constraints(problem: Superstructure, paths: Sequence[KeyPath]) -> Superstructure:
    changes: dict[str, Any] = {
        key: [item for i, item in enumerate(getattr(problem, key)) if (key, i) not in paths]
        for key in ("exclusions", "counts")
    }
    changes |= {key: dict(getattr(problem, key)) for key in (*SECTIONS, "units")}
    for section, label, key in (path for path in paths if len(path) == 3):
        record = changes[str(section)][label]
        lifted = {str(key): getattr(type(record), str(key))}
        changes[str(section)][label] = dataclasses.replace(record, **lifted)
    return Superstructure(**changes)
