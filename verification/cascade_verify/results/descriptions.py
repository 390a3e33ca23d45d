"""A diagnosis in words: its cause if one was proved, and else what is wrong, where, and what is
right."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from .._support.numbers import brief
from ..model.catalogue import Inputs
from . import wording
from .diagnosis import Bound, Diagnosis, ErrorLaw
from .findings import Finding, Kind, Part, Situation
from .wording import fill, listed, plural

# By cause, or by cause and parameter. Each follows the name of the function.
_CAUSES = {
    "inverted": "behaves as if it were given 1/{parameter} for {parameter}.",
    "inverted p": (
        "takes p as a rate, but p is the scale of the Gamma law: pass 1/p where a rate is wanted."
    ),
    "inverted eps": "takes eps as the system's size, or as a rate, but it is the inverse of both.",
    "squared": "behaves as if it were given {parameter}² for {parameter}.",
    "squared sigma": (
        "uses sigma² where it should use sigma: it passes a variance for a standard deviation."
    ),
    "square root": "behaves as if it were given √{parameter} for {parameter}.",
    "square root sigma": (
        "uses √sigma where it should use sigma: sigma is a standard deviation, not a variance."
    ),
    "ignored": "ignores {parameter}, and behaves as if it were always 1.",
    "ignored cap": "ignores cap. Each size is min(Z, cap).",
    "swapped": "has {parameter} and {other} the wrong way round.",
    "mean for scale": (
        "takes p as the mean of the offspring, but that is k·p: p is the Gamma law's scale."
    ),
    "scaled": (
        "behaves as if it were given {factor} times {parameter}. Look for a stray factor on "
        "{parameter}."
    ),
    "scaled k or p": (
        "behaves as if it were given {factor} times k or p. These samples cannot tell which."
    ),
    "other quantity": "gives {change} the value that it should.",
    "few digits": "is right, but to only {places}. Print results with 17 significant digits.",
    "null for infinity": (
        'sends null where the value is infinite, as JavaScript and Octave do. Send the string '
        '"inf" or "-inf".'
    ),
    "first generation left out": (
        "leaves the first generation out of each size. Start the sum at x0."
    ),
    "first generation twice": "counts the first generation twice. Add x0 to each size only once.",
    "scaled by x0": "multiplies a cascade from 1 by x0. Start the cascade from x0 instead.",
    "endless cascades dropped": (
        "gives only the cascades that end. An endless one is inf, or the cap."
    ),
    "whole numbers": "rounds sizes {how} to whole numbers. They are real.",
    "p after the cascade": (
        "records p just after each cascade. p[i] must be the power just before cascade i."
    ),
    "p after the drive": (
        "records p after each cascade and the drive that follows. p[i] must be the power just "
        "before cascade i."
    ),
    "p before the drive": (
        "records p before the drive that leads to each cascade. p[i] must be the power just before "
        "cascade i."
    ),
    "reflected at 0": "reflects p at 0. Let it go below 0, where cascades have size 0.",
    "clamped at 0": (
        "holds p at 0 when it would go below. Let it go below 0, where cascades have size 0."
    ),
    "fixed waits": (
        "waits exactly eps between cascades. Draw each wait from the exponential law of mean eps."
    ),
    "sign of the jump": (
        "adds eps·z to p, as equation (3) is printed. A cascade lowers p: subtract it."
    ),
    "start": "does not start where it is told: p[0] is {got!r} for a p_start of {expected!r}.",
    "integers": (
        "is wrong with {test}, and right with floats. Convert its arguments to floats first."
    ),
    "default": "is wrong when {parameter} is left out, and right when it is given.",
    "arrays": "gives other results for {test} than for its elements one at a time.",
    "earlier calls": (
        "depends on earlier calls. With {inputs} it is right when asked first in a process, but "
        "not otherwise: {seen}."
    ),
}  # fmt: skip
# For a cause that a check saw for itself: by the kind of its finding.
_SEEN = {
    Kind.NEVER_RETURNS: (
        "never returns. The smallest request that hangs is {inputs}. A cascade must end when a "
        "generation is 0 or negligible, or when it reaches the cap, or overflows."
    ),
    Kind.RAISED: "refuses some arguments with {reason!r}. {how_to_decline}",
    Kind.SINGLE: (
        "works in single precision. The strict grade needs doubles; the standard grade allows for "
        "it."
    ),
    Kind.NOT_REPEATED: "does not repeat its sample for one seed. The seed alone must decide it.",
    Kind.SAME_SAMPLE: (
        "gives the same sample for {got:.0f} of the {expected:.0f} seeds that differ from {seed} "
        "in one bit. Every bit of the seed must matter."
    ),
    Kind.SHARED: "draws the same values for nearby seeds, in requests of {n:,}: {seen}.",
    Kind.UNSEEDED: "gives the same sample at every call without a seed. Let the default be None.",
    Kind.DEFAULT: "has {got!r} as the default of {name}. It should be {expected!r}.",
    Kind.ALTERED: "changes its caller's array: {seen}. Work on a copy.",
    Kind.UNCHECKED: "is required, but was not checked: {why}.",
    Kind.FIXED: "The list of known failures has entries that now pass. Save it again.",
}  # fmt: skip
_IN_A_FILE = {
    "sorted": (
        "The sizes are sorted, so they fail as independent draws. Add --unordered to judge their "
        "law alone."
    ),
    "capped": (
        "The sizes are capped: {copies} are exactly {cap:.10g}, and none is larger. Add --cap "
        "{cap:.17g}."
    ),
    "truncated": (
        "The sample is truncated: only sizes above {above:g} were kept. Add --above {above:g}."
    ),
    "first generation left out": "The sizes leave out the first generation. Add x0 to each.",
    "first generation twice": "The sizes count the first generation twice. Subtract x0 from each.",
    "whole numbers": (
        "The sizes were rounded {how} to whole numbers. Round them to the nearest, or save more "
        "digits."
    ),
    "columns swapped": "The columns are swapped: z comes before p. Add --column {columns}.",
    "columns swapped, p after": (
        "z comes before p, which was recorded after each cascade. Add --column {columns} "
        "--p-after."
    ),
    "thinned": (
        "The path is thinned: its rows are {stride} cascades apart. Add --stride {stride} to judge "
        "the sizes alone."
    ),
    "may be thinned": (
        "The steps of p are nearer to normal than single drives would be. If only every Nth "
        "cascade was kept, add --stride N."
    ),
    "p after the cascade": (
        "The path agrees with the model if p was recorded after each cascade, and not before it. "
        "If so, add --p-after."
    ),
    "p after the drive": (
        "Each p was recorded after its cascade and the drive that follows. Move that column down a "
        "row."
    ),
    "p before the drive": (
        "Each p was recorded before the drive that leads to its cascade. Move that column up a "
        "row, and add --p-after."
    ),
    "other parameters": (
        "The data are right for other parameters: {estimates}. `cascade fit` estimates them all."
    ),
}  # fmt: skip

_PARTS = {
    Part.SIZES: "the law of the sizes",
    Part.ATOM: "the share that is capped or endless",
    Part.TIES: "the absence of repeats",
    Part.ORDER: "the order",
    Part.DRIVE: "the drive",
    Part.LONG_RUN: "the law of p in the long run",
    Part.VALUE: "the histogram",
}
_SITUATIONS = {
    Situation.BELOW_ZERO: "in steps from p ≤ 0",
    Situation.LOW: "at kp up to 0.3",
    Situation.ORDINARY: "in ordinary steps",
    Situation.JUST_BELOW: "just below p_c",
    Situation.ABOVE: "above p_c",
    Situation.COLLAPSE: "after a collapse, when a cascade has reached its cap",
}


def put_into_words(diagnosis: Diagnosis, is_a_file: bool = False) -> None:
    """Set its text. Nothing reads that back."""
    subject = diagnosis.function
    if not diagnosis.is_only_a_description:
        subject = f"Each of {subject}" if ", " in subject else subject
        diagnosis.text = f"{subject} {_cause(diagnosis, is_a_file)}".strip()
        return
    is_of_a_formula = "inside" in diagnosis.facts
    first, *rest = _of_a_formula(diagnosis) if is_of_a_formula else _of_findings(diagnosis)
    diagnosis.text = "\n  ".join([f"{subject}: {first}" if subject else _capital(first), *rest])


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _cause(diagnosis: Diagnosis, is_a_file: bool) -> str:
    facts = diagnosis.facts
    fields: dict[str, Any] = {"parameter": diagnosis.parameter, **facts}
    template = (_IN_A_FILE if is_a_file else _CAUSES).get(diagnosis.cause, "")
    template = _CAUSES.get(f"{diagnosis.cause} {diagnosis.parameter}", template)
    for finding in diagnosis.wrong[:1]:
        said = {"inputs": _point(finding.inputs), "seen": wording.got(finding)}
        fields = finding.inputs | finding.facts | vars(finding) | said | fields
        template = _SEEN.get(finding.kind, template)
    if diagnosis.factor:
        fields["factor"] = _factor(diagnosis.factor)
    if diagnosis.cause == "few digits":
        fields["places"] = wording.places(facts)
    if diagnosis.cause == "other parameters":
        fields["estimates"] = ". Or ".join(
            _estimates(x, facts["given"]) for x in facts["estimates"]
        )
    return fill(template, **fields)


def _estimates(estimates: dict[str, list[float]], given: Inputs) -> str:
    def one(name: str, value: float, *interval: float) -> str:
        ends = f" ({brief(interval[0], 4)} to {brief(interval[1], 4)})" if interval else ""
        is_as_given = bool(interval) and interval[0] <= given[name] <= interval[1]
        return f"{name} = {brief(value, 4)}{ends}{'' if is_as_given else f', not {given[name]:g}'}"

    return "; ".join(one(name, *estimate) for name, estimate in estimates.items())


def _factor(factor: float) -> str:
    """With two digits of its distance from 1."""
    return brief(factor, max(3, 2 + math.ceil(-math.log10(min(abs(factor - 1), 1) + 1e-15))))


def _point(inputs: Inputs) -> str:
    def number(value: Any) -> str:
        if not isinstance(value, float | int):
            return str(value)
        return next(x for n in range(1, 18) if float(x := brief(value, n)) == value or n == 17)

    return ", ".join(f"{name}={number(x)}" for name, x in inputs.items() if str(x) != "inf")


def region_in_words(bounds: Sequence[Bound]) -> str:
    return f"wrong {_where(bounds)}"


def _where(bounds: Sequence[Bound]) -> str:
    return "for " + " and ".join(map(_bound, bounds))


def _bound(bound: Bound) -> str:
    name = (
        "n, the length of a request,"
        if bound.quantity == "n" and bound.wrong_at > 20
        else bound.quantity
    )
    low, high = sorted([bound.wrong_at, bound.right_at])
    if high == math.inf:
        return f"finite {name}" if bound.right_at == high else f"{name} = inf"
    if high - low > 0.05 * abs(high):
        # Nothing between the two was tried, so both are given.
        side = "from {} up" if bound.is_lower else "up to {}"
        return f"{name} {side.format(brief(bound.wrong_at))} (but not at {brief(bound.right_at)})"
    return f"{name} {'above' if bound.is_lower else 'below'} {_roundest(low, high)}"


def _roundest(first: float, second: float) -> str:
    """The number with the fewest digits between these two."""
    low, high = sorted([first, second])
    texts = (brief((low + high) / 2, digits) for digits in range(1, 17))
    return next((x for x in texts if low <= float(x) <= high), repr(low))


def _of_a_formula(diagnosis: Diagnosis) -> Iterator[str]:
    facts, where = diagnosis.facts, diagnosis.where
    first, *others = _how_wrong(diagnosis.law, facts)
    yield f"{first}, {_where(where)}." if where else f"{first}."
    if others:
        yield f"It {'; and '.join(others)}."
    strays, inside = facts["wrong_elsewhere"], plural(facts["inside"], "point")
    counts = f"{facts['wrong'] - strays} of {inside}{' there' if where else ''}"
    blind = facts["passing_at_0_or_inf"]
    aside = f" ({blind} of the others have the value 0 or inf)" if blind else ""
    yield f"Wrong: {counts}{aside}, such as {_point(facts['example'])}."
    if where:
        fresh = (
            f" Of all the points, {facts['fresh']} were drawn to test this."
            if facts["fresh"]
            else ""
        )
        right = f"all but {strays} of the" if strays else "all"
        yield f"Right: {right} {plural(facts['outside'], 'point')} elsewhere.{fresh}"
    elif regimes := facts["sound_regimes"]:
        yield f"Right: every point in the {listed(regimes)} regime{'s' if regimes[1:] else ''}."


def _how_wrong(law: ErrorLaw | None, facts: dict[str, Any]) -> Iterator[str]:
    def share(count: int, of: int) -> str:
        return "" if count == of else f" at {count} of the wrong points"

    high, low, wrong = facts["too_high"], facts["too_low"], facts["wrong"]
    if law:
        is_general = law.holds_for == facts["measurable"]
        yield _law(law) + ("" if is_general else share(law.holds_for, wrong))
    elif errors := facts["errors"]:
        side = "too high" if not low else "too low" if not high else "too high or too low"
        sizes = " to ".join(dict.fromkeys(brief(error, 2) for error in errors))
        yield f"{side}, by a relative error of {sizes}"
    for value, count in facts["gives"].items():
        yield f"gives {value}{' or an exception' if value == 'NaN' else ''}{share(count, wrong)}"
    for value, count in facts["should_give"].items():
        yield f"gives an ordinary number where the value is {value}{share(count, wrong)}"


def _law(law: ErrorLaw) -> str:
    def product(powers: dict[str, float]) -> str:
        terms = [x if x.isalnum() or x[0] == "|" else f"({x})" for x in powers]
        return "·".join(
            x if abs(y) == 1 else f"{x}^{abs(y):g}"
            for x, y in zip(terms, powers.values(), strict=True)
        )

    above = product({name: power for name, power in law.powers.items() if power > 0})
    under = {name: power for name, power in law.powers.items() if power < 0}
    below = f"/({product(under)})" if len(under) > 1 else f"/{product(under)}" if under else ""
    is_ratio = law.measure == "ratio"
    constant = (
        _factor(law.constant)
        if is_ratio and not law.powers
        else brief(law.constant if is_ratio else abs(law.constant), 4 if is_ratio else 3)
    )
    size = (
        above if constant == "1" and above else "·".join(filter(None, [constant, above]))
    ) + below
    if is_ratio:
        return f"its results are {size} times what they should be"
    if law.measure == "relative":
        return f"too {'large' if law.constant > 0 else 'small'} by a share {size}"
    return f"too {'high' if law.constant > 0 else 'low'} by {size}"


def _of_findings(diagnosis: Diagnosis) -> Iterator[str]:
    facts = diagnosis.facts
    if "checks" in facts:
        yield from _of_checks(diagnosis)
        return
    groups = itertools.groupby(diagnosis.wrong, key=lambda x: (x.part, x.situation))
    for index, ((part, situation), findings) in enumerate(groups):
        subject = "values repeat" if part == Part.TIES else f"{_PARTS[part]} is wrong"
        subject = " ".join(filter(None, [subject, _SITUATIONS.get(situation)]))
        line = f"{subject}: {'; '.join(map(_measure, findings))}."
        yield _capital(line) if index else line
    if "wrong_shapes" in facts:
        wrong, sound = (
            listed(list(map(brief, facts[x]))) for x in ("wrong_shapes", "sound_shapes")
        )
        yield f"Its first Gamma draw is wrong for the shapes k·x0 = {wrong}, and right for {sound}."
    if "at" in facts:
        requests = (
            f", in requests of {facts['length']:,}" if facts["length"] < facts["samples"] else ""
        )
        yield f"Seen at {_point(facts['at'])}, in {facts['samples']:,} values{requests}."
    if facts.get("single"):
        yield "Its values are in single precision, and their own rounding was allowed for."
    if diagnosis.where:
        region = _where(diagnosis.where)
        yield f"Moving one thing at a time from there, it is wrong {region}. No fault shows beyond."
    elif "sound_at" in facts:
        yield f"No fault shows in {facts['sound_samples']:,} values at {_point(facts['sound_at'])}."
    if facts.get("no_one_power"):
        yield f"No other k and p were found to fit. {wording.MAY_BE_DRIVEN}"
    if diagnosis.right:
        yield f"Right, as far as the sample shows: {'; '.join(_right(diagnosis.right))}."


def _measure(finding: Finding) -> str:
    if "row" in finding.facts and "count" in finding.facts:
        return f"{wording.impossible(finding)}"
    return wording.got(finding)


def _right(findings: Sequence[Finding]) -> Iterator[str]:
    for part, group in itertools.groupby(findings, key=lambda finding: finding.part):
        own = list(group)
        if own[0].kind in (Kind.MEDIAN, Kind.WIDTH):
            yield "the median and the quartiles of the sizes"
        else:
            places = [
                _SITUATIONS[x.situation].partition(",")[0]
                for x in own
                if x.situation in _SITUATIONS
            ]
            yield f"{_PARTS[part]} {listed(places)}".strip()


def _of_checks(diagnosis: Diagnosis) -> Iterator[str]:
    """For failures that nothing else describes: what each check itself measured."""
    if not diagnosis.wrong:
        yield "it fails the checks below."
    for index, (title, finding) in enumerate(
        zip(diagnosis.facts["checks"], diagnosis.wrong, strict=False)
    ):
        seen = _measure(finding)
        if finding.kind in (Kind.NUMBER, Kind.STATEMENT):
            seen = f"{finding.test} is {seen}, not {wording.expected(finding)}"
        line = f'it fails "{title}" At {_point(finding.inputs)}: {seen}.'
        yield _capital(line) if index else line
    if passed := diagnosis.facts["passed"]:
        yield f"Right: its checks of {listed([topic.replace('_', ' ') for topic in passed])}."
