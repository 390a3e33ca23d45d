"""What can be asked in the time allowed: a share for each check, and requests sized to fit it."""

from ._budget import Allotment, Budget
from ._requests import Plan

__all__ = ["Allotment", "Budget", "Plan"]
