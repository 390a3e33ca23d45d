"""Meeting an implementation: how fast and how precise it is, and what it answers when asked."""

from ._examinee import Examinee, NeverReturnsError, OutOfTimeError
from ._pace import Pace, mean_generations
from ._profile import Profile

__all__ = ["Examinee", "NeverReturnsError", "OutOfTimeError", "Pace", "Profile", "mean_generations"]
