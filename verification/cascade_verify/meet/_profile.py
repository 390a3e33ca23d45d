"""The speed and precision of each function, measured when first needed, on discarded requests."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

from ..adapters import DeclinedError, RaisedError
from ..catalogue import QUANTITIES, SAMPLERS, Inputs
from ._examinee import Examinee, NeverReturnsError
from ._pace import Pace, mean_generations
from ._precision import formula_is_single, sampler_is_single

_ORDINARY: dict[str, Inputs] = {
    "sample_sizes": {"k": 1.0, "p": 0.5, "x0": 1.0, "cap": math.inf},
    "sample_driven": {"k": 1.0, "mu": 3.0, "sigma": 0.3, "eps": 1e-3, "p_start": 0.6},
}
# The core's requests depend on no clock. Its sizes come from a table, whatever their law.
_PACE_OF_THE_CORE = {"sample_sizes": Pace(2e-8, 0.0), "sample_driven": Pace(1e-7, 1e-8)}
# For a sampler that will not be measured: an interpreter's.
_CAUTIOUS = Pace(1e-5, 1e-5)
# Long enough to time well.
_PILOT_SECONDS = 0.03


class Profile:
    def __init__(self, impl: Examinee, is_core: bool) -> None:
        self._impl, self._is_core = impl, is_core
        self._paces = dict(_PACE_OF_THE_CORE) if is_core else {}
        self._singles: dict[str, bool] = {}
        self._hangs: dict[str, NeverReturnsError] = {}

    def pace(self, function: str) -> Pace:
        if function in self._hangs:
            raise self._hangs[function]
        if function not in self._paces:
            with self._discarded():
                try:
                    self._paces[function] = self._measure(function)
                except NeverReturnsError as error:
                    # At ordinary parameters: every later check would only wait again.
                    self._hangs[function] = error
                    raise
        return self._paces.setdefault(function, _CAUTIOUS)

    def is_single(self, function: str) -> bool:
        if function in SAMPLERS:
            self.pace(function)
        if function not in self._singles and not self._is_core:
            with self._discarded():
                if function in QUANTITIES:
                    self._singles[function] = formula_is_single(self._impl, function)
                elif function in SAMPLERS:
                    self._singles[function] = sampler_is_single(self._impl, function)
        return self._singles.setdefault(function, False)

    @contextlib.contextmanager
    def _discarded(self) -> Iterator[None]:
        """A refusal here decides nothing: the checks will meet it, and say so."""
        with self._impl.off_the_record(), contextlib.suppress(DeclinedError, RaisedError):
            yield

    def _measure(self, function: str) -> Pace:
        with contextlib.suppress(DeclinedError, RaisedError):
            self._impl.sample(function, self._impl.trivial_request(function))
        n, ordinary = 1, _ORDINARY[function]
        overhead = min(self._seconds(function, n=n, **ordinary) for _ in range(2))
        while n < 100_000:
            n *= 8
            if self._seconds(function, n=n, **ordinary) > min(_PILOT_SECONDS + 3 * overhead, 1):
                break
        # The best of two, as other work on the machine can only add to a time.
        seconds = min(self._seconds(function, n=n, **ordinary) for _ in range(2))
        cascade = max(seconds - overhead, seconds / 4) / n
        if function == "sample_driven":
            return Pace(cascade, cascade / 10)
        with contextlib.suppress(DeclinedError, RaisedError):
            return Pace(cascade, self._generation_seconds())
        return Pace(cascade, _CAUTIOUS.generation)

    def _generation_seconds(self) -> float:
        """From one cascade so large that its number of generations is all but fixed."""
        for gap in (1e-2, 1e-4):
            law = {"k": 1e6, "p": (1 - gap) / 1e6, "x0": 1.0, "cap": math.inf}
            seconds = min(self._seconds("sample_sizes", n=1, **law) for _ in range(2))
            if seconds > _PILOT_SECONDS / 10:
                break
        return seconds / mean_generations(**law)

    def _seconds(self, function: str, **inputs: Any) -> float:
        began = time.perf_counter()
        self._impl.sample(function, inputs | {"seed": 1})
        return time.perf_counter() - began
