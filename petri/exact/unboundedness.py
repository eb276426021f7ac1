"""Unboundedness by the covering test of Karp and Miller (J. Comput. Syst. Sci. 3, 1969).

Firings that leave more tokens than they found can be repeated for ever, if more tokens can only
help them. Inhibitors, capacities, formulas and priorities may each spoil that, and then nothing
is proved.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from petri.exact.tables import enabling_range
from petri.model.errors import quoted_names
from petri.model.formulas import Formula
from petri.model.net import MAX_TOKENS, Net, Transition
from petri.model.ranges import ValueRange, is_false, is_true, range_of
from relsim.errors import UnsupportedError

_MAX_TRIES = 10


def refuse_if_unbounded(
    net: Net, markings: NDArray[np.int64], fired: Sequence[int], halt_unless: Formula | None
) -> None:
    """Raise if the path through `markings`, by the transitions `fired`, ends in such a loop."""
    names, places = list(net.transitions), np.array(list(net.places), object)
    gains = markings[-1] - markings[:-1]
    for start in np.flatnonzero((gains >= 0).all(axis=1))[::-1][:_MAX_TRIES]:
        growing = list(places[gains[start] > 0])
        loop = [names[number] for number in fired[start:]]
        more = np.where(gains[start] > 0, math.inf, 0.0)
        rounds = (
            dict(zip(places, zip(at.tolist(), (at + more).tolist(), strict=True), strict=True))
            for at in markings[start:-1]
        )
        steps = zip(loop, rounds, strict=True)
        if all(_stays_enabled(net, net.transitions[name], at, halt_unless) for name, at in steps):
            takes_time = net.is_timed and not all(net.transitions[n].is_immediate for n in loop)
            otherwise = ", or try relsim simulate" if takes_time else ""
            raise UnsupportedError(
                f"the net is unbounded: firing {quoted_names(loop)} again and again fills place "
                f"'{growing[0]}' without end; give that a capacity{otherwise}"
            )


def _stays_enabled(
    net: Net, transition: Transition, tokens: dict[str, ValueRange], halt_unless: Formula | None
) -> bool:
    """Whether one that fires with the least of these tokens also does with any more of them."""
    growing = {place for place, (_, most) in tokens.items() if most == math.inf}
    if any(enabling_range(net, transition, place)[1] < 2 * MAX_TOKENS for place in growing):
        return False
    needed = [*transition.formulas.values()]
    if halt_unless is not None and not transition.is_immediate:
        needed.append(halt_unless)
    if not all(growing.isdisjoint(f.places) or is_true(range_of(f, tokens)) for f in needed):
        return False
    rank = -1 if transition.priority is None else transition.priority
    rivals = (t for t in net.transitions.values() if t.priority is not None and t.priority > rank)
    return all(_stays_disabled(net, rival, tokens, growing) for rival in rivals)


def _stays_disabled(
    net: Net, rival: Transition, tokens: dict[str, ValueRange], growing: set[str]
) -> bool:
    read = {*rival.inputs, *(place for f in rival.formulas.values() for place in f.places)}
    if growing.isdisjoint(read):
        return True
    for place in {*rival.inputs, *rival.inhibitors, *rival.changes}:
        least, most = enabling_range(net, rival, place)
        if tokens[place][0] > most or tokens[place][1] < least:
            return True
    return any(is_false(range_of(formula, tokens)) for formula in rival.formulas.values())
