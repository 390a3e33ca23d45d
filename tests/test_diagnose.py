"""One cause for many failures, and none where nothing fits."""

import math
import time

import numpy as np
import pytest

import cascade_core as core
from cascade_verify import testing, vectors
from cascade_verify.diagnose import diagnose, diagnose_values
from cascade_verify.results import CheckResult, Failure, Report
from studies._trials import Trial


def diagnosed(function, sampler):
    failed = CheckResult("some.check", status="failed", functions=[function])
    failed.failures = [Failure("", "", "", "")]
    report = Report("planted", "standard", [failed])
    diagnose(report, Trial("planted", function=function, sampler=sampler), time.time())
    return [(each.cause, each.parameter, each.factor) for each in report.diagnoses]


def sizes(**changes):
    return lambda x: [
        core.sample_sizes(**x | {name: change(x) for name, change in changes.items()})
    ]


def three_generations(x):
    rng, generation = np.random.default_rng(x["seed"]), np.full(x["n"], x["x0"])
    total = generation + sum(generation := rng.gamma(x["k"] * generation, x["p"]) for _ in range(3))
    return [np.minimum(total, x["cap"])]


@pytest.mark.parametrize(
    ("sampler", "expected"),
    [
        (sizes(p=lambda x: 1 / x["p"]), [("inverted", "p", None)]),
        (sizes(k=lambda x: 0.9 * x["k"]), [("scaled", "k", pytest.approx(0.9, rel=2e-3))]),
        (sizes(cap=lambda x: min(x["cap"], 250)), [("hidden limit", None, None)]),
        (three_generations, [("generation limit", None, None)]),
        (sizes(p=lambda x: 1.2 * x["p"], k=lambda x: 0.7 * x["k"]), []),
    ],
    ids=["rate for scale", "a factor on k", "a hidden limit", "three generations", "two faults"],
)
def test_sizes(sampler, expected):
    assert diagnosed("sample_sizes", sampler) == expected


def p_after(x):
    p, z = core.sample_driven(**x)
    return [p - x["eps"] * z, z]


@pytest.mark.parametrize(
    ("sampler", "expected"),
    [
        (p_after, ("p after the cascade", None, None)),
        (
            lambda x: list(core.sample_driven(**x | {"sigma": x["sigma"] ** 2})),
            ("squared", "sigma", None),
        ),
    ],
    ids=["p after", "variance for sigma"],
)
def test_paths(sampler, expected):
    assert diagnosed("sample_driven", sampler) == [expected]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda x: 2 * core.size_pdf(**x), ["size_pdf gives results that are 2 times"]),
        (lambda x: x["z"] * core.size_pdf(**x), ["size_pdf gives results that are z times"]),
        (lambda x: core.size_pdf(**x | {"p": 1 / x["p"]}), ["size_pdf takes p as a rate"]),
        (lambda x: float(f"{core.size_pdf(**x):.6g}"), ["size_pdf is right, but to only 6 digits"]),
        (
            lambda x: core.size_pdf(**x) * (1 + (x["k"] > 5)),
            ["size_pdf is wrong for k from about 5"],
        ),
        (lambda x: core.size_pdf(**x) * (1 + math.sin(x["z"]) / 9), []),
    ],
)
def test_formulas(formula, expected):
    cases = [case for case in vectors.load_cases() if case.function == "size_pdf"]
    report = Report(
        "planted", "standard", testing.check_values({x.id: formula(x.inputs) for x in cases})
    )
    diagnose_values(report)
    assert len(report.diagnoses) == len(expected)
    assert all(
        each.text.startswith(start) for each, start in zip(report.diagnoses, expected, strict=True)
    )
