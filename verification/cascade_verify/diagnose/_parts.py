"""Which parts of a sample are wrong and which are right, from the findings of one or two."""

import dataclasses
from collections.abc import Iterable, Sequence

from ..results.findings import Finding, Kind, Part, Situation

# A finding is wrong below the first level, if a fresh sample confirms it below the second.
_WRONG, _CONFIRMED = 1e-7, 1e-4
# A part is right if none of its dozen findings is below this, in either sample.
_RIGHT = 2e-4
# A gap of D between two cdfs shows plainly in this many over D² values.
_TO_SHOW = 20
_SAID_OF_A_PART = 2
_STRONG = 0.15

# What says the most comes first.
_TELLING = [
    Kind.NOT_A_NUMBER, Kind.ENDLESS, Kind.NEGATIVE, Kind.ABOVE_THE_CAP, Kind.BELOW_X0,
    Kind.TOO_LARGE, Kind.UNBALANCED, Kind.STILL, Kind.ECHO,
    Kind.REPEATS, Kind.POSITION, Kind.LARGEST, Kind.SMALLEST, Kind.MEDIAN, Kind.ATOM, Kind.FALLS,
    Kind.DEVIATION, Kind.MEAN, Kind.WILD_DRIVE, Kind.WIDTH, Kind.COUNT, Kind.TILT, Kind.QUANTILES,
    Kind.EXTREME, Kind.CORRELATION, Kind.STRETCHES, Kind.BIAS, Kind.CHI_SQUARE, Kind.STATEMENT,
]  # fmt: skip


def sort_out(
    first: dict[str, Finding], again: dict[str, Finding] | None
) -> tuple[list[Finding], list[Finding]]:
    """The wrong findings that are worth telling, and one for each part that is right.

    `again` are the findings of a fresh sample, if one could be had.
    """
    wrong = [x for x in first.values() if x.p_value < _WRONG and _is_confirmed(x, again)]
    wrong.sort(key=lambda finding: _TELLING.index(finding.kind))
    both = [*first.values(), *(again or {}).values()]
    doubtful = {(x.part, x.situation) for x in both if x.p_value < _RIGHT}
    if any(_spoils_the_other_tests(finding) for finding in wrong):
        wrong = [finding for finding in wrong if finding.part == Part.TIES]
    elif any(finding.part == Part.DRIVE or finding.situation != Situation.ANY for finding in wrong):
        # A path that is wrong in one situation shows that as a slight dependence too.
        wrong = [x for x in wrong if x.part != Part.ORDER or _is_a_strong_correlation(x)]

    told: list[Finding] = []
    right: list[Finding] = []
    for part in dict.fromkeys(finding.part for finding in [*wrong, *first.values()]):
        own = [finding for finding in first.values() if finding.part == part]
        if failed := [finding for finding in wrong if finding.part == part]:
            sound = [x for x in own if (part, x.situation) not in doubtful]
            said, sound = _by_situation(failed, sound)
            told, right = told + said, right + sound + _the_bulk(part, both, said)
        elif all(each != part for each, _ in doubtful) and any(map(_could_fail, own)):
            right.append(max(own, key=lambda x: (x.situation == Situation.ANY, x.samples)))
    return [dataclasses.replace(finding, failed=True) for finding in told], right


def _is_confirmed(finding: Finding, again: dict[str, Finding] | None) -> bool:
    if again is None:
        return True
    other = again.get(finding.test)
    if other is None or other.p_value > _CONFIRMED:
        return False
    if "low" in finding.facts and finding.expected is not None and other.kind == finding.kind:
        # The worst run of another sample may be the other side of the same misfit.
        overlap = max(finding.facts["low"], other.facts["low"]) < min(
            finding.facts["high"], other.facts["high"]
        )
        return not overlap or other.is_high == finding.is_high
    return (
        other.kind != finding.kind or finding.expected is None or other.is_high == finding.is_high
    )


def _spoils_the_other_tests(finding: Finding) -> bool:
    """They all count on independent values. Copies of one value are a fault of the law."""
    if finding.kind == Kind.REPEATS:
        return bool((finding.got or 0) - finding.facts["copies"] > finding.samples / 100)
    return False


def _is_a_strong_correlation(finding: Finding) -> bool:
    return finding.kind == Kind.CORRELATION and abs(finding.got or 0.0) > _STRONG


def _could_fail(finding: Finding) -> bool:
    return finding.samples >= 100 and (finding.kind != Kind.ATOM or (finding.expected or 0) >= 5)


def _by_situation(
    failed: Sequence[Finding], sound: Sequence[Finding]
) -> tuple[list[Finding], list[Finding]]:
    """What is said of one part, and the situations in which a fault as large would have shown."""
    placed = [finding for finding in failed if finding.situation != Situation.ANY]
    gaps = [
        abs((x.got or 0) - (x.expected or 0)) / x.samples
        for x in placed
        if x.kind == Kind.QUANTILES
    ]
    needed = _TO_SHOW / max(gaps) ** 2 if gaps else max((x.samples for x in placed), default=0)
    tested = [x for x in sound if x.situation != Situation.ANY and x.samples >= needed]
    right = list({finding.situation: finding for finding in tested}.values())
    if not (placed and right):
        return _most_telling([x for x in failed if x not in placed] or placed), []
    situations = dict.fromkeys(finding.situation for finding in placed)
    said = [_most_telling(x for x in placed if x.situation == each) for each in situations]
    impossible = [x for x in failed if x.kind in (Kind.NEGATIVE, Kind.ABOVE_THE_CAP, Kind.BELOW_X0)]
    return [*impossible[:1], *(finding for each in said for finding in each)], right


def _most_telling(findings: Iterable[Finding]) -> list[Finding]:
    """The first of them, and a second only if it is a plain measure too."""
    by_kind = list({finding.kind: finding for finding in reversed(list(findings))}.values())
    first, *others = sorted(by_kind, key=lambda finding: _TELLING.index(finding.kind))
    if first.kind == Kind.STILL and first.got == first.samples:
        return [first]
    plain = [x for x in others if _TELLING.index(x.kind) <= _TELLING.index(Kind.WILD_DRIVE)]
    return [first, *plain][:_SAID_OF_A_PART]


def _the_bulk(part: Part, both: Sequence[Finding], said: Sequence[Finding]) -> list[Finding]:
    """Sizes that are wrong only in a tail have the right median and width."""
    bulk = [x for x in both if x.part == part and x.kind in (Kind.MEDIAN, Kind.WIDTH)]
    is_in_a_tail = said[0].kind in (Kind.LARGEST, Kind.SMALLEST, Kind.EXTREME) or (
        said[0].kind == Kind.COUNT and (said[0].expected or 0) < said[0].samples / 20
    )
    is_sound = len({x.kind for x in bulk}) == 2 and min(x.p_value for x in bulk) > 0.01
    return bulk[:1] if is_in_a_tail and is_sound else []
