"""These live in `plan`. They are here as well, for programs that import them from here."""

from .plan import Examinee, NeverReturnsError, OutOfTimeError, Pace, Profile, mean_generations

__all__ = ["Examinee", "NeverReturnsError", "OutOfTimeError", "Pace", "Profile", "mean_generations"]
