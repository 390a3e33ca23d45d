"""Sharing a run's time among its checks, as each comes up. Time that one leaves goes to the
rest."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

# Checks are planned to end this far into the budget, and are stopped this long after it.
_PLANNED, _GRACE_SECONDS = 0.92, 3.0
# The share of the budget that checks of fixed cost must leave to those that draw samples.
_RESERVED = 0.4


class Allotment(NamedTuple):
    """Readings of `time.monotonic`: when a check should end, and when it is given up."""

    target: float = math.inf
    deadline: float = math.inf


@dataclass(frozen=True)
class Budget:
    seconds: float
    # A reading of `time.time`, the one clock that processes are sure to share.
    began: float
    workers: int

    @property
    def end(self) -> float:
        return self._reading(1) + _GRACE_SECONDS

    def allot(self, weights: Sequence[float], next_weight: float) -> Allotment:
        """For the first of the checks that remain. A weight of 0 stands for a fixed cost.

        `next_weight` is that of the check which this worker already holds, and must also run.
        """
        if math.isinf(self.seconds):
            return Allotment()
        now, weight, total = time.monotonic(), weights[0], math.fsum(weights)
        left = max(self._reading(_PLANNED) - now, 0.0)
        if not weight:
            spare = left - _RESERVED * self.seconds * bool(total)
            deadline = now + max(spare / 2, 2.0) if total else self.end
            return Allotment(now, min(deadline, self.end))
        share = left * min(self.workers * weight / total, weight / (weight + next_weight))
        # A doubtful first sample leads to at most eight times as much again.
        return Allotment(now + share, min(now + max(10 * share, left / 3, 2.0), self.end))

    def _reading(self, share: float) -> float:
        return time.monotonic() + self.began + share * self.seconds - time.time()
