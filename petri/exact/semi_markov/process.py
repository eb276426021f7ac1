"""A semi-Markov net as its equivalent CTMC, which gives the steady state and the MTTF."""

from __future__ import annotations

from collections.abc import Sequence

from petri.exact.semi_markov.embedding import equivalent_ctmc
from petri.exact.solver import NetProcess
from petri.exact.state_space import NetStateSpace
from petri.model.net import Net
from relsim.model.distributions import Exponential
from relsim.model.measures.measure import Measure
from relsim.model.model import Model


class SemiMarkovProcess(NetProcess):
    """Its CTMC has the net's averages and mean times, but not its figures at a time."""

    def __init__(self, model: Model, measures: Sequence[Measure], max_markings: int) -> None:
        net = model.structure
        assert isinstance(net, Net)
        # The same markings and firings, with each general transition's pace as its rate.
        paced = {n: net.transitions[n].replace(delay=Exponential(rate=1)) for n in net.general}
        skeleton = net.replace(transitions={**net.transitions, **paced})
        super().__init__(model.replace(structure=skeleton), measures, max_markings)
        self._timed = net
        self._error_of_rates = 0.0

    def space(self, absorbing: bool) -> NetStateSpace:
        skeleton = super().space(absorbing)
        space, error = self._memo(
            ("embedding", absorbing), lambda: equivalent_ctmc(self._timed, skeleton)
        )
        self._error_of_rates = max(self._error_of_rates, error)
        return space

    @property
    def error(self) -> float:
        # By the Markov chain tree theorem each figure is a quotient, or two, of sums of products
        # that take at most one rate from each marking.
        return super().error + 4 * self._error_of_rates
