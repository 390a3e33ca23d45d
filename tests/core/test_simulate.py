"""`simulate`: its arguments, its bookkeeping, and one result wherever it runs."""

import dataclasses
import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import cascade_core as core
from cascade_core._version import source_hash
from cascade_verify import oracle

SMALL = {"k": 1.0, "mu": 10.0, "sigma": 0.5, "eps": 1e-4}
METHODS = ["exact", "textbook", "accelerated"]


def fingerprint(run):
    return run._replicas.tobytes()


@pytest.mark.parametrize("method", METHODS)
def test_every_step_is_counted_once(method):
    run = core.simulate(200_003, **SMALL, seed=1, method=method, replicas=4)
    assert run.complete
    assert run.power_counts.sum(axis=1).tolist() == [50_001, 50_001, 50_001, 50_000]
    assert run.replica_size_probability.sum(axis=1) == pytest.approx(1, rel=1e-12)
    assert 0 < run.mean_power_error < run.mean_power
    # The means must lie between those of the bins' edges.
    for mean, edges, shares in [
        (run.mean_size, run.size_edges[:-1], run.pool(run.replica_size_probability)[0][:-1]),
        (run.mean_power, run.power_edges[1:-1], run.pool(run.replica_power_probability)[0][1:-1]),
    ]:
        assert shares @ edges[:-1] <= mean <= shares @ edges[1:]


@pytest.mark.parametrize("method", METHODS)
def test_result_is_the_same_for_any_number_of_threads(method):
    runs = [core.simulate(2e5, **SMALL, seed=3, method=method, workers=n) for n in (1, 2, 5)]
    assert len(set(map(fingerprint, runs))) == 1
    assert fingerprint(core.simulate(2e5, **SMALL, seed=4, method=method)) != fingerprint(runs[0])


def test_pooled_values_are_the_mean_and_standard_error_of_the_replicas():
    run = core.simulate(2e5, **SMALL, seed=1, replicas=8)
    assert run.mean_size_error == pytest.approx(run.replica_mean_size.std(ddof=1) / np.sqrt(8))
    for counts, edges, density, error in [
        (run.size_counts, run.size_edges, run.size_density, run.size_density_error),
        (run.power_counts, run.power_edges, run.power_density, run.power_density_error),
    ]:
        by_replica = counts / 25_000 / np.diff(edges)
        assert density == pytest.approx(by_replica.mean(axis=0))
        assert error == pytest.approx(by_replica.std(axis=0, ddof=1) / np.sqrt(8))


def test_any_seed_is_recorded_as_one_that_repeats_the_run():
    for seed in (None, np.random.default_rng(1), [1, 2], 2**100):
        run = core.simulate(2e5, **SMALL, seed=seed)
        assert fingerprint(core.simulate(2e5, **SMALL, seed=run.settings.seed)) == fingerprint(run)


def test_result_is_the_same_in_other_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = core.simulate(1e6, **SMALL, seed=3, executor=pool)
    assert fingerprint(remote) == fingerprint(core.simulate(1e6, **SMALL, seed=3))


def test_result_is_the_same_on_dask_with_a_worker_lost(cascade, tmp_path):
    expected = core.simulate(1e8, **SMALL, seed=3)
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster,
        Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_once(run):
            if victims and 0 < run.progress < 1:
                os.kill(victims.pop(), signal.SIGKILL)

        run = core.simulate(1e8, **SMALL, seed=3, executor=client, on_progress=kill_once)
        flags = "--n 1e6 --k 1 --mu 10 --sigma 0.5 --eps 1e-4 --seed 3 --out run.npz"
        cascade(f"simulate {flags} --scheduler", cluster.scheduler_address)
    assert not victims
    assert fingerprint(run) == fingerprint(expected)
    local = core.simulate(1e6, **SMALL, seed=3)
    assert fingerprint(core.load_run(tmp_path / "run.npz")) == fingerprint(local)


def test_a_short_run_is_called_short():
    with pytest.warns(core.ShortRunWarning, match="use n of at least"):
        core.simulate(1e5, 0.1, 10, 1.5, 1e-9, seed=1)


