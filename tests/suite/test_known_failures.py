"""A list of known failures keeps a run green only while nothing is new or worse."""

import pytest

import cascade_core as core
from cascade_verify import testing
from cascade_verify.oracle import vectors
from cascade_verify.results import Report
from cascade_verify.suite import known_failures

CASES = [case for case in vectors.load_cases() if case.function == "size_pdf"][:20]


def run(*factors):
    factors += (1,) * len(CASES)
    values = {case.id: float(case.expected) * x for case, x in zip(CASES, factors, strict=False)}
    return Report("port", "standard", testing.check_values(values))


@pytest.fixture
def listed(tmp_path):
    def save(report):
        known_failures.write(tmp_path / "known", report)
        return known_failures.read(tmp_path / "known")

    return save


@pytest.mark.parametrize(
    ("factors", "status"),
    [((1.001,), 0), ((0.998,), 0), ((1.01,), 1), ((-1,), 1), ((1.001, 1.001), 1), ((), 0)],
    ids=["the same", "much the same", "ten times worse", "negative", "a new case", "mended"],
)
def test_a_case(listed, factors, status):
    known_failures.apply(listed(run(1.001)), report := run(*factors))
    assert report.exit_status == status


def test_a_list_without_errors_accepts_any():
    known_failures.apply([CASES[0].id], report := run(-1))
    assert report.exit_status == 0


def test_an_entry_that_now_passes_is_reported_and_can_fail_the_run(listed):
    entries = [*listed(run(1.001, 1.001)), "paths"]
    known_failures.apply(entries, report := run(1.001), fail_on_fixed=True)
    assert report.exit_status == 1
    assert f"1 listed failures now pass: {CASES[1].id}." in " ".join(report.notes)


@pytest.mark.parametrize(("p", "status"), [(0.82, 0), (0.95, 1)])
def test_a_samplers_misfit(listed, p, status):
    def judged(p, seed):
        sizes = core.sample_sizes(1e5, 1, p, seed=seed)
        return Report("port", "standard", [testing.check_sizes(sizes, 1, 0.8)])

    known_failures.apply(listed(judged(0.82, 1)), report := judged(p, 2))
    assert report.exit_status == status
