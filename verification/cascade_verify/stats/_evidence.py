"""What one sample says about an implementation."""

import math
from dataclasses import dataclass, field

import scipy

from ..results import Histogram


class ImpossibleSampleError(Exception):
    """A value that the model cannot produce. It needs no statistics, and fails at once."""

    def __init__(self, what: str, expected: str, got: str) -> None:
        super().__init__(f"{what}: expected {expected}, got {got}")
        self.what, self.expected, self.got = what, expected, got


@dataclass
class Evidence:
    samples: int = 0
    p_values: dict[str, float] = field(default_factory=dict)
    # For each test, what it saw, in words.
    findings: dict[str, str] = field(default_factory=dict)
    # The relative bias in each parameter that moves its test by one standard error.
    resolution: dict[str, float] = field(default_factory=dict)
    histograms: list[Histogram] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The largest distance between a sample's cdf and its law's, if the sample has one.
    misfit: float | None = None

    def add(self, test: str, p_value: float, finding: str) -> None:
        self.p_values[test] = 0.0 if math.isnan(p_value) else min(float(p_value), 1.0)
        self.findings[test] = finding

    def note_misfit(self, distance: float) -> None:
        self.misfit = max(self.misfit or 0.0, float(distance))

    @property
    def combined(self) -> float:
        """Bonferroni's bound, which holds however the tests depend on each other."""
        return min(1.0, len(self.p_values) * min(self.p_values.values()))

    @property
    def worst_test(self) -> str:
        # Among tests that are all certain, an estimate of the bias says the most.
        return min(self.p_values, key=lambda test: (self.p_values[test], "bias" not in test))

    def join(self, name: str, other: "Evidence") -> None:
        """Take in another sample, as one test."""
        self.samples += other.samples
        self.add(name, other.combined, f"{other.worst_test}: {other.findings[other.worst_test]}")

    def detectable_bias(self, threshold: float) -> dict[str, float]:
        """The relative biases that bring `combined` under the threshold 99 times in 100."""
        critical = math.sqrt(2 * math.log(2 * len(self.p_values) / threshold))
        errors = critical + float(scipy.special.ndtri(0.99))
        return {name: errors * resolution for name, resolution in self.resolution.items()}
