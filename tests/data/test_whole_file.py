"""Every column, variable and labelled row of a file is accounted for, or there is no verdict."""

from pathlib import Path

import numpy as np
import pytest
import scipy

import cascade_core as core

CHECK = "check sizes data --k 1 --p 0.5"


@pytest.fixture(scope="module")
def twins():
    """Give a correct sample and a wrong one."""
    return [core.sample_sizes(1000, 1, p, seed=1) for p in (0.5, 0.8)]


def write(*lines):
    Path("data").write_text("\n".join(map(str, lines)) + "\n")


@pytest.mark.parametrize(
    "last_rows",
    [
        lambda z: [f"Total,{z.sum()}"],
        lambda z: [f",{z.sum()}"],
        lambda z: [f"Gesamt,{z.sum():.2f}"],
        lambda z: [f"Mean,{z.mean()}", f"Max,{z.max()}", f"Sum,{z.sum()}"],
    ],
    ids=["Total", "no label", "another language", "several"],
)
def test_rows_that_sum_up_are_left_out(cascade_here, twins, last_rows):
    z = twins[0]
    write("cascade,size", *(f"{i},{x}" for i, x in enumerate(z, 1)), *last_rows(z))
    output = cascade_here(CHECK)
    assert "1,000 cascades" in output and "left out" in output


def test_a_row_whose_label_is_not_understood_is_refused(cascade_here, twins):
    write("cascade,size", *(f"{i},{x}" for i, x in enumerate(twins[0], 1)), "outlier,3.25")
    assert "'outlier'" in cascade_here(CHECK, status=2)


def test_two_unnamed_samples_need_a_choice(cascade_here, twins):
    np.savetxt("data", np.column_stack(twins))
    assert "--column" in cascade_here(CHECK, status=2)
    cascade_here(f"{CHECK} --column 1")


def test_a_column_of_weights_is_not_ignored(cascade_here, twins):
    np.savetxt("data", np.column_stack(twins), header="z weight")
    assert "weight" in cascade_here(CHECK, status=2)


def octave(name, kind, *lines):
    return [f"# name: {name}", f"# type: {kind}", *lines, ""]


def octave_vector(name, values, kind="matrix", form="{}"):
    return octave(name, kind, f"# rows: {len(values)}", "# columns: 1", *map(form.format, values))


OCTAVE = {
    "global": lambda z: octave_vector("z", z, "global matrix"),
    "single": lambda z: octave_vector("z", z, "float matrix"),
    "complex, but real": lambda z: octave_vector("z", z, "complex matrix", "({},0)"),
    "sparse": lambda z: octave(
        "z",
        "sparse matrix",
        *(f"# nnz: {z.size}", f"# rows: {z.size}", "# columns: 1"),
        *(f"{i} 1 {x}" for i, x in enumerate(z, 1)),
    ),
    "in a struct": lambda z: octave(
        "run", "scalar struct", "# ndims: 2", " 1 1", "# length: 1", *octave_vector("z", z)
    ),
}
MATLAB = {
    "sparse": lambda z: {"z": scipy.sparse.csc_array(z[:, None])},
    "complex, but real": lambda z: {"z": z + 0j},
    "in a struct": lambda z: {"run": {"z": z, "k": 1.0}},
    "beside an object": lambda z: {
        "z": z,
        "options": scipy.io.matlab.MatlabObject(np.ones(1, [("steps", object)]), "Options"),
    },
}


def save_for_matlab(variables):
    with Path("data").open("wb") as file:
        scipy.io.savemat(file, variables)


@pytest.mark.parametrize("kind", OCTAVE)
def test_each_kind_of_octave_variable_is_read(verdict_here, twins, kind):
    for (z, other), status in ((twins, 0), (twins[::-1], 1)):
        write(*OCTAVE[kind](z), *octave_vector("other", other))
        assert verdict_here(CHECK)[0] == status


@pytest.mark.parametrize("kind", MATLAB)
def test_each_kind_of_matlab_variable_is_read(verdict_here, twins, kind):
    for (z, other), status in ((twins, 0), (twins[::-1], 1)):
        save_for_matlab(MATLAB[kind](z) | {"other": other})
        assert verdict_here(CHECK)[0] == status


def test_the_edges_may_be_an_octave_range(verdict_here, twins):
    edges = octave("edges", "double_range", "# base, limit, increment", "1 9 0.5")
    for z, status in zip(twins, (0, 1), strict=True):
        write(*edges, *octave_vector("counts", np.histogram(z, np.arange(1, 9.1, 0.5))[0]))
        assert verdict_here(CHECK)[0] == status


@pytest.mark.parametrize("name", ["z", "s"])
def test_a_variable_that_cannot_be_read_is_not_passed_over(cascade_here, twins, name):
    save_for_matlab({name: twins[1] + 1j, "other": twins[0]})
    cascade_here(CHECK, status=2)
    write(*octave_vector(name, twins[1], "complex matrix", "({},1)"), *octave_vector("y", twins[0]))
    cascade_here(CHECK, status=2)


def test_matlabs_own_workspace_is_not_data(cascade_here, twins):
    # SciPy reads a variable with no name as __function_workspace__, but will not write one.
    save_for_matlab({"s": twins[0], "nameless": np.arange(200, dtype=np.uint8)[::-1] * 7})
    named, unnamed = b"\1\0\0\0\x08\0\0\0nameless", b"\1\0\0\0\0\0\0\0"
    before, after = Path("data").read_bytes().split(named)
    start = len(before) - 40
    length = int.from_bytes(before[start + 4 : start + 8], "little") - 8
    header = before[: start + 4] + length.to_bytes(4, "little") + before[start + 8 :]
    Path("data").write_bytes(header + unnamed + after)
    assert "__function_workspace__" in scipy.io.loadmat("data", appendmat=False)
    cascade_here(CHECK)


def test_too_good_a_fit_is_called_so_and_gets_no_advice_about_driven_runs(cascade_here):
    rng = np.random.default_rng(1)
    levels = rng.permutation((np.arange(20_000) + rng.random(20_000)) / 20_000)
    np.savetxt("sizes", core.size_quantile(levels, 1, 0.8))
    output = cascade_here("check sizes sizes --k 1 --p 0.8", status=1)
    assert "too evenly spread: the fit is too good" in output
    assert "driven run" not in output and "correlations between" not in output
