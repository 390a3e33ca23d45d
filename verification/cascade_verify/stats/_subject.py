"""What a set of counted values is, so that the tests of the counts can name it."""

from typing import NamedTuple

from ..results.findings import Finding, Part, Situation
from ..results.measured import Measurement
from ..results.measured.statistics import Count, CountInARange, Quantiles


class CountedValues(NamedTuple):
    name: str
    part: Part
    situation: Situation = Situation.ANY
    # Sizes are measured from this. It is None for the values of a probability integral transform.
    origin: float | None = None
    only_those_that_end: bool = False

    def finding(self, test: str, measured: Measurement, p_value: float, samples: int) -> Finding:
        name = f"{self.name}: {test}"
        return Finding(name, self.part, measured, p_value, samples, self.situation)

    def counted(self, got: float, expected: float, low: float, high: float) -> CountInARange:
        if self.origin is None:
            return Quantiles(got, expected, low, high)
        return Count(got, expected, low, high, self.origin, 0.0, self.only_those_that_end)
