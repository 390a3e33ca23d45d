"""What a check measured, as data. `wording` alone puts it into words."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

from ..model.catalogue import Inputs


class Part(StrEnum):
    """What of a function was tested. One part can be wrong while the others are right."""

    ANSWER = "answer"  # that there is one at all
    VALUE = "value"
    CALL = "call"  # defaults, integers, arrays
    SEED = "seed"
    HISTORY = "history"  # that earlier calls do not matter
    SIZES = "sizes"  # their law, apart from the atom
    ATOM = "atom"  # the share at the cap, or endless
    TIES = "ties"
    ORDER = "order"
    DRIVE = "drive"
    START = "start"
    LONG_RUN = "long run"


class Situation(StrEnum):
    """Where a path is at a step."""

    ANY = "any"
    BELOW_ZERO = "below zero"
    LOW = "low"
    ORDINARY = "ordinary"
    JUST_BELOW = "just below critical"
    ABOVE = "above critical"
    COLLAPSE = "collapse"


class Kind(StrEnum):
    """What was measured. It says what `got`, `expected` and `facts` hold."""

    # In a sample.
    COUNT = "count"  # sizes between `low` and `high`
    ATOM = "atom"  # sizes at `cap`
    QUANTILES = "quantiles"  # values between the quantiles `low` and `high` of their law
    CHI_SQUARE = "chi-square"
    BIAS = "bias"  # a relative change in `parameter` that would move the law as it has moved
    TILT = "tilt"
    EXTREME = "extreme"  # the size in `row`, and a bound on its `chance`
    CORRELATION = "correlation"  # at `lag`
    REPEATS = "repeats"  # and the `commonest` value, with its `copies`
    SHARED = "shared"  # values in the samples of both `seed` and its neighbours
    STILL = "still"  # steps without a drive, at the ends of blocks of length `block`
    STRETCHES = "stretches"
    AVERAGE = "average"  # of `label`, with its standard `error`
    # Measures that only a description takes.
    MEDIAN = "median"  # of z − x0
    WIDTH = "width"  # between the quartiles
    LARGEST = "largest"  # the size `value`, and the count that should lie beyond it
    SMALLEST = "smallest"
    POSITION = "position"  # the median of the `count` sizes at one `end` of a request
    MEAN = "mean"  # of the drive
    DEVIATION = "deviation"
    FALLS = "falls"
    # Values that the model cannot produce: the first is `got`, in `row`, and there are `count`.
    NOT_A_NUMBER = "not a number"
    ABOVE_THE_CAP = "above the cap"
    BELOW_X0 = "below x0"
    NEGATIVE = "negative"
    ENDLESS = "endless"
    WILD_DRIVE = "wild drive"
    ECHO = "echo"
    TOO_LARGE = "too large"  # `got` values of a run are above `limit`
    UNBALANCED = "unbalanced"  # the sum of a run's sizes, and the limit that it breaks
    # In single answers.
    NUMBER = "number"  # within `allowed`
    STATEMENT = "statement"  # in a check's own words, `wanted` and `seen`
    NEVER_RETURNS = "never returns"
    RAISED = "raised"
    NULL = "null"
    SINGLE = "single precision"
    NOT_REPEATED = "not repeated"  # for one seed
    SAME_SAMPLE = "same sample"  # for `got` of `expected` other seeds
    UNSEEDED = "unseeded"
    DEFAULT = "default"  # of `name`
    ALTERED = "altered"  # the arguments `names`
    CALL_DIFFERS = "call differs"
    AFTER_A_CALL = "after a call"
    UNCHECKED = "unchecked"
    FIXED = "fixed"


@dataclass(frozen=True)
class Finding:
    """One measurement. Passes are findings too: they say what is right."""

    # Its name among the p-values of a report.
    test: str
    part: Part
    kind: Kind
    got: float | None = None
    expected: float | None = None
    # 0 for what cannot be chance.
    p_value: float = 0.0
    samples: int = 0
    facts: dict[str, Any] = field(default_factory=dict)
    situation: Situation = Situation.ANY
    # The arguments of the call, with n for the length of a request.
    inputs: Inputs = field(default_factory=dict)
    failed: bool = False

    @property
    def is_high(self) -> bool:
        return (self.got or 0.0) > (self.expected or 0.0)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        named: dict[str, Any] = {
            "part": Part(data["part"]),
            "kind": Kind(data["kind"]),
            "situation": Situation(data["situation"]),
        }
        return cls(**data | named)
