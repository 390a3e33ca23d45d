"""Hypothesis tests for samplers and simulations, and the budget for false alarms."""

from ._budget import FALSE_ALARM_BUDGET, RETEST_CHANCE, SHARES, Verdict, once, retest
from ._cells import CellTest
from ._drive import drive_cdf, drive_scales
from ._evidence import Evidence, ImpossibleSampleError
from ._independence import assess_lags, refuse_echoes, uniform_ranks
from ._paths import PathTest
from ._replicas import assess_bounded, assess_replicas, replica_histogram
from ._rounding import rounding_radius
from ._sizes import SizeTest
from ._uniformity import binomial_p_value

__all__ = [
    "FALSE_ALARM_BUDGET", "RETEST_CHANCE", "SHARES", "CellTest", "Evidence",
    "ImpossibleSampleError", "PathTest", "SizeTest", "Verdict", "assess_bounded", "assess_lags",
    "assess_replicas", "binomial_p_value", "drive_cdf", "drive_scales", "once", "refuse_echoes",
    "replica_histogram", "retest", "rounding_radius", "uniform_ranks",
]  # fmt: skip
