"""The parts of the oracle that work in doubles. The suite holds the solver to simulation."""

import numpy as np
import pytest

from cascade_verify import oracle
from cascade_verify.oracle import _doubles, references
from cascade_verify.suite import systems
from cascade_verify.suite.systems import solve


@pytest.mark.parametrize("eps", [1e-2, 1e-5, 1e-9])
def test_is_second_order_and_reaches_its_target(eps):
    system = solve(1.0, 10.0, 0.5, eps)
    assert system.observed_order == pytest.approx(2, abs=0.15)
    assert system.error.size_sf < 1e-4
    assert system.error.mean_power < 1e-5


@pytest.mark.parametrize("parameters", [(1.0, 10.0, 0.5, 1e-5), (0.5, 3.0, 3.0, 1e-2)])
def test_mean_size_is_mu(parameters):
    assert solve(*parameters).mean_size == pytest.approx(parameters[1], rel=1e-5)


def test_the_error_estimate_covers_the_change_on_a_finer_grid():
    rough = solve(1.0, 10.0, 0.5, 1e-5)
    fine = oracle.FiniteSystem(1, 10, 0.5, 1e-5, tolerance=1e-5)
    z = np.geomspace(2, 5e4, 9)
    assert fine.cells > rough.cells
    assert rough.size_sf(z) == pytest.approx(fine.size_sf(z), rel=rough.error.size_sf, abs=0)
    assert rough.mean_power == pytest.approx(fine.mean_power, rel=rough.error.mean_power)


def test_tends_to_the_large_system_limit():
    # At ε = 1e-9 the cascades add ε·E Z² ≈ 1e-6 to σ², which moves these by a few times 1e-6.
    system, drive = solve(1.0, 10.0, 0.5, 1e-9), (1, 10, 0.5)
    for p in (0.8, 0.9, 0.95):
        assert system.power_cdf(p) == pytest.approx(float(oracle.power_cdf(p, *drive)), rel=1e-4)
    assert system.size_sf(30) == pytest.approx(
        float(oracle.averaged_sf(30, *drive, digits=6)), rel=1e-4
    )
    assert system.size_pdf(30) == pytest.approx(
        float(oracle.averaged_pdf(30, *drive, digits=6)), rel=1e-4
    )


def test_its_laws_are_consistent():
    system = solve(0.5, 3.0, 3.0, 1e-2)
    q = np.array([0.01, 0.6, 0.999])
    assert system.power_cdf(system.power_quantile(q)) == pytest.approx(q, rel=1e-9)
    assert system.size_sf([-1, 0, np.inf]).tolist() == [1, 1 - system.mass_below_zero, 0]
    for z in (0.5, 50.0):  # the difference quotient is good to 1e-6
        slope = (system.size_sf(z - 1e-3) - system.size_sf(z + 1e-3)) / 2e-3
        assert system.size_pdf(z) == pytest.approx(slope, rel=1e-5)


def test_a_bad_parameter_is_named():
    with pytest.raises(ValueError, match="eps must be from"):
        oracle.FiniteSystem(1, 10, 0.5, 0)


@pytest.mark.parametrize(
    ("z", "k", "p"), [(1.001, 0.1, 9), (1e8, 1, 1), (300, 1, 0.7), (20, 8, 0.2)]
)
def test_tails_in_doubles_match_mpmath(z, k, p):
    ours = _doubles.exceedance(np.array([z]), k, np.array([p], float))[0]
    assert ours == pytest.approx(float(oracle.size_sf(z, k, p, digits=10)), rel=1e-7, abs=0)


# A bias of 1e-6 in a cdf would take 1e12 samples to see; the deep tier draws 1e8.
@pytest.mark.parametrize("law", [(0.1, 7, 1), (20, 0.045, 3.7), (2, 0.5, 0.7), (1.5, 1.4, 0.6)])
def test_size_table_matches_mpmath(law):
    excess = np.array([2.0**-29, 0.125, 1.5, 30, 2.0**30])
    exact = [float(oracle.size_cdf(law[2] + d, *law, digits=9)) for d in excess]
    assert oracle.SizeTable(*law).cdf(excess) == pytest.approx(exact, abs=2e-7)


@pytest.mark.parametrize(("k", "eps"), [(0.1, 1e-6), (8, 1e-3)])
def test_path_table_matches_mpmath(k, eps):
    p = np.array([0.02, 0.3, 0.9, 0.999, 1.001, 1.2, 3]) / k
    excess = np.array([0.1, 2, 30, 0.5 / eps, 0.5 / eps, 5, 1]) * p
    exact = [
        float(oracle.size_cdf(1 + d, k, power, digits=9))
        for d, power in zip(excess, p, strict=True)
    ]
    assert oracle.PathTable(k, eps, 4 / k).cdf(excess, p) == pytest.approx(exact, abs=2e-7)


def test_the_stored_references_are_the_oracles():
    stored, sizes = references.stored(), np.array([3.0, 300.0, *systems.SIZE_THRESHOLDS[:9]])
    restored, solved = references.steady_state(*systems.NOISY), oracle.FiniteSystem(*systems.NOISY)
    assert restored.size_sf(sizes) == pytest.approx(solved.size_sf(sizes), rel=1e-9)
    assert set(systems.SOLVED) <= stored["steady_state"].keys()
    key, value = next(iter(stored["averaged_sf"].items()))
    assert value == pytest.approx(float(oracle.averaged_sf(*key, digits=10)), rel=1e-9)
