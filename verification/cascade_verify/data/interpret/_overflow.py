"""A last bin that also holds every larger value, as clipping the sizes to the bins makes it."""

import dataclasses
import math

import numpy as np

from ..._support.numbers import brief
from ...stats.samples import Binned
from ._hints import Reading, Rival

# The last count must exceed the trend of those before it by this factor, and by so many errors.
_JUMP, _ERRORS = 1.1, 5


def with_any_overflow(reading: Reading[Binned], overflow: bool | None) -> Reading[Binned]:
    """Go by the flag, or else by whether the last count jumps, with the other reading as rival."""
    plain = reading.sample
    is_closed = plain.high[-1] < plain.inputs.get("cap", math.inf)
    if overflow is False or not (is_closed and plain.counts[-1] > 0 and plain.rest is None):
        return reading
    meaning = f"the last bin also holds every value above {brief(plain.high[-1], 4)}"
    if overflow is None and not _jumps(plain):
        rival = Rival(plain.with_an_open_last_bin(), meaning, "--overflow", "--no-overflow")
        return dataclasses.replace(reading, rivals=[*reading.rivals, rival])
    rivals = [x._replace(sample=x.sample.with_an_open_last_bin()) for x in reading.rivals]
    notes = reading.notes
    if overflow is None:
        rivals.append(Rival(plain, "the last bin holds no overflow", "--no-overflow", "--overflow"))
        notes = [*notes, f"The last count jumps above the trend, so it was assumed that {meaning}."]
    opened = plain.with_an_open_last_bin()
    return dataclasses.replace(reading, sample=opened, notes=notes, rivals=rivals)


def _jumps(binned: Binned) -> bool:
    """Extrapolate the falling density of the three bins before the last, as a power of the size."""
    counts, low, high = binned.counts[-4:], binned.low[-4:], binned.high[-4:]
    if binned.of_power or binned.counts.size < 5 or low[0] <= 0:
        return False
    # A finite system's own tail has a bump, so there the jump must be gross.
    jump = 2.0 if binned.is_driven else _JUMP
    log_widths = np.log(high / low)
    slopes = np.diff(np.log((counts + 1) / log_widths)) / np.diff(np.log(low * high) / 2)
    slope = min(slopes[1] + max(slopes[1] - slopes[0], 0), 0)
    reach = math.log(low[3] * high[3] / (low[2] * high[2])) / 2
    trend = (counts[2] + 1) * log_widths[3] / log_widths[2] * math.exp(slope * reach)
    error = math.sqrt(1 / (counts[3] + 1) + 4 / (counts[2] + 1) + 1 / (counts[1] + 1))
    return bool(math.log(counts[3] / trend) > max(math.log(jump), _ERRORS * error))
