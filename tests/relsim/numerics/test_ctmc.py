"""The CTMC solvers on bare arrays, against closed forms and under a deadline."""

import numpy as np
import pytest
from scipy import sparse, stats

from relsim import deadline
from relsim.numerics.ctmc import absorbing, gth, transient, uniformization
from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring
from tests.support.cases import close


def part(failure_rate, repair_rate):
    return sparse.csr_array([[0, failure_rate], [repair_rate, 0]])


def test_gauss_seidel_finds_a_product_form_and_refuses_two_halves_that_hardly_meet():
    rates, wanted = part(1e-6, 1), np.array([1, 1e-6])
    for k in range(1, 11):
        rates = sparse.csr_array(sparse.kronsum(part(k / 100, 1), rates))
        wanted = np.kron(wanted, [1, k / 100])
    assert gauss_seidel(rates) == close(wanted / wanted.sum())
    found = gauss_seidel(sparse.csr_array(sparse.kronsum(rates[:8, :8], part(1e-15, 3e-15))))
    assert found is None or found[:8].sum() == close(0.75)


def test_gth_keeps_its_digits_where_the_generator_is_singular_in_floating_point():
    rate = 1e-20  # of each of a parallel pair, which is repaired at rate 1
    times = gth.BandedGTH(part(2 * rate, 1)).sojourn_times(np.array([0, rate]), np.array([1.0, 0]))
    assert times == close([(1 + rate) / (2 * rate**2), 1 / rate])


def by_uniformization(rates, start, times, rewards):
    chain = CTMC(sparse.csr_array(rates), start, np.ones(len(start), bool))
    return uniformization.uniformization(
        chain, 1.02 * rates.sum(axis=1).max(), times, rewards, 1e9
    )[:2]


@pytest.mark.parametrize("method", [by_uniformization, scaling_and_squaring])
def test_a_pure_birth_process_has_the_poisson_tail_and_its_integral(method):
    times, last = np.array([0.5, 40, 1e7]), 30
    states = np.eye(last + 1)
    at, over = method(np.eye(last + 1, k=1), states[0], times, states[:, [last]])
    assert at[:, 0] == close(stats.poisson.sf(last - 1, times))
    # The mean of max(t - T, 0), for an Erlang time T.
    wanted = times * stats.poisson.sf(last - 1, times) - last * stats.poisson.sf(last, times)
    assert over[:, 0] == close(wanted)


def ring(size):
    """Steps to either side at rate 1."""
    onward = sparse.csr_array((np.ones(size), (np.arange(size), (np.arange(size) + 1) % size)))
    return (onward + onward.T).tocsr()


LOOPS = {
    "GTH": lambda: absorbing.sojourn_times(ring(300), np.ones(300), np.eye(300)[0]),
    "drain": lambda: absorbing._times_until_return(
        ring(300), np.full(300, 2.001), np.eye(300)[9], 0
    ),
    "Gauss-Seidel": lambda: gauss_seidel(ring(300)),
    "uniformization": lambda: transient.transient(
        CTMC(ring(2000), np.eye(2000)[0], np.ones(2000, bool)), np.ones(1), np.eye(2000, 1)
    ),
}


@pytest.mark.parametrize("name", LOOPS)
def test_a_numerical_loop_stops_half_way_and_its_pieces_change_no_digit(name, clock, monkeypatch):
    whole = LOOPS[name]()
    for module in (absorbing, gth, uniformization):
        monkeypatch.setattr(module, "_CHUNK_WORK", 1)
    np.testing.assert_equal(LOOPS[name](), whole)
    with deadline.within(10):
        clock.step = 1
        with pytest.raises(deadline.DeadlineError):
            LOOPS[name]()
