"""One driven run: the chain of p, the test of its histogram, and the fit."""

import json
import math

import numpy as np
import pytest

import cascade_core as core
from cascade_verify import oracle, stats, testing
from cascade_verify.fit import Fit
from cascade_verify.model.parameters import System
from cascade_verify.oracle import Chain, Tally, doubles, references
from cascade_verify.stats.samples import run_of_a_histogram, run_of_a_series
from cascade_verify.suite import systems

SMALL, FLAGS = systems.COLLAPSING, "--k 1 --mu 10 --sigma 1 --eps 0.01"
EDGES = np.concatenate([[0], np.geomspace(1, 1e5, 51)])


@pytest.fixture(autouse=True)
def stored_solutions(monkeypatch):
    """The suite's own systems are stored solved, and solving is most of the work."""
    solve = oracle.FiniteSystem

    def stored(*system, **options):
        is_stored = system in references.stored()["steady_state"]
        return references.steady_state(*system) if is_stored else solve(*system, **options)

    monkeypatch.setattr("cascade_verify.stats._run_counts.FiniteSystem", stored)


def test_the_chains_law_of_a_sum_is_that_of_many_short_runs():
    system, n, runs = systems.FIGURE_1, 2000, 1500
    chain = Chain(system, Tally(np.array([4.0]), np.array([0, 1])))
    large = np.array([np.sum(core.sample_driven(n, *system, 0, s)[1] >= 4) for s in range(runs)])
    # Fewer large sizes come from p = 0 than from any other start, so a negative tilt picks it.
    tilt = -0.02
    seen = np.exp(tilt * large)
    error = seen.std() / seen.mean() / math.sqrt(runs)
    assert chain.log_expectation(np.array([0, tilt]), n) == pytest.approx(
        math.log(seen.mean()), abs=5.5 * error + 0.003
    )


def test_the_chains_variance_is_that_of_many_runs():
    n, runs, edges = 5000, 1000, np.array([1.0, 3.0, 30.0])
    chain = Chain(SMALL, Tally(edges, np.arange(4)))
    paths = (core.sample_driven(n, *SMALL, 0.5, seed)[1] for seed in range(runs))
    counts = np.array([np.bincount(np.searchsorted(edges, z, "right")) for z in paths])
    # A variance from 1000 runs has a standard error of 4.5%.
    assert np.diag(chain.covariance(n)) == pytest.approx(counts.var(axis=0), rel=0.25)
    assert counts.var(axis=0)[3] < 0.6 * counts.mean(axis=0)[3]  # far from independent counts


def test_the_limit_in_doubles_is_the_oracles():
    z = np.array([1.5, 3000.0])
    truth = [float(oracle.averaged_sf(each, 1, 10, 0.5, digits=6)) for each in z]
    assert doubles.limit_size_sf(z, 1, 10, 0.5) == pytest.approx(truth, rel=1e-4)


def test_the_papers_run_passes_from_any_start_and_a_stated_bias_fails():
    def counts(start=0.0, **factors):
        system = System(
            *(x * factors.get(name, 1) for name, x in systems.FIGURE_1._asdict().items())
        )
        return np.histogram(core.sample_driven(1e7, *system, start, seed=1)[1], EDGES)[0]

    run, _ = run_of_a_histogram(EDGES[:-1], EDGES[1:], counts(), None)
    model = stats.RunModel(run, systems.FIGURE_1)
    test, kept = stats.RunTest(model), np.searchsorted(EDGES, model.tally.edges)

    def passes(seen):
        return test.evidence(run._replace(counts=seen.astype(float)).tally(kept)[1]).combined > 1e-6

    assert passes(run.counts) and passes(counts(start=1.0))
    assert not any(passes(counts(**x)) for x in [{"k": 1.05}, {"mu": 0.92}, {"sigma": 1.15}])
    least = test.least_biases(1e-6)
    assert least["k"] < 0.04 and least["mu"] < 0.08 and least["sigma"] < 0.15


@pytest.fixture(scope="module")
def path():
    return core.sample_driven(3e5, *SMALL, 0.0, seed=1)


@pytest.mark.parametrize(
    "counted",
    [
        lambda p, z: run_of_a_series(z[z > 0])[0],
        lambda p, z: run_of_a_series(np.rint(z), above=3)[0],
        lambda p, z: run_of_a_series(p[::7], k=1, stride=7)[0],
        lambda p, z: run_of_a_histogram(
            EDGES[1:15], EDGES[2:16], np.histogram(z, EDGES[1:16])[0], z.size
        )[0],
    ],
    ids=["without its zeros", "whole numbers above 3", "p, thinned", "part of a known total"],
)
def test_a_run_as_people_keep_it(path, counted):
    model = stats.RunModel(counted(*path), SMALL)
    assert stats.RunTest(model, ()).evidence(model.counts).combined > 1e-6
    model = stats.RunModel(counted(*core.sample_driven(3e5, 1, 12, 1, 0.01, 0, seed=1)), SMALL)
    assert stats.RunTest(model, ["mu"]).evidence(model.counts).combined < 1e-6


def test_a_short_run_says_that_it_shows_little(path):
    result = testing.check_run(path[1][:300], *SMALL)
    assert (result.status, "means little" in result.message) == ("passed", True)


def test_what_cannot_be_judged_is_refused(path):
    with pytest.raises(ValueError, match="eps must be from 1e-12"):
        testing.check_run(path[1], 1, 10, 1, 1e-14)
    with pytest.raises(ValueError, match="value 2 is inf"):
        testing.check_run([2, math.inf], *SMALL)


def test_normalised_densities_are_judged_described_and_drawn(cascade_here, tmp_path, path):
    edges = EDGES[1:25]
    rows = np.column_stack([edges[:-1], edges[1:], np.histogram(path[1], edges, density=True)[0]])
    np.savetxt("h.csv", rows, delimiter=",", header="low,high,density")
    command = f"check sizes h.csv {FLAGS} --total {path[1].size} --sigma 1.4"
    cascade_here(f"{command} --json r.json --report r.html", status=1)
    report = json.loads((tmp_path / "r.json").read_text())
    found = report["diagnoses"][0]
    assert (found["parameter"], found["factor"]) == ("sigma", pytest.approx(1 / 1.4, rel=0.1))
    assert report["checks"][0]["histograms"][0]["limit"]
    assert "<img" in (tmp_path / "r.html").read_text()


def test_the_fit_of_a_run(cascade_here, tmp_path, path):
    np.save("z.npy", path[1])
    assert "--eps" in cascade_here("fit sizes z.npy", status=2)
    cascade_here("fit sizes z.npy --eps 0.01 --k 1 --json f.json")
    fit = Fit.from_json((tmp_path / "f.json").read_text())
    truth = {
        "mu": 10,
        "sigma": 1,
        "tail_exponent": 3,
        "crossover_size": core.crossover_size(1, 10, 1),
    }
    for name, (value, low, high) in (fit.estimates | fit.derived).items():
        # Five standard errors are 1.3 widths of a 95% interval.
        assert abs(value - truth.pop(name)) < 1.3 * (high - low) < 0.2 * value
    assert not truth


def test_densities_with_few_digits_are_allowed_for_in_a_very_long_run(cascade_here):
    edges = EDGES[1:20]
    density = -np.diff(references.steady_state(*SMALL).size_sf(edges)) / np.diff(edges)
    rows = np.column_stack([edges[:-1], edges[1:], density])
    np.savetxt("h.csv", rows, "%.3g", ",", header="low,high,density")
    cascade_here(f"check sizes h.csv {FLAGS} --total 1e11")
