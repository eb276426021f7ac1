"""The CTMC solvers on bare arrays, against closed forms."""

import numpy as np
import pytest
from scipy import sparse, stats

from relsim.numerics.ctmc.chain import CTMC
from relsim.numerics.ctmc.gauss_seidel import gauss_seidel
from relsim.numerics.ctmc.gth import BandedGTH
from relsim.numerics.ctmc.matrix_exponential import scaling_and_squaring
from relsim.numerics.ctmc.uniformization import uniformization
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
    times = BandedGTH(part(2 * rate, 1)).sojourn_times(np.array([0, rate]), np.array([1.0, 0]))
    assert times == close([(1 + rate) / (2 * rate**2), 1 / rate])


def by_uniformization(rates, start, times, rewards):
    chain = CTMC(sparse.csr_array(rates), start, np.ones(len(start), bool))
    return uniformization(chain, 1.02 * rates.sum(axis=1).max(), times, rewards, 1e9)[:2]


@pytest.mark.parametrize("method", [by_uniformization, scaling_and_squaring])
def test_a_pure_birth_process_has_the_poisson_tail_and_its_integral(method):
    times, last = np.array([0.5, 40, 1e7]), 30
    states = np.eye(last + 1)
    at, over = method(np.eye(last + 1, k=1), states[0], times, states[:, [last]])
    assert at[:, 0] == close(stats.poisson.sf(last - 1, times))
    # The mean of max(t - T, 0), for an Erlang time T.
    wanted = times * stats.poisson.sf(last - 1, times) - last * stats.poisson.sf(last, times)
    assert over[:, 0] == close(wanted)
