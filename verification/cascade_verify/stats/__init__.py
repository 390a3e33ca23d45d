"""Hypothesis tests for samplers and simulations, and the budget for false alarms."""

from ._budget import FALSE_ALARM_BUDGET, RETEST_CHANCE, SHARES, Verdict, once, retest
from ._evidence import Evidence, ImpossibleSampleError
from ._paths import PathTest
from ._replicas import assess_replicas, replica_histogram
from ._rounding import rounding_radius
from ._sizes import SizeTest
from ._uniformity import binomial_p_value

__all__ = [
    "FALSE_ALARM_BUDGET", "RETEST_CHANCE", "SHARES", "Evidence", "ImpossibleSampleError",
    "PathTest", "SizeTest", "Verdict", "assess_replicas", "binomial_p_value", "once",
    "replica_histogram", "retest", "rounding_radius",
]  # fmt: skip
