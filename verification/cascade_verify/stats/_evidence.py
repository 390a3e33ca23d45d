"""What one sample says about an implementation."""

import dataclasses
import math
import statistics
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.numbers import Floats
from ..model.catalogue import Inputs
from ..results import HistogramPlot, wording
from ..results.findings import Finding, Kind, Part

Mask = NDArray[np.bool_]
# A stated bias is found 99 times in 100, so its mean is this many standard errors past the limit.
RELIABLY = statistics.NormalDist().inv_cdf(0.99)


class ImpossibleSampleError(Exception):
    """A value that the model cannot produce. It needs no statistics, and fails at once."""

    def __init__(self, what: str | Finding, expected: str = "", got: str = "") -> None:
        if isinstance(what, str):
            what = Finding(
                what, Part.SIZES, Kind.STATEMENT, facts={"wanted": expected, "seen": got}
            )
        self.finding, self.what = what, what.test
        self.expected, self.got = wording.expected(what), wording.got(what)
        super().__init__(f"{self.what}: expected {self.expected}, got {self.got}")


def impossible(part: Part, kind: Kind, rows: Mask, values: Floats, **facts: Any) -> list[Finding]:
    """A finding about the first of these rows, if there is any."""
    if not rows.any():
        return []
    first = int(rows.argmax())
    facts |= {"row": first + 1, "count": int(rows.sum())}
    return [Finding(part, part, kind, float(values[first]), samples=rows.size, facts=facts)]


def refuse(findings: list[Finding]) -> None:
    if findings:
        raise ImpossibleSampleError(findings[0])


@dataclass
class Evidence:
    samples: int = 0
    p_values: dict[str, float] = field(default_factory=dict)
    # What each test measured, in words for its caller. The suite reads `measured`.
    findings: dict[str, str] = field(default_factory=dict)
    # The relative bias in each parameter that moves its test by one standard error.
    resolution: dict[str, float] = field(default_factory=dict)
    histograms: list[HistogramPlot] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The largest distance between a sample's cdf and its law's, if the sample has one.
    misfit: float | None = None
    measured: dict[str, Finding] = field(default_factory=dict)
    # In place of a resolution, for a test that is far from normal: the least bias that it shows.
    least_bias: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for test in self.p_values.keys() - self.measured.keys():
            self.add(test, self.p_values[test], self.findings.get(test, ""))

    def record(self, finding: Finding) -> None:
        p_value = 0.0 if math.isnan(finding.p_value) else min(float(finding.p_value), 1.0)
        self.p_values[finding.test] = p_value
        self.findings[finding.test] = wording.got(finding)
        self.measured[finding.test] = dataclasses.replace(finding, p_value=p_value)

    def add(self, test: str, p_value: float, finding: str) -> None:
        """For a check of your own, which says in its own words what it saw."""
        facts = {"wanted": "agreement within sampling error", "seen": finding}
        self.record(Finding(test, Part.VALUE, Kind.STATEMENT, p_value=p_value, facts=facts))

    def note_misfit(self, distance: float) -> None:
        self.misfit = max(self.misfit or 0.0, float(distance))

    @property
    def combined(self) -> float:
        """Bonferroni's bound, which holds however the tests depend on each other."""
        return min(1.0, len(self.p_values) * min(self.p_values.values(), default=math.inf))

    @property
    def worst_test(self) -> str:
        return min(self.p_values, key=self.p_values.__getitem__)

    def join(
        self, name: str, other: "Evidence", inputs: Inputs | None = None, **facts: Any
    ) -> None:
        """Take in another sample, as one test. The rest says how that sample was drawn."""
        self.samples += other.samples
        worst = other.measured[other.worst_test]
        self.record(
            dataclasses.replace(
                worst,
                test=name,
                p_value=other.combined,
                facts=worst.facts | facts,
                inputs=inputs or worst.inputs,
            )
        )

    def detectable_bias(self, threshold: float) -> dict[str, float]:
        """The relative biases that bring `combined` under the threshold 99 times in 100."""
        critical = math.sqrt(2 * math.log(2 * max(len(self.p_values), 1) / threshold))
        errors = critical + RELIABLY
        return {name: errors * x for name, x in self.resolution.items()} | self.least_bias
