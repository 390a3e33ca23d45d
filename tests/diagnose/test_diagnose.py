"""Every failure gets a true description, and a cause only if one is proved."""

import json
import math

import numpy as np
import pytest

import cascade_core as core
from cascade_verify import stats, testing
from cascade_verify.diagnose import diagnose
from cascade_verify.model.parameters import Law, System
from cascade_verify.oracle import vectors
from cascade_verify.report.html import as_html
from cascade_verify.results import CheckResult, Report
from cascade_verify.results.findings import Finding, Part, Situation
from cascade_verify.results.measured.statistics import ChiSquare

LAW, SYSTEM = Law(1.0, 0.6)._asdict(), System(1.0, 10.0, 1.0, 0.01).started()


@pytest.fixture
def described(planted):
    """The one diagnosis of a sampler that some check has failed."""

    def describe(function, sampler):
        at = LAW if function == "sample_sizes" else SYSTEM
        lead = Finding("", Part.SIZES, ChiSquare(9, 1), samples=10**5, inputs=at, failed=True)
        check = CheckResult("a.b", status="failed", functions=[function], findings=[lead])
        diagnose(report := Report("planted", "standard", [check]), planted(function, sampler), 0)
        (only,) = report.diagnoses
        return only

    return describe


def sizes(**changes):
    return lambda x: [core.sample_sizes(**x | {name: new(x) for name, new in changes.items()})]


def path(**changes):
    return lambda x: core.sample_driven(**x | {name: new(x) for name, new in changes.items()})


def p_after(x):
    p, z = core.sample_driven(**x)
    return [p - x["eps"] * z, z]


@pytest.mark.parametrize(
    ("function", "sampler", "expected"),
    [
        ("sample_sizes", sizes(p=lambda x: 1 / x["p"]), ("inverted", "p", None)),
        (
            "sample_sizes",
            sizes(k=lambda x: 0.9 * x["k"]),
            ("scaled", "k", pytest.approx(0.9, 3e-3)),
        ),
        # This one puts every size of one standard point at its cap.
        (
            "sample_sizes",
            sizes(k=lambda x: (1.3 if x["k"] * x["x0"] < 5e5 else 1) * x["k"]),
            ("scaled", "k", pytest.approx(1.3, 3e-3)),
        ),
        ("sample_driven", p_after, ("p after the cascade", None, None)),
        ("sample_driven", path(sigma=lambda x: x["sigma"] ** 2), ("squared", "sigma", None)),
    ],
    ids=["rate for scale", "a factor on k", "a large factor", "p after", "variance for sigma"],
)
def test_a_cause_is_proved(described, function, sampler, expected):
    found = described(function, sampler)
    assert (found.cause, found.parameter, found.factor) == expected


def test_a_fault_in_a_region_is_bounded_and_gets_no_cause(described):
    found = described("sample_sizes", sizes(p=lambda x: x["p"] * (0.7 if x["k"] < 1.2 else 1)))
    (bound,) = (bound for bound in found.where if bound.quantity == "k" and not bound.is_lower)
    assert (found.cause, found.wrong[0].part) == ("region", Part.SIZES)
    assert bound.wrong_at < 1.2 <= bound.right_at < 1.25


def test_a_factor_that_the_first_generation_lacks_is_not_named(described):
    late_in_a_cascade = sizes(p=lambda x: x["p"] * (0.998 if x["k"] * x["p"] > 0.01 else 1))
    assert described("sample_sizes", late_in_a_cascade).is_only_a_description


def test_no_bound_covers_the_whole_numbers_that_are_right(described):
    found = described("sample_sizes", sizes(p=lambda x: x["p"] * (0.7 if x["x0"] % 1 else 1)))
    assert found.wrong and "x0" not in [bound.quantity for bound in found.where]


def test_a_cap_that_hides_every_size_is_no_bound(described):
    def first_generation_too_small(x):
        z = core.sample_sizes(**x | {"cap": 2 * x["cap"]})
        excess = z - x["x0"]
        return [np.minimum(np.where(excess < 0.05, x["x0"] + excess / 9, z), x["cap"])]

    found = described("sample_sizes", first_generation_too_small)
    assert found.wrong and "cap" not in [bound.quantity for bound in found.where]


