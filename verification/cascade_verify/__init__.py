"""The reference oracle and the verification suite for the driven cascade model.

Import `oracle` for reference values, `testing` to judge data that you hold, and `fit` to estimate
parameters from data. The `cascade` command runs the whole suite on an implementation.
"""

from . import _released

_released.install()
