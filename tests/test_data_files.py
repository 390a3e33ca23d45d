"""`cascade check` on right data that were saved in an awkward way, and on histograms."""

import json

import numpy as np
import pytest

import cascade_core as core
from cascade_verify.figures import runs

LAW, SYSTEM = "--k 1 --p 0.8", "--k 1 --mu 10 --sigma 1 --eps 0.01"
EDGES = np.exp(np.arange(22) / 4)


@pytest.fixture(scope="module")
def sizes():
    return core.sample_sizes(2e4, 1, 0.8, seed=1)


@pytest.fixture(scope="module")
def path():
    return core.sample_driven(2e4, 1, 10, 1, 0.01, 0.5, seed=1)


def first_diagnosis(tmp_path):
    return json.loads((tmp_path / "r.json").read_text())["diagnoses"][0]


@pytest.mark.parametrize(
    ("spoil", "cause", "flag"),
    [
        (np.sort, "sorted", "--unordered"),
        (lambda z: np.minimum(z, 50), "capped", "--cap 50"),
        (lambda z: z[z > 3], "truncated", "--above 3"),
        (lambda z: z[z < 30], "truncated", ""),
        (lambda z: z - 1, "first generation left out", ""),
        (np.floor, "whole numbers", ""),
    ],
)
def test_spoiled_sizes_are_diagnosed_and_the_flag_mends_them(
    cascade_here, tmp_path, sizes, spoil, cause, flag
):
    np.savetxt("z.txt", spoil(sizes))
    assert flag in cascade_here(f"check sizes z.txt {LAW} --json r.json", status=1)
    assert first_diagnosis(tmp_path)["cause"] == cause
    if flag:
        cascade_here(f"check sizes z.txt {LAW} {flag}")


def test_other_parameters_are_estimated(cascade_here, tmp_path, sizes):
    np.savetxt("z.txt", sizes)
    cascade_here("check sizes z.txt --k 1 --p 0.4 --json r.json", status=1)
    found = first_diagnosis(tmp_path)
    assert (found["parameter"], found["factor"]) == ("p", pytest.approx(2, rel=0.02))


@pytest.mark.parametrize(
    ("spoil", "flag"),
    [
        (lambda p, z: (z, p), "--column 2,1"),
        (lambda p, z: (p - 0.01 * z, z), "--p-after"),
        (lambda p, z: (np.arange(p.size)[::10], p[::10], z[::10]), "--stride 10"),
    ],
)
def test_a_spoiled_path_is_diagnosed_and_the_flag_mends_it(cascade_here, path, spoil, flag):
    np.savetxt("path.txt", np.column_stack(spoil(*path)))
    assert f"Add {flag}" in cascade_here(f"check path path.txt {SYSTEM}", status=1)
    cascade_here(f"check path path.txt {SYSTEM} {flag}")


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))])


@pytest.mark.parametrize(
    "write",
    [
        lambda counts: table("low,high,count", EDGES, EDGES[1:], counts),
        lambda counts: table("", EDGES, EDGES[1:], counts),
        lambda counts: table("edge,count", EDGES, [*counts, ""]),
        lambda counts: json.dumps({"edges": EDGES.tolist(), "counts": counts.tolist()}),
    ],
)
def test_a_histogram_is_judged_and_fitted(cascade_here, tmp_path, sizes, write):
    (tmp_path / "h").write_text(write(np.histogram(sizes, EDGES)[0]))
    cascade_here(f"check sizes h {LAW}")
    assert "other parameters: p = 0." in cascade_here("check sizes h --k 1 --p 0.7", status=1)
    assert "The model fits" in cascade_here("fit sizes h")


@pytest.mark.parametrize(
    ("header", "message"),
    [("size,count", "edges of its bins are missing"), ("", "edges of its bins are missing")],
)
def test_centres_are_never_taken_for_a_sample(cascade_here, tmp_path, sizes, header, message):
    (tmp_path / "h").write_text(table(header, EDGES * 1.1331, np.histogram(sizes, EDGES)[0]))
    assert message in cascade_here(f"check sizes h {LAW} --column 1", status=2)


def test_densities_need_their_total(cascade_here, tmp_path, sizes):
    densities = np.histogram(sizes, EDGES)[0] / np.diff(EDGES) / sizes.size
    (tmp_path / "h").write_text(table("low,high,density", EDGES, EDGES[1:], densities))
    assert "total number of sizes is missing" in cascade_here(f"check sizes h {LAW}", status=2)
    cascade_here(f"check sizes h {LAW} --total {sizes.size}")


def test_a_driven_runs_histogram_needs_replicas(cascade_here, tmp_path):
    run = core.simulate(1e6, 1, 10, 1, 0.01, seed=1)
    (tmp_path / "run.csv").write_text(runs.as_csv(run))
    assert "finite system" in cascade_here(f"check sizes run.csv {SYSTEM}")
    cascade_here(f"check sizes run.csv {SYSTEM} --mu 13", status=1)
    assert "driven run" in cascade_here(f"check sizes run.csv {LAW}", status=2)
    edges, counts = run.size_edges[:40], run.size_counts[:, :39]
    (tmp_path / "pooled").write_text(table("low,high,count", edges, edges[1:], counts.sum(axis=0)))
    assert "only from replicas" in cascade_here(f"check sizes pooled {SYSTEM}", status=2)
    header = "low,high," + ",".join(f"count_{i}" for i in range(16))
    (tmp_path / "apart").write_text(table(header, edges, edges[1:], *counts))
    cascade_here(f"check sizes apart {SYSTEM}")
