"""The stored reference cases. `make vectors` recomputes them all; here, a few."""

import csv
import json
import math
import random

import jsonschema
import pytest

from cascade_verify.model.catalogue import QUANTITIES
from cascade_verify.oracle import vectors

CASES = vectors.load_cases()


def test_they_cover_the_catalogue_and_follow_the_plan():
    assert len({case.id for case in CASES}) == len(CASES) >= 5000
    assert {case.function for case in CASES} == set(QUANTITIES)
    # A planned point is not stored if the oracle cannot reach it, or rounding decides its value.
    planned = vectors.planned_inputs()
    assert all((case.function, case.regime, case.inputs) in planned for case in CASES)


@pytest.mark.parametrize("function", QUANTITIES)
def test_they_reach_the_ends_of_the_stated_ranges(function):
    points = [case.inputs for case in CASES if case.function == function]
    assert min(x["k"] for x in points) < 1e-5 and max(x["k"] for x in points) > 1e5
    if "sigma" in points[0]:
        alphas = [2 / (x["k"] * x["sigma"] ** 2) for x in points]
        assert min(alphas) < 1e-3 and max(alphas) > 1e4


@pytest.mark.parametrize("function", QUANTITIES)
def test_a_few_recompute_exactly(function, pytestconfig):
    cases = [case for case in CASES[:5028] if case.function == function]
    if function == "averaged_sf":  # some of these take minutes
        cases = [case for case in cases if case.regime == "ordinary" and case.inputs["sigma"] < 0.5]
    count = 10 if QUANTITIES[function].kind == "closed form" else 1
    for case in random.Random(pytestconfig.getoption("seed")).sample(cases, count):
        assert vectors.compute_case(case.function, case.regime, case.inputs) == case


def test_each_accepts_its_own_value_and_standard_is_the_wider():
    for case in CASES:
        assert case.passes(float(case.expected), "strict")
        assert case.standard[0] <= case.strict[0] <= case.strict[1] <= case.standard[1]
        assert not case.passes(math.nan, "standard")


def test_the_command_writes_the_shipped_bytes_a_schema_and_a_csv(cascade_here, root, tmp_path):
    cascade_here("vectors --out out")
    shipped = root / "verification/cascade_verify/oracle/vectors/vectors.json"
    assert (tmp_path / "out/vectors.json").read_bytes() == shipped.read_bytes()
    schema = json.loads((tmp_path / "out/vectors.schema.json").read_text())
    document = json.loads(shipped.read_text())
    jsonschema.validate(document | {"cases": document["cases"][::20]}, schema)
    with (tmp_path / "out/vectors.csv").open() as file:
        for row, case in zip(csv.DictReader(file), CASES, strict=True):
            assert {name: float(row[name]) for name in case.inputs} == case.inputs
            assert (row["id"], row["expected"]) == (case.id, case.expected)