@pytest.mark.filterwarnings("ignore::cascade_core.ShortRunWarning")
def test_the_switch_point_follows_the_papers_rule():
    n, k, eps = 1e6, 0.1, 1e-7
    settings = core.simulate(n, k, 10, 1.5, eps, seed=1, method="accelerated").settings
    cascades = n * settings.time_step / eps
    risk = cascades * oracle.size_sf(0.01 / eps, k, settings.switch_point, digits=6)
    # The step that the rule assumes is the default at a first estimate of the switch.
    assert 0.5e-12 < risk < 2e-12


def test_with_the_switch_out_of_reach_the_accelerated_method_is_the_exact_one():
    accelerated = {"method": "accelerated", "switch_point": -1e9}
    exact, other = (core.simulate(2e5, **SMALL, seed=1, **more) for more in ({}, accelerated))
    assert (exact.size_counts == other.size_counts).all()


def test_cascades_above_the_switch_count_against_an_accelerated_runs_length():
    """A quarter of the time is above the switch here, so 1e5 steps last only 0.04."""
    with pytest.warns(core.ShortRunWarning):
        core.simulate(1.6e6, 0.1, 10, 1.5, 1e-7, seed=1, method="accelerated")


def test_both_kinds_of_step_are_weighted_by_their_time():
    system = (1, 10, 0.5, 1e-5)
    run = core.simulate(
        2e7, *system, seed=1, method="accelerated", switch_point=0.89, time_step=1e-4
    )
    bins = np.searchsorted(run.power_edges, 0.89)
    below, _ = run.pool(run.replica_power_probability[:, :bins].sum(axis=1))
    # The standard error is 0.004 and the bias 0.02 at most; counting steps instead would give 0.1.
    assert below == pytest.approx(
        oracle.FiniteSystem(*system).power_cdf(run.power_edges[bins]), abs=0.06
    )


def test_the_bias_of_the_accelerated_method_shrinks_with_its_step():
    system, size = (0.1, 10, 1.5, 1e-9), 16384
    truth = oracle.FiniteSystem(*system).size_sf(size)

    def bias(time_step):
        run = core.simulate(4e7, *system, seed=1, method="accelerated", time_step=time_step)
        tail, _ = run.pool(run.replica_size_probability @ (run.size_edges[:-1] >= size))
        return tail / truth - 1

    # Euler steps are of first order, so a quarter of the step leaves about a quarter of the bias.
    # Each inequality holds by more than 20 standard errors.
    assert 0 < bias(0.004) < bias(0.016) / 2.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 0}, "n must be"),
        ({"method": "fast"}, "method must be one of"),
        ({"replicas": 10**6}, "replicas must be"),
        ({"workers": 0}, "workers must be"),
        ({"seed": -1}, "seed must be"),
        ({"eps": 0}, "eps must be"),
        ({"time_step": 1e-3}, "belong to"),
        ({"method": "accelerated", "switch_point": 1.0}, "below p_c"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        core.simulate(**{"n": 1e6, **SMALL} | change)


def test_resuming_under_an_edited_core_warns():
    starts = []
    core.simulate(1e5, 1, 10, 1, 1e-2, seed=5, on_progress=starts.append)
    assert starts[0].versions["core source"] == source_hash()
    edited = dataclasses.replace(starts[0], versions=starts[0].versions | {"core source": "0a1b"})
    with pytest.warns(core.VersionWarning, match=f"core source 0a1b, and this is {source_hash()}"):
        core.simulate(1e5, 1, 10, 1, 1e-2, resume=edited)


@pytest.mark.filterwarnings("ignore::cascade_core.ShortRunWarning")
def test_a_run_resumes_with_its_own_defaults_even_if_they_would_now_round_differently():
    starts = []
    core.simulate(1e4, **SMALL, seed=5, method="accelerated", on_progress=starts.append)
    fresh = starts[0].settings
    saved = dataclasses.replace(fresh, switch_point=np.nextafter(fresh.switch_point, 0))
    unfinished = dataclasses.replace(starts[0], settings=saved)
    assert core.simulate(1e4, **SMALL, method="accelerated", resume=unfinished).settings == saved
