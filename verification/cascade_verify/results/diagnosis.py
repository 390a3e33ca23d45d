"""What is said of a failure, as data: which part is wrong, where, and by how much."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

from ..model.catalogue import Inputs
from .findings import Finding


@dataclass(frozen=True)
class Bound:
    """One end of the region in which a function is wrong, between two values that were tried."""

    quantity: str
    wrong_at: float
    right_at: float

    @property
    def is_lower(self) -> bool:
        return self.right_at < self.wrong_at

    def holds(self, value: float) -> bool:
        """Whether a value is on the wrong side, or in the gap where that is not known."""
        return value > self.right_at if self.is_lower else value < self.right_at


@dataclass(frozen=True)
class ErrorLaw:
    """The error is `constant` times these powers of some quantities, in `holds_for` wrong cases.

    `measure` is "ratio" for got/expected, "relative" for that less 1, or "absolute".
    """

    measure: str
    constant: float
    powers: dict[str, float]
    holds_for: int

    def at(self, quantities: Inputs) -> float:
        return self.constant * math.prod(quantities[x] ** power for x, power in self.powers.items())


@dataclass
class Curve:
    """The error at each point that was tried, against the quantity that a description names."""

    quantity: str
    measure: str
    values: list[float]
    errors: list[float]
    failed: list[bool]


@dataclass
class Diagnosis:
    """A description of some failures of one function; and their cause, if one was proved."""

    # "description", or "region" if that has bounds, unless a cause was proved.
    cause: str
    text: str = ""
    function: str = ""
    # The implementation behaves as if it were given `factor` times this parameter.
    parameter: str | None = None
    factor: float | None = None
    explains: list[str] = field(default_factory=list)
    # Measurements that failed, and those of other parts or places that passed.
    wrong: list[Finding] = field(default_factory=list)
    right: list[Finding] = field(default_factory=list)
    where: list[Bound] = field(default_factory=list)
    law: ErrorLaw | None = None
    curve: Curve | None = None
    # Counts and constants. docs/formats.md lists them.
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def is_only_a_description(self) -> bool:
        return self.cause in ("description", "region")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        diagnosis = cls(**data)
        diagnosis.wrong = list(map(Finding.from_dict, data.get("wrong", [])))
        diagnosis.right = list(map(Finding.from_dict, data.get("right", [])))
        diagnosis.where = [Bound(**bound) for bound in data.get("where", [])]
        diagnosis.law = ErrorLaw(**data["law"]) if data.get("law") else None
        diagnosis.curve = Curve(**data["curve"]) if data.get("curve") else None
        return diagnosis
