"""The stratified method, and honest errors for the others. Six standard errors are allowed."""

import csv
import io
import math

import numpy as np
import pytest

import cascade_core as core
from cascade_verify.report.figures import runs
from cascade_verify.suite import systems

SMALL = {"k": 1.0, "mu": 10.0, "sigma": 0.5, "eps": 1e-4}


def tails(run, sizes):
    return run.replica_size_probability @ (run.size_edges[:-1, None] >= sizes)


@pytest.mark.parametrize(
    "system", [systems.FIGURE_1, systems.ALPHA_BELOW_ONE, systems.COLLAPSING, systems.NOISY]
)
@pytest.mark.filterwarnings("ignore::cascade_core.ShortRunWarning")
def test_it_agrees_with_the_finite_system_to_the_end(system):
    run, steady = (
        core.simulate(3e7, *system, 1, "stratified", replicas=64, burn_in=1e5),
        systems.solve(*system),
    )
    sizes = 2.0 ** np.arange(1, math.log2(0.9 / (system.k * system.eps)), 3)
    rows = np.column_stack([tails(run, sizes), run.replica_mean_power, run.replica_mean_size])
    mean, error = run.pool(rows)
    truth = [*steady.size_sf(sizes), steady.mean_power, system.mu]
    assert np.all(abs(mean - truth) < 6 * error + 2e-4 * abs(mean))
    assert np.all(error < 0.15 * abs(mean))
    assert run.pool(run.replica_power_probability)[0].sum() == pytest.approx(1, rel=1e-12)


def test_badly_placed_levels_cost_time_but_not_truth():
    exact = core.simulate(1e7, **SMALL, seed=1, replicas=64)
    odd = core.simulate(
        1e7,
        **SMALL,
        seed=2,
        replicas=64,
        method="stratified",
        levels=[-math.inf, 0.3, 0.9, 0.901, 1.0],
    )
    (first, first_error), (second, second_error) = (
        x.pool(tails(x, [4, 64, 512])) for x in (exact, odd)
    )
    assert np.all(abs(first - second) < 6 * np.hypot(first_error, second_error))


def test_it_saves_and_resumes_bit_for_bit_on_any_number_of_threads(tmp_path):
    class StopError(Exception):
        pass

    def stop_part_way(run):
        if 0 < run.progress < 1:
            core.save_run(run, tmp_path / "run.npz")
            raise StopError

    call = {"n": 3e7, **SMALL, "seed": 1, "method": "stratified"}
    with pytest.raises(StopError):
        core.simulate(**call, workers=1, on_progress=stop_part_way)
    saved = core.load_run(tmp_path / "run.npz")
    resumed, whole = (
        core.simulate(**vars(saved.settings), resume=saved),
        core.simulate(**call, workers=3),
    )
    assert (saved.complete, resumed.steps_done) == (False, 3e7)
    assert resumed._replicas.tobytes() == whole._replicas.tobytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 100}, "need n of at least"),
        ({"replicas": 4000}, "replicas can be at most"),
        ({"levels": [0.5, 0.4]}, "levels must rise"),
        ({"levels": [0.5, 0.6], "shares": [1]}, "one for each level"),
        ({"levels": [0.5], "method": "exact"}, "belong to"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        core.simulate(**{"n": 1e7, **SMALL, "method": "stratified"} | change)


def test_a_run_that_cannot_settle_says_so():
    with pytest.warns(core.ShortRunWarning, match="lowest stratum"):
        core.simulate(1e5, 1, 10, 2, 1e-9, method="stratified", burn_in=0)


def test_a_bin_that_few_replicas_reached_is_marked(cascade_here, tmp_path):
    # Under one of these cascades is expected above 1e5, and tens of thousands above 256.
    run = core.simulate(1e7, *systems.FIGURE_1, seed=1, replicas=64)
    assert run.is_resolved(tails(run, [256, 100_000])).tolist() == [True, False]
    rows = [
        row for row in csv.DictReader(io.StringIO(runs.as_csv(run))) if row["variable"] == "size"
    ]
    assert (rows[5]["reliable"], rows[-1]["reliable"]) == ("yes", "no")
    core.save_run(run, "run.npz")
    assert "--method stratified" in cascade_here("simulate --out run.npz --resume")
