"""The verdict on a sample that cannot be drawn again: one test, at the level 1e-6."""

import numpy as np

from .. import stats
from ..model.parameters import SAVED_PATH_RANGES, require_within
from ..results import CheckResult
from ..results.text import RESCALE, biases
from ..results.wording import plural
from ..stats.judge import Judge
from ..stats.samples import Binned, DrivenPath, Sample, Sizes
from ._notes import notes_on_sizes

# A pass is no verdict unless some parameter would have failed at this bias, a factor of two.
_DOUBLING = 1.0
# Larger biases are found by extrapolation, and are not stated as figures.
_LARGEST_STATED = 0.5
# A pass is called weak if this bias in a parameter would have gone unseen.
_WEAK = 0.05


def judge_sample(sample: Sample) -> CheckResult:
    """Judge sizes, a path or a histogram against the parameters that it is claimed to have."""
    _require_ranges(sample)
    evidence, result = stats.evidence_of(sample), _blank_result(sample)
    if isinstance(sample, Sizes) and not sample.is_driven:
        evidence.notes += notes_on_sizes(sample, used=evidence.samples)
    judge = Judge(result, "standard")
    judge.statistically(lambda _: evidence, sample.inputs, stats.once)
    if judge.conclude().status == "passed":
        _state_the_power(result)
    elif isinstance(sample, Sizes) and _is_in_other_units(sample):
        result.message = f"{RESCALE}."
    return result


def _require_ranges(sample: Sample) -> None:
    if isinstance(sample, DrivenPath):
        require_within(sample.inputs, SAVED_PATH_RANGES)
    elif not sample.is_driven:
        require_within(sample.inputs)
    if isinstance(sample, Sizes):
        require_within({"above": sample.above})


def _blank_result(sample: Sample) -> CheckResult:
    if isinstance(sample, DrivenPath):
        title = "Each size and each step of p has its distribution, and all are independent."
        return CheckResult("path.follows_the_law", title, "(3), (20)")
    if not sample.is_driven:
        title = "The sizes are independent, with the distribution of min(Z, cap)."
        return CheckResult("sizes.follow_the_law", title, "(11), (20)")
    of_power = isinstance(sample, Binned) and sample.of_power
    topic, what = ("power", "p") if of_power else ("sizes", "sizes")
    title = f"The histogram of {what} is that of the finite system's steady state."
    return CheckResult(f"{topic}.match_the_finite_system", title, "(22)")


def _is_in_other_units(sample: Sizes) -> bool:
    if sample.is_driven:
        return False
    least = min(sample.inputs["x0"], sample.inputs["cap"])
    return bool(np.mean(sample.z < least / 10) > 0.9)


def _state_the_power(result: CheckResult) -> None:
    """Say how small an error would have failed. If not even a gross one would, it is no pass."""
    least_biases, cascades = result.detectable_bias, plural(result.compared, "cascade")
    shown = {name: bias for name, bias in least_biases.items() if bias <= _DOUBLING}
    stated = {name: bias for name, bias in shown.items() if bias <= _LARGEST_STATED}
    result.detectable_bias = stated or dict.fromkeys(shown, _DOUBLING)
    if not shown:
        result.status = "incomplete"
        power = (
            f"There is no verdict: with only {cascades} in this form, the test could not have "
            "detected even a factor of two in any parameter. Save more cascades, or finer bins."
        )
    elif not stated:
        power = (
            f"With {cascades}, the test could have detected only a gross error, such as a factor "
            f"of two in {' or '.join(shown)}."
        )
    else:
        only = "only a bias as large as" if min(stated.values()) > _WEAK else "a bias of"
        power = f"With {cascades}, {only} {biases(result)} would have been detected."
    result.message = f"{power} {result.message}".strip()
