"""When raising the order of fitted phases gives no figure."""

import pytest

import petri
import relsim


def test_a_figure_that_still_grows_by_factors_is_refused():
    """The fixed time wins once in exp(20) races; with 64 phases, over ten times as often."""
    net = petri.loads("""
        petri:
          places: {cool: 1, hot: 0, burnt: 0}
          transitions:
            heat: {inputs: {cool: 1}, outputs: {hot: 1}, rate: 1}
            vent: {inputs: {hot: 1}, outputs: {cool: 1}, rate: 2}
            burn: {inputs: {hot: 1}, outputs: {burnt: 1}, delay: {deterministic: {value: 10}}}
          up: burnt == 0
    """)
    with pytest.raises(relsim.UnsupportedError, match="still moves by factors"):
        petri.solve(net, "mttf", engine="phase_type")


def test_the_error_allows_for_a_fit_that_stalls_just_after_a_jump():
    model = relsim.Model(
        relsim.Series("a"), {"a": relsim.Component(life=relsim.Pareto(shape=6, scale=48))}
    )
    (found,) = relsim.solve(model, "reliability@60", engine="phase_type")
    assert found.low <= (48 / 60) ** 6 <= found.high
