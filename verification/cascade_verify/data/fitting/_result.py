"""What a fit found, and its JSON form."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import scipy

from ..._support.numbers import Floats, to_json
from ...results import HistogramPlot
from ...stats import FALSE_ALARM_BUDGET, Cells, chi_square

_FORMAT, _VERSION = "driven-cascades/fit", 2
# Half as many as a check asks for, so that a small sample is still tested.
_LEAST_EXPECTED = 50


class Estimate(NamedTuple):
    """The most likely value, and the ends of its 95% interval."""

    value: float
    low: float
    high: float


def goodness(*parts: tuple[Cells, Sequence[Floats]]) -> float | None:
    """The p-value of a fit: for each set of cells, how they respond to each fitted parameter."""
    tests = [chi_square(cells, responses, least=_LEAST_EXPECTED) for cells, responses in parts]
    statistic, freedom = map(sum, zip(*tests, strict=True))
    return float(scipy.special.chdtrc(freedom, statistic)) if freedom else None


@dataclass
class Fit:
    estimates: dict[str, Estimate]
    fixed: dict[str, float]
    samples: int
    # Of the test that the model fits at all, allowing for the fitting. None if there are too few.
    p_value: float | None
    # The supercritical p whose finite cascades have the same law, if no cascade tells them apart.
    dual_p: float | None = None
    notes: list[str] = field(default_factory=list)
    histograms: list[HistogramPlot] = field(default_factory=list)
    # For a driven run: the tail's exponent and the crossover size that the estimates imply.
    derived: dict[str, Estimate] = field(default_factory=dict)

    @property
    def is_rejected(self) -> bool:
        return self.p_value is not None and self.p_value <= FALSE_ALARM_BUDGET

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, whether fitted or fixed."""
        return self.fixed | {name: each.value for name, each in self.estimates.items()}

    def to_json(self) -> str:
        body = dataclasses.asdict(self)
        body["fixed"] = {name: to_json(value) for name, value in self.fixed.items()}
        for table in ("estimates", "derived"):
            body[table] = {
                name: {part: to_json(x) for part, x in each._asdict().items()}
                for name, each in getattr(self, table).items()
            }
        header = {"format": _FORMAT, "version": _VERSION, "rejected": self.is_rejected}
        return json.dumps(header | body, indent=1, allow_nan=False) + "\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        data = json.loads(text)
        if data.pop("format", None) != _FORMAT or data.pop("version", None) not in (1, 2):
            raise ValueError(f"not a fit of format {_FORMAT}, version 1 to {_VERSION}")
        del data["rejected"]
        fit = cls(**data)
        fit.fixed = {name: float(value) for name, value in fit.fixed.items()}
        fit.histograms = [HistogramPlot(**each) for each in data["histograms"]]
        fit.estimates, fit.derived = (
            {name: Estimate(*(float(x[part]) for part in Estimate._fields)) for name, x in table}
            for table in (data["estimates"].items(), data.get("derived", {}).items())
        )
        return fit
