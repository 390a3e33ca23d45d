"""Remarks on what was left out of a sample, and what was allowed for."""

from ..results.wording import places, plural
from ..stats.samples import Sizes


def notes_on_sizes(sample: Sizes, used: int) -> list[str]:
    given, precision, notes = sample.z.size, sample.precision, []
    if not used:
        raise ValueError(f"none of the {plural(given, 'size')} is above {sample.above:g}")
    if used < given:
        notes.append(
            f"{given - used:,} of the {given:,} sizes are not above {sample.above:g}, and were "
            "left out."
        )
    if precision.decimals == 0:
        notes.append("The sizes are whole numbers, and were taken to be rounded to the nearest.")
    elif (precision.decimals or 9) < 3 or (precision.digits or 9) < 4:
        notes.append(
            f"The sizes have only {places(precision._asdict())}, so each was taken to stand for "
            "the range that rounds to it."
        )
    return notes
