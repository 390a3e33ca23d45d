"""A finding in words. It needs nothing but the finding, so that exceptions can use it too."""

import math
import string
from collections.abc import Mapping, Sequence
from typing import Any

from .._support.numbers import brief, call_text
from .findings import Finding, Kind

MAY_BE_DRIVEN = (
    "Sizes from a driven run have no one p. If these are such, `cascade fit sizes --eps` fits them."
)
_AGREEMENT = "agreement within sampling error"
_FIRST_OF_MANY = "{got!r} as value {row}, and {count} such in all"

# By kind: what was expected, and what was got.
_WORDS: dict[Kind, tuple[str, str]] = {
    Kind.COUNT: (_AGREEMENT, "{got:.0f} of {samples} are {span}, where {expected:n} should be"),
    Kind.ATOM: (_AGREEMENT, "{got:.0f} of {samples} are {atom}, where {expected:n} should be"),
    Kind.QUANTILES: (
        _AGREEMENT, "{got:.0f} of {samples} lie {quantiles} of their law, where {expected:n} should"
    ),
    Kind.CHI_SQUARE: (_AGREEMENT, "chi-square {got:.0f} on {expected:.0f} degrees of freedom"),
    Kind.BIAS: (
        _AGREEMENT,
        "the law has moved as a change of {got:+%} in {parameter} would move it "
        "({errors:.1f} standard errors)",
    ),
    Kind.TILT: (_AGREEMENT, "they are too {large} for their p"),
    Kind.EXTREME: (
        "no size that the law all but forbids",
        "{got!r} in row {row}: the chance of a size so far out is below {chance:.0e}",
    ),
    Kind.CORRELATION: (_AGREEMENT, "values {lag} apart have correlation {got:.3g}"),
    Kind.REPEATS: (
        _AGREEMENT,
        "{got:.0f} of {samples} values repeat an earlier one exactly; {commonest:.17g} comes "
        "{copies} times",
    ),
    Kind.SHARED: (
        _AGREEMENT,
        "{got:.0f} of the {samples} values from seed {seed} also come from nearby seeds; if the "
        "repeats fell at random, {expected:.0f} would",
    ),
    Kind.STILL: (
        "a drive after every cascade",
        "p moves by the cascade alone, with no drive, in {got:.0f} of {samples} steps{blocks}",
    ),
    Kind.STRETCHES: (_AGREEMENT, "over long stretches p {strays}"),
    Kind.AVERAGE: (_AGREEMENT, "{label} is {got:.6g} ± {error:.2g}, not {expected:.6g}"),
    Kind.MEDIAN: (
        _AGREEMENT, "among those that end, the median of z − x0 is {got:4b}, not {expected:4b}"
    ),
    Kind.WIDTH: (_AGREEMENT, "the quartiles are {got:b} apart, not {expected:b}"),
    Kind.LARGEST: (
        _AGREEMENT, "of those that end, none is above {value:4b}, where {expected:n} should be"
    ),
    Kind.SMALLEST: (_AGREEMENT, "none is smaller than {value:6b}, where {expected:n} should be"),
    Kind.POSITION: (
        _AGREEMENT,
        "in requests of {length}, the {end} {which} the median {got:4b}, and the others "
        "{expected:4b}",
    ),
    Kind.MEAN: (_AGREEMENT, "its mean is {got:b}, not {expected:b}"),
    Kind.DEVIATION: (_AGREEMENT, "its standard deviation is {got:b}, not {expected:b}"),
    Kind.FALLS: (
        _AGREEMENT, "it goes down in {got:.0f} of {samples} steps, where it should in {expected:n}"
    ),
    Kind.NOT_A_NUMBER: ("numbers", _FIRST_OF_MANY),
    Kind.ABOVE_THE_CAP: ("none above the cap", _FIRST_OF_MANY),
    Kind.BELOW_X0: ("none below x0, unless the cap is", _FIRST_OF_MANY),
    Kind.NEGATIVE: ("none below 0", _FIRST_OF_MANY),
    Kind.TOO_LARGE: (
        "no value that is too large for this system",
        "{got:.0f} of {samples} values are above {limit:b}, which this system never reaches",
    ),
    Kind.UNBALANCED: (
        "sizes whose sum the drive can account for",
        "the {samples} sizes add up to {at_least} {got:b}, but the drive over so many cascades "
        "{allows} {expected:b}",
    ),
    Kind.ENDLESS: ("no endless cascade, as kp ≤ 1", _FIRST_OF_MANY),
    Kind.WILD_DRIVE: ("each p[i+1] − p[i] + eps·z[i] from {low:.3g} to {high:.3g}", _FIRST_OF_MANY),
    Kind.ECHO: (
        "no stretch that comes twice",
        "a run of values comes again {lag} places later; {got:.0f} of {samples} are such copies",
    ),
    Kind.NUMBER: ("{expected!r} ± {allowed:.2g}", "{got!r}"),
    Kind.STATEMENT: ("{wanted}", "{seen}"),
    Kind.NEVER_RETURNS: ("an answer", "none in {got:.2g} s, twice"),
    Kind.RAISED: ("an answer", "{reason}"),
    Kind.NULL: ("numbers", "null, {got:.0f} times"),
    Kind.SINGLE: ("double precision, at the strict grade", "single precision"),
    Kind.NOT_REPEATED: ("equal samples", "others"),
    Kind.SAME_SAMPLE: ("another sample", "the same, for {got:.0f} of {expected:.0f} other seeds"),
    Kind.UNSEEDED: ("two different samples", "the same sample twice"),
    Kind.DEFAULT: ("{expected!r}", "{got!r}"),
    Kind.ALTERED: ("its arguments untouched", "{names} altered in place"),
    Kind.CALL_DIFFERS: ("{wanted}, as with floats one at a time", "{seen}"),
    Kind.AFTER_A_CALL: ("{expected!r}, as it gives when asked first", "{got!r}"),
    Kind.UNCHECKED: ("a verdict", "{why}"),
    Kind.FIXED: ("a failure, as listed", "a pass"),
}  # fmt: skip


