"""Hypothesis tests for samplers and simulations, and the budget for false alarms."""

from ._budget import FALSE_ALARM_BUDGET, RETEST_CHANCE, SHARES, Verdict, once, retest
from ._cells import CellTest
from ._drive import drive_cdf, drive_scales
from ._evidence import Evidence, ImpossibleSampleError
from ._histograms import cell_responses, cell_shares, driven_evidence, histogram_evidence
from ._independence import assess_lags, refuse_echoes, uniform_ranks
from ._paths import PathTest, sizes_at_each_power
from ._replicas import assess_bounded, assess_replicas, replica_histogram
from ._rounding import rounding_radius
from ._sizes import SizeTest, bin_shares
from ._transform import DOUBLE
from ._uniformity import WIDTHS, binomial_p_value, uniformity

__all__ = [
    "DOUBLE", "FALSE_ALARM_BUDGET", "RETEST_CHANCE", "SHARES", "WIDTHS", "CellTest", "Evidence",
    "ImpossibleSampleError", "PathTest", "SizeTest", "Verdict", "assess_bounded", "assess_lags",
    "assess_replicas", "bin_shares", "binomial_p_value", "cell_responses", "cell_shares",
    "drive_cdf", "drive_scales", "driven_evidence", "histogram_evidence", "once", "refuse_echoes",
    "replica_histogram", "retest", "rounding_radius", "sizes_at_each_power", "uniform_ranks",
    "uniformity",
]  # fmt: skip
