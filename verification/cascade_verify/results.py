"""What a run found, and its JSON form."""

import dataclasses
import json
import math
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ._numbers import to_json
from .catalogue import Grade

Status = Literal["passed", "failed", "known", "unsupported", "error"]

_FORMAT, _VERSION = "driven-cascades/report", 1


@dataclass
class Failure:
    what: str
    inputs: str
    expected: str
    got: str
    case: str = ""


@dataclass
class Histogram:
    """The probability of each bin: observed, by theory, and the standard error."""

    title: str
    axis: str
    logarithmic: bool
    edges: list[float]
    observed: list[float]
    expected: list[float]
    error: list[float]


@dataclass
class CheckResult:
    id: str
    title: str = ""
    equation: str = ""
    status: Status = "error"
    message: str = ""
    reproduce: str = ""
    compared: int = 0
    # The comparison that came closest to its tolerance, or went furthest past it.
    error: float | None = None
    tolerance: float | None = None
    failure_count: int = 0
    failures: list[Failure] = field(default_factory=list)
    # Reference cases by id: every result, and those that failed.
    values: dict[str, float] = field(default_factory=dict)
    failed_cases: list[str] = field(default_factory=list)
    # Statistical checks: a combined p-value for each stage, the level that the last was held to,
    # and the first stage in detail.
    stages: list[float] = field(default_factory=list)
    least_p_value: float | None = None
    p_values: dict[str, float] = field(default_factory=dict)
    detectable_bias: dict[str, float] = field(default_factory=dict)
    histograms: list[Histogram] = field(default_factory=list)

    @property
    def topic(self) -> str:
        return self.id.partition(".")[0]

    @property
    def severity(self) -> float:
        """The worst error as a multiple of its tolerance, for choosing which error to show."""
        if not self.error:
            return 0.0
        if math.isinf(self.error) or not self.tolerance:
            return math.inf
        # A quantile may be held to one ulp, which mere rounding would seem nearly to use up.
        return self.error / max(self.tolerance, 1e-14)

    def as_dict(self) -> dict[str, Any]:
        return dict(_spell_infinities(dataclasses.asdict(self)))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        result = cls(**data)
        result.failures = [Failure(**failure) for failure in data["failures"]]
        result.histograms = [Histogram(**histogram) for histogram in data["histograms"]]
        result.values = {case: float(value) for case, value in data["values"].items()}
        result.detectable_bias = {name: float(x) for name, x in data["detectable_bias"].items()}
        if result.error is not None:
            result.error, result.tolerance = float(data["error"]), float(data["tolerance"])
        return result


@dataclass
class Report:
    subject: str
    grade: Grade
    checks: list[CheckResult]
    # None for a file, where nothing is drawn.
    seed: int | None = 0
    deep: bool = False
    notes: list[str] = field(default_factory=list)

    def count(self, *statuses: Status) -> int:
        return sum(check.status in statuses for check in self.checks)

    @property
    def conditions(self) -> str:
        seeded = [f"seed {self.seed}"] * (self.seed is not None)
        return ", ".join([f"{self.grade} grade", *seeded, *["deep"] * self.deep])

    @property
    def all_notes(self) -> list[str]:
        """The run's notes, and what the checks that passed have to add."""
        passed = [check for check in self.checks if check.status == "passed"]
        return self.notes + [check.message for check in passed if check.message]

    @property
    def exit_status(self) -> int:
        """0 passed, 1 a check failed or broke, 2 nothing could be checked."""
        if not self.count("passed", "failed", "known"):
            return 2
        return 1 if self.count("failed", "error") else 0

    @property
    def verdict(self) -> str:
        return ("PASSED", "FAILED", "NOTHING CHECKED")[self.exit_status]

    def to_json(self) -> str:
        header = {"format": _FORMAT, "version": _VERSION, "verdict": self.verdict}
        body = _spell_infinities(dataclasses.asdict(self))
        return json.dumps(header | body, indent=1, allow_nan=False) + "\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        data = json.loads(text)
        if (data.pop("format", None), data.pop("version", None)) != (_FORMAT, _VERSION):
            raise ValueError(f"not a report of format {_FORMAT}, version {_VERSION}")
        del data["verdict"]
        return cls(**data | {"checks": [CheckResult.from_dict(check) for check in data["checks"]]})


def _spell_infinities(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _spell_infinities(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_spell_infinities(value) for value in data]
    return to_json(float(data)) if isinstance(data, float) else data