_IMPOSSIBLE = {
    Kind.NOT_A_NUMBER: "are not numbers",
    Kind.ABOVE_THE_CAP: "are above their cap",
    Kind.BELOW_X0: "are smaller than x0, though their cap is not",
    Kind.NEGATIVE: "are negative",
    Kind.ENDLESS: "are endless, though kp ≤ 1",
    Kind.WILD_DRIVE: "steps have a drive p[i+1] − p[i] + eps·z[i] outside {low:.3g} to {high:.3g}",
}


class _Formatter(string.Formatter):
    """Beside the usual formats: `b` is brief, `n` an expected count, and `%` has two digits."""

    def format_field(self, value: Any, spec: str) -> str:
        if spec.endswith("b"):
            return brief(value, int(spec[:-1] or 3))
        if spec.endswith("%"):
            return ("+" if spec[0] == "+" and value > 0 else "") + percent(value)
        if spec == "n":
            return f"{value:.0f}" if value >= 100 else brief(value, 2)
        return format(value, spec)


fill = _Formatter().format


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def p_values(stages: Sequence[float]) -> str:
    """Give the p-value of each sample that was tested, as the end of a sentence."""
    if not any(stages):
        return ""
    lead = "p-values of successive samples:" if stages[1:] else "p-value"
    return f" ({lead} {', '.join(f'{p:.2g}' for p in stages)})"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def places(rounding: Mapping[str, Any]) -> str:
    """The `digits` and `decimals` to which values are rounded."""
    nouns = {"digits": "digit", "decimals": "decimal"}
    return listed([plural(rounding[x], nouns[x]) for x in nouns if rounding.get(x) is not None])


def impossible(finding: Finding) -> str:
    """A finding of values that the model cannot produce, as one clause."""
    text = fill("{count} of {samples} " + _IMPOSSIBLE[finding.kind], **_fields(finding))
    text += f", the first being {brief(finding.got or 0.0, 6)} in row {finding.facts['row']}"
    if (block := finding.facts.get("block", 1)) > 2:
        return f"{text}, and all at the ends of blocks of {block:,}"
    return text


def arguments(inputs: Mapping[str, object]) -> str:
    return call_text("", inputs)[1:-1]


def expected(finding: Finding) -> str:
    return fill(_WORDS[finding.kind][0], **_fields(finding))


def got(finding: Finding) -> str:
    text = fill(_WORDS[finding.kind][1], **_fields(finding))
    if earlier := finding.facts.get("after"):
        return f"{text}, after a call with {arguments(earlier)}"
    return text


def _fields(finding: Finding) -> dict[str, Any]:
    facts, fields = finding.facts, vars(finding) | finding.facts
    match finding.kind:
        case Kind.COUNT:
            fields["span"] = _span(facts)
        case Kind.ATOM:
            fields["atom"] = "endless" if facts["cap"] == math.inf else "at the cap"
        case Kind.QUANTILES:
            fields["quantiles"] = _quantiles(facts["low"], facts["high"])
        case Kind.POSITION:
            fields["which"] = f"{facts['count']} have" if facts["count"] > 1 else "value has"
        case Kind.UNBALANCED:
            fields["at_least"] = "at least" if finding.is_high else "at most"
            fields["allows"] = "allows at most" if finding.is_high else "requires at least"
        case Kind.TILT:
            fields["large"] = "large" if finding.is_high else "small"
        case Kind.STRETCHES:
            fields["strays"] = "strays from its course" if finding.is_high else "moves too little"
        case Kind.STILL:
            block = facts["block"]
            fields["blocks"] = f" that end a block of {block:,}" if block > 1 else ""
    return fields


def _span(facts: Mapping[str, float]) -> str:
    """The ends are measured from any origin, which is named where it would swamp them."""
    low, high, origin = facts["low"], facts["high"], facts.get("origin", 0.0)

    def size(excess: float) -> str:
        is_near = 0 <= excess < origin / 10
        return f"x0 + {brief(excess, 4)}" if is_near else brief(origin + excess, 5)

    if math.isnan(low):
        return "in no bin"
    if high == math.inf:
        return f"above {size(low)}"
    is_open = low <= facts.get("least", 0.0)
    return f"below {size(high)}" if is_open else f"between {size(low)} and {size(high)}"


def _quantiles(low: float, high: float) -> str:
    if high == 1:
        return f"in the top {percent(1 - low)}"
    if low == 0:
        return f"in the lowest {percent(high)}"
    return f"between the {low:.6g} and {high:.6g} quantiles"
