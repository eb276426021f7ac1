"""Proof that a net is unbounded, after Karp and Miller (J. Comput. Syst. Sci. 3, 1969).

Firings that leave more tokens than they found can be repeated for ever, if more tokens can only
help them. Inhibitors, capacities, formulas and priorities may each spoil that, and then nothing
is proved.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from petri.exact.tables import window
from petri.faults import listed
from petri.formulas import Formula
from petri.net import MOST_TOKENS, Net, Transition
from relsim.errors import UnsupportedError

_MOST_TRIES = 10


def refuse_growth(
    net: Net, markings: NDArray[np.int64], fired: Sequence[int], halt_unless: Formula | None
) -> None:
    """Raise if the way through `markings`, by the transitions `fired`, ends in such a loop."""
    names, places = list(net.transitions), np.array(list(net.places), object)
    gains = markings[-1] - markings[:-1]
    for start in np.flatnonzero((gains >= 0).all(axis=1))[::-1][:_MOST_TRIES]:
        growing = list(places[gains[start] > 0])
        loop = [names[number] for number in fired[start:]]
        if halt_unless is not None and not set(growing).isdisjoint(halt_unless.places):
            continue
        steps = zip(loop, markings[start:].tolist(), strict=False)
        if all(
            _repeats(net, name, dict(zip(places, at, strict=True)), {*growing})
            for name, at in steps
        ):
            takes_time = net.is_timed and not all(net.transitions[n].is_immediate for n in loop)
            raise UnsupportedError(
                f"the net is unbounded: firing {listed(loop)} again and again fills place "
                f"'{growing[0]}' without end; give that a capacity"
                + ", or try relsim simulate"
                * takes_time
            )


def _repeats(net: Net, name: str, tokens: dict[str, int], growing: set[str]) -> bool:
    """Whether a transition that fires here also does with any more tokens in `growing`."""
    transition = net.transitions[name]
    if any(window(net, transition, place)[1] < 2 * MOST_TOKENS for place in growing):
        return False
    if not all(_stays_above_zero(formula, growing) for formula in transition.formulas.values()):
        return False
    rank = -1 if transition.priority is None else transition.priority
    rivals = (t for t in net.transitions.values() if t.priority is not None and t.priority > rank)
    return all(_stays_disabled(net, rival, tokens, growing) for rival in rivals)


def _stays_above_zero(formula: Formula, growing: set[str]) -> bool:
    """Sure for one that does not read those places, and for sums and products such as 2 * queue."""
    return growing.isdisjoint(formula.places) or all(
        step.operation in ("place", "add", "mul")
        or (step.operation == "number" and float(step.value) >= 0)
        for step in formula.steps
    )


def _stays_disabled(net: Net, rival: Transition, tokens: dict[str, int], growing: set[str]) -> bool:
    read = {*rival.inputs, *(place for f in rival.formulas.values() for place in f.places)}
    if growing.isdisjoint(read):
        return True
    for place in {*rival.inputs, *rival.inhibitors, *rival.changes}:
        least, most = window(net, rival, place)
        if tokens[place] > most or (tokens[place] < least and place not in growing):
            return True
    return False
