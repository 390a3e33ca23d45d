"""One cause for many failures, and none where nothing fits."""

import math
import time

import numpy as np
import pytest
from cascade_verify.diagnose._size_faults import Witness, read_off

import cascade_core as core
from cascade_verify import stats, testing, vectors
from cascade_verify.diagnose import diagnose, diagnose_values
from cascade_verify.results import CheckResult, Failure, Report
from cascade_verify.suite.options import Options
from studies import _plain
from studies._trials import Trial


def failed_check(function):
    failures = [Failure("", "", "", "")]
    return CheckResult(function, status="failed", functions=[function], failures=failures)


def diagnosed(function, sampler):
    report = Report("planted", "standard", [failed_check(function)])
    diagnose(report, Trial("planted", function=function, sampler=sampler), time.time())
    return [(each.cause, each.parameter, each.factor) for each in report.diagnoses]


def sizes(**changes):
    return lambda x: [
        core.sample_sizes(**x | {name: change(x) for name, change in changes.items()})
    ]


def below_a_threshold(x):
    return _plain.sample("sample_sizes", x, _plain.Loop(threshold=0.1))


def three_generations(x):
    rng, generation = np.random.default_rng(x["seed"]), np.full(x["n"], x["x0"])
    total = generation + sum(generation := rng.gamma(x["k"] * generation, x["p"]) for _ in range(3))
    return [np.minimum(total, x["cap"])]


def doubled_below_shape_one(x):
    rng, generation = np.random.default_rng(x["seed"]), np.full(x["n"], x["x0"])
    total = generation.copy()
    while (alive := np.flatnonzero((generation > 1e-12) & (total < x["cap"]))).size:
        shape = x["k"] * generation[alive]
        draws = rng.gamma(shape) * np.where((shape > 0.2) & (shape < 1), 2, 1)
        generation[alive] = x["p"] * draws
        total[alive] += generation[alive]
    return [np.minimum(total, x["cap"])]


@pytest.mark.parametrize(
    ("sampler", "expected"),
    [
        (sizes(p=lambda x: 1 / x["p"]), [("inverted", "p", None)]),
        (sizes(k=lambda x: 0.9 * x["k"]), [("scaled", "k", pytest.approx(0.9, rel=2e-3))]),
        (sizes(cap=lambda x: min(x["cap"], 250)), [("hidden limit", None, None)]),
        (three_generations, [("generation limit", None, None)]),
        (below_a_threshold, [("threshold", None, None)]),
        (sizes(p=lambda x: 1.2 * x["p"], k=lambda x: 0.7 * x["k"]), []),
        (doubled_below_shape_one, [("gamma generator", None, None)]),
        (sizes(p=lambda x: x["p"] * (1.2 if x["k"] < 1 else 1)), []),
    ],
    ids=[
        "rate for scale",
        "a factor on k",
        "a hidden limit",
        "three generations",
        "a threshold",
        "two faults",
        "a Gamma generator",
        "a region of k, not of the shape",
    ],
)
def test_sizes(sampler, expected):
    assert diagnosed("sample_sizes", sampler) == expected


def test_a_limit_that_would_fit_any_sample_is_not_proposed():
    law = {"k": 0.4, "p": 1e-4, "x0": 1.0, "cap": math.inf}
    proposed = read_off([Witness(law, core.sample_sizes(1000, **law, seed=1))])
    assert not any("limit near 1:" in each.diagnosis.text for each in proposed)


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


RATE_FOR_SCALE = """
import math, random
def cascade(rng, k, p, size, cap):
    generation = size
    while generation > 1e-12 and size < cap:
        generation = rng.gammavariate(k * generation, 1 / p) if size < 1e30 else math.inf
        size += generation
    return min(size, cap)
def sample_sizes(n, k, p, x0, cap, seed):
    rng = random.Random(seed)
    return [cascade(rng, k, p, x0, cap) for _ in range(n)]
def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    rng, p, steps = random.Random(seed), p_start, []
    for _ in range(n):
        z, wait = cascade(rng, k, p, 1.0, max(p, 0) / eps), rng.expovariate(1 / eps)
        steps.append((p, z))
        p += mu * wait + sigma * math.sqrt(wait) * rng.gauss() - eps * z
    return tuple(map(list, zip(*steps)))
"""


@pytest.mark.parametrize("functions", [["sample_sizes", "sample_driven"], ["sample_driven"]])
def test_a_fault_in_the_cascade_is_one_diagnosis_for_both_samplers(tmp_path, functions):
    (tmp_path / "port.py").write_text(RATE_FOR_SCALE)
    report = Report("port", "standard", [failed_check(function) for function in functions])
    diagnose(report, Options(str(tmp_path / "port.py")), time.time())
    (only,) = report.diagnoses
    assert (only.cause, only.parameter, only.explains) == ("inverted", "p", functions)


def test_a_run_of_endless_cascades_is_not_a_shared_seed():
    stats.refuse_echoes("sizes", np.full(100, math.inf))
    with pytest.raises(stats.ImpossibleSampleError, match="comes again 50 places later"):
        stats.refuse_echoes("sizes", np.tile(core.sample_sizes(50, 1, 0.5, seed=1), 2))
