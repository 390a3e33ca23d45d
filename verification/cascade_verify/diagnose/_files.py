"""Describing a file that failed. No fresh sample can be had, so a cause must mend the same data."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._support.numbers import Floats, brief
from ..data.fitting import Fit, fit_counts, fit_histogram, fit_path, fit_sizes
from ..data.readers import Bins
from ..model.catalogue import Inputs
from ..model.parameters import System
from ..results import Report
from ..results.descriptions import put_into_words
from ..results.diagnosis import Diagnosis
from ..results.findings import Finding, Kind
from ..stats import DOUBLE, Precision, Run
from ..stats.samples import Histogram, Sample
from . import _causes
from ._causes import FITS, Cause, undone_by
from ._examine import examined, judged
from ._parts import sort_out

# Enough to tell any cause that is worth telling, in a second or so for each.
_MOST_SIZES, _MOST_STEPS = 1_000_000, 100_000
# What would show in the sizes of a driven run, if they were held to one p.
_OF_THE_BULK = (Kind.BELOW_X0, Kind.MEDIAN, Kind.WIDTH, Kind.COUNT, Kind.CHI_SQUARE, Kind.BIAS)


def _describe(
    report: Report, sample: Sample, causes: Callable[[Sample], Iterator[Cause]],
    fit: Callable[..., Fit], names: Sequence[str], signs: Sequence[Diagnosis] = (),
) -> None:  # fmt: skip
    """`signs` are faults that need no theory to be seen, and that `sample` already allows for."""
    check = report.checks[0]
    found = [*signs]
    if not signs or judged(sample).combined <= FITS:
        wrong, right = sort_out(examined(sample), None)
        description = Diagnosis(
            "description", wrong=wrong or check.failed_findings[:1], right=right
        )
        # Only a part of a long file is used, and a cause must be needed there.
        if wrong:
            suspects = _causes.survivors(causes(sample), [sample])
            proved = {
                (x.diagnosis.cause, x.diagnosis.parameter): x.diagnosis for x in suspects[::-1]
            }
            if len(proved) == 1:
                description = dataclasses.replace(proved.popitem()[1], wrong=wrong, right=right)
            elif not proved and (other := _other_parameters(sample, names, fit)):
                description = dataclasses.replace(other, wrong=wrong, right=right)
            elif not proved and sample.p is None and wrong[0].kind in _OF_THE_BULK:
                description.facts["no_one_power"] = True
        found.insert(0, description)
    for diagnosis in found:
        diagnosis.explains = [check.id]
        put_into_words(diagnosis, is_a_file=True)
    report.diagnoses = found


def _other_parameters(
    sample: Sample, names: Sequence[str], fit: Callable[..., Fit]
) -> Diagnosis | None:
    """Each parameter that alone would do, the best first; or failing that, all together."""

    def fitted(free: Sequence[str]) -> Iterator[tuple[float, Fit]]:
        with contextlib.suppress(ValueError):
            found = fit(**{name: None if name in free else sample.inputs[name] for name in names})
            values = {name: estimate.value for name, estimate in found.estimates.items()}
            if values and (p_value := judged(sample.held_to(**values)).combined) > FITS:
                yield min(p_value, found.p_value or 1.0), found

    fits = [each for name in names for each in fitted([name])] or list(fitted(names))
    if not fits:
        return None
    fits.sort(key=lambda each: -each[0])
    return _right_for([found for _, found in fits], sample.inputs)


def _right_for(fits: Sequence[Fit], given: Inputs) -> Diagnosis:
    options = [{name: list(x) for name, x in found.estimates.items()} for found in fits]
    diagnosis = Diagnosis("other parameters", facts={"estimates": options, "given": given})
    if len(best := fits[0].estimates) == 1:
        ((diagnosis.parameter, estimate),) = best.items()
        diagnosis.factor = estimate.value / given[diagnosis.parameter]
    return diagnosis


def diagnose_run(report: Report, run: Run | None, system: System) -> None:
    """`run` is None for a weighted histogram, which cannot be fitted."""
    check = report.checks[0]
    if check.status != "failed":
        return
    # Where some counts are too many says more than which bias that is most like.
    wrong = sorted(check.failed_findings, key=lambda finding: finding.kind != Kind.COUNT)[:1]
    diagnosis = Diagnosis("description", wrong=wrong)
    with contextlib.suppress(ValueError):
        if run and (fit := _simplest_fit(run, system, check.findings)):
            diagnosis = dataclasses.replace(_right_for([fit], system._asdict()), wrong=wrong)
    diagnosis.explains = [check.id]
    put_into_words(diagnosis, is_a_file=True)
    report.diagnoses = [diagnosis]


def _simplest_fit(run: Run, system: System, findings: Sequence[Finding]) -> Fit | None:
    """Of the parameter whose bias stands out most, or else of all three."""
    biases = {x.facts["parameter"]: x.facts["errors"] for x in findings if x.kind == Kind.BIAS}
    for free in ([max(biases, key=biases.__getitem__)], biases):
        given = {name: None if name in free else getattr(system, name) for name in biases}
        fit = fit_counts(run, system.eps, given, near=system)
        is_told = all(estimate.high < math.inf for estimate in fit.estimates.values())
        if is_told and (fit.p_value or 0.0) > FITS:
            return fit
    return None


def diagnose_sizes(report: Report, sizes: Floats, law: Inputs, above: float, ordered: bool) -> None:
    if report.checks[0].status != "failed":
        return
    precision, signs = Precision.of(sizes, coarse=True), []
    with np.errstate(invalid="ignore"):
        rises, falls = np.any(sizes[1:] > sizes[:-1]), np.any(sizes[1:] < sizes[:-1])
    if ordered and sizes.size > 12 and rises != falls:
        signs.append(Diagnosis("sorted"))
        ordered = False
    if sizes.size > _MOST_SIZES:
        chosen = np.random.default_rng(0).choice(sizes.size, _MOST_SIZES, replace=False)
        sizes = sizes[:_MOST_SIZES] if ordered else sizes[np.sort(chosen)]
    sample = Sample(law | {"above": above}, sizes, None, np.arange(sizes.size), precision, ordered)
    largest = float(sizes.max())
    copies, others = int(np.sum(sizes == largest)), sizes[sizes < largest]
    # Rounded sizes repeat by themselves, so the largest must do so far more than the next.
    usual = 10 * np.sum(others == others.max()) if precision.is_rounded and others.size else 1
    if largest < law["cap"] and copies > usual:
        signs.append(Diagnosis("capped", parameter="cap", facts={"copies": copies, "cap": largest}))
        sample = sample.held_to(cap=largest)

    def fit(**free: Any) -> Fit:
        return fit_sizes(sizes, **free, x0=law["x0"], cap=sample.inputs["cap"], above=above)

    _describe(report, sample, _of_saved_sizes, fit, ("p", "k"), signs)


def _of_saved_sizes(sample: Sample) -> Iterator[Cause]:
    """Dropped endless cascades and a misread parameter are other parameters, in a single file."""
    kept = ("first generation left out", "first generation twice", "whole numbers")
    yield from (x for x in _causes.conventions_of_sizes() if x.diagnosis.cause in kept)
    x0, least = sample.inputs["x0"], float(np.fmin.reduce(sample.z))
    # A cut, or another x0, is most likely the roundest number just below the least size.
    floors = [_rounded_down(least, n) for n in (1, 2, 3, 4, 6)] if 0 < least < math.inf else []
    for floor in dict.fromkeys(floors):
        if floor > x0:
            yield _given(Diagnosis("truncated", facts={"above": floor}), above=floor)
        if floor != x0:
            yield _other(sample, "x0", floor)


def _given(diagnosis: Diagnosis, **inputs: float) -> Cause:
    return undone_by(diagnosis, lambda sample: sample.held_to(**inputs))


def _other(sample: Sample, name: str, value: float) -> Cause:
    facts = {"estimates": [{name: [value]}], "given": sample.inputs}
    factor = value / sample.inputs[name]
    return _given(
        Diagnosis("other parameters", parameter=name, factor=factor, facts=facts), **{name: value}
    )


def _rounded_down(value: float, digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.floor(value / unit * (1 + 1e-12)) * unit:.{digits}g}")


def diagnose_histogram(report: Report, bins: Bins, law: Inputs) -> None:
    if report.checks[0].status != "failed":
        return
    counted = Histogram(bins.low, bins.high, bins.counts.sum(axis=0), bins.total)
    sample = Sample(law, np.empty(0), None, np.empty(0, np.int64), bins=counted)

    def fit(**free: Any) -> Fit:
        return fit_histogram(*counted[:3], **free, x0=law["x0"], cap=law["cap"], total=bins.total)

    _describe(report, sample, lambda _: iter(()), fit, ("p", "k"))


def diagnose_path(
    report: Report, p: Floats, z: Floats, system: Inputs, positions: Any, p_after: bool,
    step: int | None, columns: Sequence[str],
) -> None:  # fmt: skip
    """`step` is the stride that a column of the file shows; `columns` are those the user chose."""
    if report.checks[0].status != "failed":
        return
    p, z, positions = p[:_MOST_STEPS], z[:_MOST_STEPS], positions[:_MOST_STEPS]
    precision = DOUBLE.coarser(Precision.of(p), Precision.of(z))
    sample = Sample(system, z, p + system["eps"] * z if p_after else p, positions, precision)

    def causes(_: Sample) -> Iterator[Cause]:
        yield from _causes.conventions_of_a_path()
        facts = {"columns": ",".join(reversed(columns or "12"))}
        swapped = dataclasses.replace(sample, p=z, z=p)
        yield undone_by(Diagnosis("columns swapped", facts=facts), lambda _: swapped)
        after = dataclasses.replace(swapped, p=z + system["eps"] * p)
        yield undone_by(Diagnosis("columns swapped, p after", facts=facts), lambda _: after)
        if step:
            thinned = dataclasses.replace(sample, positions=positions * step)
            yield undone_by(Diagnosis("thinned", facts={"stride": step}), lambda _: thinned)
        if factor := _causes.factor_on_eps(sample):
            yield _other(sample, "eps", float(brief(factor * system["eps"], 4)))

    def fit(**free: Any) -> Fit:
        return fit_path(p, z, system["eps"], **free, positions=positions, p_after=p_after)

    _describe(report, sample, causes, fit, ("sigma", "mu", "k"))
