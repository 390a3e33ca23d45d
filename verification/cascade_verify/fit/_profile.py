"""The maximum of a likelihood in one or two parameters, and a profile interval for each."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from ..catalogue import Inputs
from ._result import Estimate

LogLikelihood = Callable[[Inputs], float]

# Half the 95% point of chi-square with one degree of freedom.
_DROP = 1.920729410347062
_IMPOSSIBLE = -1e300


class Free(NamedTuple):
    """A positive parameter to be fitted: its range, and a first guess at it."""

    low: float
    high: float
    start: float


class Surface:
    """A likelihood over the logarithms of the free parameters.

    `ridge` says that the second tends to vary as this power of the first, as p does as 1/k.
    """

    def __init__(
        self,
        log_likelihood: LogLikelihood,
        free: Mapping[str, Free],
        fixed: Inputs,
        ridge: float = 0.0,
    ) -> None:
        self._log_likelihood, self._names, self._fixed, self._ridge = (
            log_likelihood,
            list(free),
            fixed,
            ridge,
        )
        self._bounds = np.log([[each.low, each.high] for each in free.values()]).reshape(-1, 2)
        self._best = np.clip(np.log([each.start for each in free.values()]), *self._bounds.T)
        if self._names:
            self._climb()
        self._top = self._height(self._best)
        if self._top <= _IMPOSSIBLE:
            raise ValueError("no values of the parameters give these data any chance")

    @property
    def best(self) -> Inputs:
        return self._parameters(self._best)

    def _parameters(self, logs: np.ndarray) -> Inputs:
        return self._fixed | dict(zip(self._names, np.exp(logs).tolist(), strict=True))

    def _height(self, logs: np.ndarray) -> float:
        if np.any((logs < self._bounds[:, 0]) | (logs > self._bounds[:, 1])):
            return _IMPOSSIBLE
        with np.errstate(all="ignore"):
            height = self._log_likelihood(self._parameters(logs))
        return height if height > _IMPOSSIBLE else _IMPOSSIBLE

    def _climb(self) -> None:
        steps = np.array([[0, 0], [1, self._ridge], [0, 0.3]])[
            : len(self._names) + 1, : len(self._names)
        ]
        # A simplex can stall on a narrow ridge, so it is started again, smaller.
        for size in (0.3, 0.003):
            options = {
                "initial_simplex": self._best + size * steps,
                "xatol": 1e-7,
                "fatol": 1e-5,
                "maxfev": 300,
            }
            self._best = scipy.optimize.minimize(
                lambda logs: -self._height(logs), self._best, method="Nelder-Mead", options=options
            ).x

    def estimates(self) -> dict[str, Estimate]:
        """An interval that reaches the end of its range is given as reaching 0 or inf."""
        return {
            name: Estimate(math.exp(self._best[i]), self._end(i, -1), self._end(i, 1))
            for i, name in enumerate(self._names)
        }

    def _end(self, index: int, side: int) -> float:
        room = abs(self._bounds[index, (side + 1) // 2] - self._best[index]) * (1 - 1e-12)

        @functools.cache
        def beyond(distance: float) -> float:
            """Close to linear in the distance, and 0 at the end of the interval."""
            drop = self._top - self._profile(index, side * distance) if distance else 0.0
            return math.sqrt(min(max(drop, 0.0), 1e6)) - math.sqrt(_DROP)

        near, far = 0.0, min(2 * self._widths[index], room)
        while beyond(far) < 0:
            if far >= room:
                return 0.0 if side < 0 else math.inf
            share = 1 + beyond(far) / math.sqrt(_DROP)
            near, far = far, min(far * min(1.2 / max(share, 1e-9), 10), room)
        distance = scipy.optimize.brentq(beyond, near, far, xtol=1e-3 * far)
        return math.exp(self._best[index] + side * distance)

    def _width(self, index: int) -> float:
        """About one standard error, with any other parameter held still."""
        width, direction = 1e-7, np.eye(len(self._names))[index]
        while (
            width < 1
            and self._top
            - max(self._height(self._best + side * width * direction) for side in (1, -1))
            < 0.2
        ):
            width *= 3
        return width

    def _profile(self, index: int, shift: float) -> float:
        """The greatest height with this parameter shifted, and any other free to follow."""
        logs = self._best.copy()
        logs[index] += shift
        if len(self._names) == 1:
            return self._height(logs)
        other, direction = 1 - index, np.eye(2)[1 - index]
        along_ridge = shift * self._ridge if other else shift / (self._ridge or math.inf)

        def depth(move: float) -> float:
            return -self._height(logs + move * direction)

        start = min(0.0, along_ridge, key=depth)
        width = self._widths[other]
        found = scipy.optimize.minimize_scalar(
            lambda x: depth(start + (x - 10) * width),
            bracket=(9.5, 10.5),
            options={"xtol": 2e-3, "maxiter": 25},
        )
        return -float(min(found.fun, depth(start)))

    @functools.cached_property
    def _widths(self) -> list[float]:
        return [self._width(index) for index in range(len(self._names))]
