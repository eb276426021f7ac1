"""Sequential importance sampling: proposals that draw part after part, and mixtures of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Flags, Floats
from relsim.numerics.jit import nonallocating_kernel
from relsim.simulation.compiled.random_streams import Stream, start_stream, uniform
from relsim.simulation.rare.circuit import ArithmeticCircuit, evaluate, set_probability


class Proposal(NamedTuple):
    """Zero-variance approximation: each part's odds are tilted by what the circuit expects.

    Were the circuit the true probability of the event, every draw would hit it with the same
    likelihood ratio (L'Ecuyer, Rubino, Saggadi and Tuffin, 2011).
    """

    circuit: ArithmeticCircuit
    marginals: Floats
    """Of the parts not yet drawn. A row for each: failed, then working."""
    order: NDArray[np.int64]
    tilts: Floats
    """A further factor on each part's odds of being failed."""


class MixtureProposal:
    """The likelihood ratio is against the whole mixture, so the best proposal prevails."""

    def __init__(self, proposals: Sequence[Proposal], shares: Sequence[float]) -> None:
        self._proposals = proposals
        self._shares = np.array(shares) / sum(shares)
        self.cost = sum(
            len(proposal.circuit.cones) + 4 * len(proposal.order) for proposal in proposals
        )

    def draw(self, probabilities: Floats, numbers: Floats) -> Flags:
        """A state for each row of `numbers`, which are uniform: one a part, and one more."""
        states = np.empty((len(numbers), numbers.shape[1] - 1), bool)
        chosen = np.searchsorted(np.cumsum(self._shares)[:-1], numbers[:, -1])
        for index, proposal in enumerate(self._proposals):
            rows = chosen == index
            drawn = states[rows]
            _density_ratios(proposal, _of_rows(probabilities, rows), numbers[rows], drawn)
            states[rows] = drawn
        return states

    def weights(self, probabilities: Floats, states: Flags, rows: Flags) -> Floats:
        """The likelihood ratio (true probability over the mixture's) of the chosen rows; else 0."""
        given, weights = (
            (_of_rows(probabilities, rows), np.empty((0, 0)), states[rows]),
            np.zeros(len(rows)),
        )
        with np.errstate(divide="ignore", over="ignore"):
            weights[rows] = 1 / (
                self._shares @ [_density_ratios(proposal, *given) for proposal in self._proposals]
            )
        return weights


def uniforms(seed: int, replications: range, columns: int) -> Floats:
    """A row of numbers for each replication, from its own stream."""
    numbers = np.empty((len(replications), columns))
    _fill_uniforms(np.zeros(4, np.uint64), np.uint64(seed), replications.start, numbers)
    return numbers


def _of_rows(probabilities: Floats, rows: Flags) -> Floats:
    """`probabilities` holds a table like `marginals` for each row, or one for all."""
    return probabilities if len(probabilities) == 1 else probabilities[rows]


def _density_ratios(
    proposal: Proposal, probabilities: Floats, numbers: Floats, states: Flags
) -> Floats:
    ratios = np.empty(len(states))
    _sample_sequentially(
        proposal, np.empty(len(proposal.circuit.terms)), probabilities, numbers, states, ratios
    )
    return ratios


@nonallocating_kernel
def _fill_uniforms(stream: Stream, seed: np.uint64, first: int, numbers: Floats) -> None:
    for row in range(len(numbers)):
        start_stream(stream, seed, first + row)
        for column in range(numbers.shape[1]):
            numbers[row, column] = uniform(stream)


@nonallocating_kernel
def _sample_sequentially(
    proposal: Proposal,
    values: Floats,
    probabilities: Floats,
    numbers: Floats,
    states: Flags,
    ratios: Floats,
) -> None:
    """The proposal's probability of each state over the true one. With `numbers`, it draws."""
    for row in range(len(states)):
        evaluate(proposal.circuit, values, proposal.marginals)
        own = probabilities[row if len(probabilities) > 1 else 0]
        ratio = 1.0
        for part in proposal.order:
            if_failed = (
                set_probability(proposal.circuit, values, part, 1.0, 0.0) * proposal.tilts[part]
            )
            if_working = set_probability(proposal.circuit, values, part, 0.0, 1.0)
            total = own[part, 0] * if_failed + own[part, 1] * if_working
            p = own[part, 0] * if_failed / total if total > 0 else own[part, 0]
            if len(numbers):
                states[row, part] = numbers[row, part] < p
            if states[row, part]:
                set_probability(proposal.circuit, values, part, 1.0, 0.0)
            if total > 0:
                ratio *= (if_failed if states[row, part] else if_working) / total
            if ratio == 0:
                break
        ratios[row] = ratio
