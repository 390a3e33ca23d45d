"""Why a file failed. No fresh sample can be had, so an explanation must make the same data pass."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import testing
from .._numbers import Floats, brief
from ..catalogue import Inputs
from ..fit import Fit, fit_histogram, fit_path, fit_sizes
from ..readers import Bins
from ..results import CheckResult, Diagnosis, Report
from ..stats import drive_scales
from ._causes import FITS, factor_text

# Enough to tell any cause that is worth telling, in a second or so for each.
_MOST_SIZES, _MOST_STEPS = 1_000_000, 100_000

Attempt = tuple[list[Diagnosis], Callable[[], CheckResult]]


def _fits(judge: Callable[[], CheckResult]) -> bool:
    try:
        result = judge()
    except ValueError:
        return False
    return result.status == "passed" and result.stages[-1] > FITS


def _settle(report: Report, attempts: Iterator[Attempt], plain: Callable[[], CheckResult]) -> None:
    """Keep the first attempt that passes, if the part of the data that is used fails without it."""
    if report.checks[0].status != "failed" or _fits(plain):
        return
    for diagnoses, judge in attempts:
        if diagnoses and _fits(judge):
            report.diagnoses = diagnoses
            for diagnosis in diagnoses:
                diagnosis.explains = [report.checks[0].id]
            return


def _other_parameters(
    given: Inputs, names: Sequence[str], fit: Callable[..., Fit]
) -> Iterator[tuple[Diagnosis, Inputs]]:
    """Each parameter alone, the best fitting first; then all together."""
    fits = []
    for free in [*([name] for name in names), names]:
        with contextlib.suppress(ValueError):
            fits.append(fit(**{name: None if name in free else given[name] for name in names}))
    fits.sort(key=lambda each: (len(each.estimates), -(each.p_value or 0)))
    for each in (each for each in fits if each.estimates):
        found = {name: estimate.value for name, estimate in each.estimates.items()}
        words = " and ".join(
            f"{name} = {brief(x.value, 4)} ({brief(x.low, 4)} to {brief(x.high, 4)}), not "
            f"{given[name]:g}"
            for name, x in each.estimates.items()
        )
        diagnosis = Diagnosis(
            "other parameters", f"The data are right for other parameters: {words}."
        )
        rivals = [
            name
            for x in fits
            if x is not each
            and len(x.estimates) == 1
            and (x.p_value or 0) > max(FITS, (each.p_value or 0) / 100)
            for name in x.estimates
        ]
        if len(found) == 1:
            ((diagnosis.parameter, value),) = found.items()
            diagnosis.factor = value / given[diagnosis.parameter]
            diagnosis.text += f" That is {factor_text(diagnosis.factor)} times the value given."
            diagnosis.text += "".join(f" Another {name} would fit as well." for name in rivals)
        diagnosis.text += " `cascade fit` estimates them all."
        yield diagnosis, given | found


def diagnose_sizes(report: Report, sizes: Floats, law: Inputs, above: float, ordered: bool) -> None:
    if report.checks[0].status != "failed" or np.isnan(sizes).any():
        return
    plain_signs, flags = _signs_in_sizes(sizes, law, ordered)
    if sizes.size > _MOST_SIZES:
        chosen = np.random.default_rng(0).choice(sizes.size, _MOST_SIZES, replace=False)
        sizes = sizes[:_MOST_SIZES] if flags["ordered"] else sizes[np.sort(chosen)]

    def judged(values: Floats = sizes, **changes: Any) -> Callable[[], CheckResult]:
        arguments: dict[str, Any] = law | {"above": above} | flags | changes
        return lambda: testing.check_sizes(values, **arguments)

    def attempts() -> Iterator[Attempt]:
        yield plain_signs, judged()
        for diagnosis, judge in _faults_in_sizes(sizes, law | {"cap": flags["cap"]}, judged):
            yield [diagnosis, *plain_signs], judge
        fixed = {"x0": law["x0"], "cap": flags["cap"], "above": above}
        for diagnosis, found in _other_parameters(
            law, ("p", "k"), lambda **free: fit_sizes(sizes, **free, **fixed)
        ):
            yield [diagnosis, *plain_signs], judged(k=found["k"], p=found["p"])

    _settle(report, attempts(), judged(cap=law["cap"], ordered=ordered))


def _signs_in_sizes(
    sizes: Floats, law: Inputs, ordered: bool
) -> tuple[list[Diagnosis], dict[str, Any]]:
    """What can be seen without any theory, and the arguments that allow for it."""
    signs, flags = [], {"cap": law["cap"], "ordered": ordered}
    with np.errstate(invalid="ignore"):
        rises, falls = np.any(sizes[1:] > sizes[:-1]), np.any(sizes[1:] < sizes[:-1])
    if ordered and sizes.size > 12 and rises != falls:
        text = (
            "The sizes are sorted, so they fail as independent draws. Add --unordered to judge "
            "their law alone."
        )
        signs.append(Diagnosis("sorted", text))
        flags["ordered"] = False
    largest = float(sizes.max())
    if largest < law["cap"] and (copies := int(np.sum(sizes == largest))) > 1:
        text = (
            f"The sizes are capped: {copies} are exactly {largest:.10g}, and none is larger. Add "
            f"--cap {largest:.17g}."
        )
        signs.append(Diagnosis("capped", text, parameter="cap"))
        flags["cap"] = largest
    return signs, flags


def _faults_in_sizes(
    sizes: Floats, law: Inputs, judged: Callable[..., Callable[[], CheckResult]]
) -> Iterator[tuple[Diagnosis, Callable[[], CheckResult]]]:
    x0, least, finite = law["x0"], float(sizes.min()), sizes[np.isfinite(sizes)]
    if not finite.size:
        return
    if least < x0:
        text = "The sizes leave out the first generation. Add x0 to each."
        yield Diagnosis("first generation left out", text), judged(sizes + x0, cap=law["cap"] + x0)
    if least >= 2 * x0:
        text = "The sizes count the first generation twice. Subtract x0 from each."
        yield Diagnosis("first generation twice", text), judged(sizes - x0, cap=law["cap"] - x0)
    # The cut, or x0, is most likely the roundest number just below the least size.
    for floor in (
        dict.fromkeys(_rounded_down(least, digits) for digits in (1, 2, 3, 4, 6))
        if least > 0
        else ()
    ):
        if floor > x0:
            text = (
                f"The sample is truncated: only sizes above {floor:g} were kept. Add --above "
                f"{floor:g}."
            )
            yield Diagnosis("truncated", text), judged(above=floor)
        if floor != x0:
            text = f"The data are right for other parameters: x0 = {floor:g}, not {x0:g}."
            yield (
                Diagnosis("other parameters", text, parameter="x0", factor=floor / x0),
                judged(x0=floor),
            )
    if finite.size == sizes.size and np.unique(sizes).size > 10:
        is_whole = not np.any(sizes != np.rint(sizes))
        edges = np.unique(np.quantile(sizes, np.linspace(0, 1, 41), method="lower"))
        counts = np.histogram(sizes, edges)[0]
        for how, offset in [(" down", 0.0), ("", -0.5), (" up", -1.0)] if is_whole else ():
            text = (
                f"The sizes were rounded{how} to whole numbers. Save them with 6 digits or more, "
                "or as a histogram."
            )
            yield (
                Diagnosis("whole numbers", text),
                _binned(np.r_[0, edges[1:-1] + offset, math.inf], counts, law),
            )
        text = (
            f"The sample is truncated: it is right up to {brief(edges[-1])}, but the larger "
            "cascades were left out. Keep them, as inf or at a cap; or judge the rest as a "
            "histogram."
        )
        yield Diagnosis("truncated", text), _binned(np.r_[0, edges[1:]], counts, law)


def _binned(edges: Floats, counts: Floats, law: Inputs) -> Callable[[], CheckResult]:
    return lambda: testing.check_histogram(edges[:-1], edges[1:], counts, total=None, **law)


def _rounded_down(value: float, digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.floor(value / unit * (1 + 1e-12)) * unit:.{digits}g}")


def diagnose_histogram(report: Report, bins: Bins, law: Inputs) -> None:
    counted = bins.low, bins.high, bins.counts.sum(axis=0)

    def judged(values: Inputs) -> Callable[[], CheckResult]:
        return lambda: testing.check_histogram(*counted, **values, total=bins.total)

    def fit(**free: Any) -> Fit:
        return fit_histogram(*counted, **free, x0=law["x0"], cap=law["cap"], total=bins.total)

    def attempts() -> Iterator[Attempt]:
        for diagnosis, found in _other_parameters(law, ("p", "k"), fit):
            yield [diagnosis], judged(found)

    _settle(report, attempts(), judged(law))
    if report.checks[0].status == "failed" and not report.diagnoses:
        report.notes.append(
            "If these counts are from a driven run, they are correlated and have no one p: give "
            "--mu, --sigma and --eps, with counts for each replica."
        )


def diagnose_path(
    report: Report,
    p: Floats,
    z: Floats,
    system: Inputs,
    positions: Any,
    p_after: bool,
    step: int | None,
    columns: Sequence[str],
) -> None:
    """`step` is the stride that a column of the file shows; `columns` are those the user chose."""
    p, z, positions = p[:_MOST_STEPS], z[:_MOST_STEPS], positions[:_MOST_STEPS]
    given: dict[str, Any] = system | {"p": p, "z": z, "positions": positions, "p_after": p_after}

    def judged(**changes: Any) -> Callable[[], CheckResult]:
        return lambda: testing.check_path(**given | changes)

    def fit(**free: Any) -> Fit:
        return fit_path(p, z, system["eps"], **free, positions=positions, p_after=p_after)

    swapped = Diagnosis(
        "columns swapped",
        "The columns are swapped: z comes before p. Add --column "
        f"{','.join(reversed(columns or '12'))}.",
    )
    after = Diagnosis(
        "p after the cascade",
        "p was recorded just after each cascade, and not before it. Add --p-after.",
    )
    late = Diagnosis(
        "p after the cascade",
        "Each p was recorded after its cascade and the drive that follows. Move that column "
        "down a row.",
    )

    def attempts() -> Iterator[Attempt]:
        yield [swapped], judged(p=z, z=p)
        if step:
            text = (
                f"The path is thinned: its rows are {step} cascades apart. Add --stride {step} to "
                "judge the sizes alone."
            )
            yield [Diagnosis("thinned", text)], judged(positions=positions * step)
        yield [after], judged(p_after=True)
        yield [late], judged(p=p[:-1], z=z[1:], positions=positions[1:])
        yield [swapped, after], judged(p=z, z=p, p_after=True)
        with np.errstate(all="ignore"):
            eps = float(brief(np.min(p[z > 0] / z[z > 0], initial=math.inf), 4))
        if 0 < eps < math.inf:
            text = f"The data are right for other parameters: eps = {eps:g}, not {system['eps']:g}."
            yield (
                [Diagnosis("other parameters", text, parameter="eps", factor=eps / system["eps"])],
                judged(eps=eps),
            )
        for diagnosis, found in _other_parameters(system, ("sigma", "mu", "k"), fit):
            yield [diagnosis], judged(**found)
        if _moves_too_far(p, z, system):
            text = (
                "The path looks thinned: each size is right for its p, but p moves too far from "
                "row to row. If only every Nth cascade was kept, add --stride N to judge the "
                "sizes alone."
            )
            yield [Diagnosis("thinned", text)], judged(positions=positions * 2)

    _settle(report, attempts(), judged())


def _moves_too_far(p: Floats, z: Floats, system: Inputs) -> bool:
    """Two steps have twice the variance of one, or more with the cascade between."""
    scales = drive_scales(system["mu"], system["sigma"], system["eps"])
    with np.errstate(all="ignore"):
        return bool(np.var(np.diff(p) + system["eps"] * z[:-1]) > 1.6 * math.hypot(*scales) ** 2)
