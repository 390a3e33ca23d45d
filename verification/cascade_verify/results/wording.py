"""Small pieces of English that every message uses: numbers, lists and arguments."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .._support.numbers import brief, call_text

MAY_BE_DRIVEN = (
    "If these sizes come from a driven run, in which p varies, `cascade fit sizes --eps` fits them."
)


def percent(fraction: float) -> str:
    return f"{float(f'{100 * fraction:.2g}'):g}%"


def expected_count(count: float) -> str:
    return f"{count:.0f}" if count >= 100 else brief(count, 2)


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Write two numbers with enough digits to show their difference."""
    gap = abs(first - second) / max(abs(first), abs(second), 1e-300)
    digits = 2 + math.ceil(-math.log10(gap)) if 1e-12 < gap < 1 else 3
    return brief(first, digits), brief(second, digits)


def factor(value: float) -> str:
    """Write a factor with two digits of its distance from 1."""
    return brief(value, max(3, 2 + math.ceil(-math.log10(min(abs(value - 1), 1) + 1e-15))))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def p_values(stages: Sequence[float]) -> str:
    """Give the p-value of each sample that was tested, as the end of a sentence."""
    if not any(stages):
        return ""
    lead = "successive samples had the p-values" if stages[1:] else "the p-value is"
    return f"; {lead} {', '.join(f'{p:.2g}' for p in stages)}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def places(rounding: Mapping[str, Any]) -> str:
    """Name the `digits` and `decimals` to which values are rounded."""
    nouns = {"digits": "digit", "decimals": "decimal"}
    return listed([plural(rounding[x], nouns[x]) for x in nouns if rounding.get(x) is not None])


def arguments(inputs: Mapping[str, object]) -> str:
    return call_text("", inputs)[1:-1]


def exactly(value: object) -> str:
    """Write a number with the fewest digits that give it exactly."""
    if not isinstance(value, float | int):
        return str(value)
    texts = (brief(value, digits) for digits in range(1, 17))
    return next((text for text in texts if float(text) == value), brief(value, 17))


def point(inputs: Mapping[str, object]) -> str:
    """Write arguments exactly, and leave out a cap of inf."""
    return ", ".join(f"{name}={exactly(x)}" for name, x in inputs.items() if str(x) != "inf")
