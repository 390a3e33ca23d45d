"""Remarks on what was left out of a sample, and what was allowed for."""

from ..results.wording import places, plural
from ..stats import Precision


def notes_on_sizes(given: int, used: int, above: float, precision: Precision) -> list[str]:
    """What was left out of a saved sample, and what was allowed for."""
    if not used:
        raise ValueError(f"none of the {plural(given, 'size')} is above {above:g}")
    notes = [f"{given - used:,} of the {given:,} sizes are not above {above:g}, and were left out."]
    notes = notes if used < given else []
    if precision.decimals == 0:
        notes.append(
            "The sizes are whole numbers, and each was taken for the nearest to a real one."
        )
    elif (precision.decimals or 9) < 3 or (precision.digits or 9) < 4:
        notes.append(
            f"The sizes have {places(precision._asdict())}, and each was taken as a range."
        )
    return notes