def test_a_fault_of_long_requests_is_put_down_to_their_length(described):
    def from_a_pool(x):
        return [np.resize(core.sample_sizes(**x | {"n": min(x["n"], 4096)}), x["n"])]

    found = described("sample_sizes", from_a_pool)
    assert [bound.quantity for bound in found.where] == ["n"]
    assert {finding.part for finding in found.wrong} == {Part.TIES}


def test_a_fault_in_one_situation_is_put_there(described):
    def lifted_after_a_collapse(x):
        p, z, start = np.empty(x["n"]), np.empty(x["n"]), x["p_start"]
        rng, done = np.random.default_rng(x["seed"]), 0
        while done < x["n"]:
            own = core.sample_driven(
                **x | {"n": min(400, x["n"] - done) + 1, "p_start": start, "seed": rng}
            )
            collapses = np.flatnonzero((own[1] >= own[0] / x["eps"]) & (own[1] > 2))
            length = min(collapses[0] + 1 if collapses.size else math.inf, own[0].size - 1)
            p[done : done + length], z[done : done + length] = own[0][:length], own[1][:length]
            start, done = own[0][length] + 0.2 * (length - 1 in collapses), done + length
        return p, z

    found = described("sample_driven", lifted_after_a_collapse)
    assert (Part.DRIVE, Situation.COLLAPSE) in {(x.part, x.situation) for x in found.wrong}
    assert {x.part for x in found.wrong} <= {Part.DRIVE, Part.ORDER}
    assert Part.SIZES in {x.part for x in found.right}


@pytest.fixture
def of_a_formula(planted):
    def describe(function, formula):
        cases = [case for case in vectors.load_cases() if case.function == function]
        values = {case.id: formula(case.inputs) for case in cases}
        report = Report("planted", "standard", testing.check_values(values))
        diagnose(report, planted(function, formula), 0)
        return report

    return describe


def test_a_formula_gets_its_region_and_the_law_of_its_error(of_a_formula):
    def formula(x):
        return core.cutoff_rate(**x) * (1 + (x["k"] > 5) / (12 * x["k"]))

    report = of_a_formula("cutoff_rate", formula)
    (found,) = report.diagnoses
    assert found.text.startswith("cutoff_rate: relative error +0.0833/k, for k above 5.")
    facts = json.loads(report.to_json())["diagnoses"][0]
    assert (facts["law"]["powers"], facts["where"][0]["quantity"]) == ({"k": -1}, "k")
    assert Report.from_json(report.to_json()).diagnoses == [found]
    assert "Error against k" in as_html(report)


@pytest.mark.parametrize(
    ("formula", "cause", "factor"),
    [
        (lambda x: 2 * core.size_variance(**x), "description", pytest.approx(2)),
        (lambda x: core.size_variance(**x | {"p": 1 / x["p"]}), "inverted", None),
        (lambda x: float(f"{core.size_variance(**x):.6g}"), "few digits", None),
    ],
)
def test_the_cause_of_a_formula(of_a_formula, formula, cause, factor):
    (found,) = of_a_formula("size_variance", formula).diagnoses
    assert (found.cause.replace("region", "description"), found.factor) == (cause, factor)


def test_a_cause_must_account_for_the_right_answers_too(of_a_formula):
    def formula(x):
        return core.extinction_probability(**x | {"x0": max(x["x0"], 1)})

    (found,) = of_a_formula("extinction_probability", formula).diagnoses
    assert found.cause == "region" and "x0" in [bound.quantity for bound in found.where]


def test_a_bound_beside_the_critical_point_is_not_rounded_to_it(of_a_formula):
    def formula(x):
        return core.size_mean(**x | {"p": min(x["p"], 0.999 / x["k"])})

    assert "for kp above 0.999." in of_a_formula("size_mean", formula).diagnoses[0].text


def test_a_run_of_endless_cascades_is_not_a_shared_seed():
    stats.refuse_echoes("sizes", np.full(100, math.inf))
    with pytest.raises(stats.ImpossibleSampleError) as raised:
        stats.refuse_echoes("sizes", np.tile(core.sample_sizes(50, 1, 0.5, seed=1), 2))
    assert raised.value.finding.facts["lag"] == 50
