"""Is this a path of the driven process?

Its cascades are correlated, but its innovations are not: each size given its p, and each drive
p[i+1] − p[i] + ε·z[i], pass through their cdfs to independent uniform values.
"""

import functools
import math

import numpy as np

from ..oracle import PathTable
from ..results import Histogram
from ._evidence import Evidence
from ._independence import Prefix, assess_order, assess_pairs, pair_counts
from ._sizes import size_slopes
from ._transform import Mask, refuse, uniform_sizes
from ._uniformity import Floats, assess_counts, cell_counts, cell_slopes, equal_cells

_STEP = 1e-4

_table = functools.lru_cache(maxsize=16)(PathTable)


def _drive_scales(mu: float, sigma: float, eps: float) -> tuple[float, float]:
    """The drive over an exponential wait is a·E₁ − b·E₂, with a − b = με and ab = σ²ε/2."""
    up = (mu * eps + math.sqrt((mu * eps) ** 2 + 2 * sigma**2 * eps)) / 2
    return up, sigma**2 * eps / (2 * up)


def drive_cdf(drive: Floats, mu: float, sigma: float, eps: float) -> Floats:
    up, down = _drive_scales(mu, sigma, eps)
    scale = np.where(drive > 0, up, down)
    beyond = scale / (up + down) * np.exp(-np.abs(drive) / scale)
    return np.where(drive > 0, 1 - beyond, beyond)


def _drive_slopes(mu: float, sigma: float, eps: float) -> dict[str, Floats]:
    up, down = _drive_scales(mu, sigma, eps)
    grid = np.concatenate([np.linspace(-20 * down, 0, 4000), np.linspace(0, 20 * up, 4000)[1:]])
    cdf = drive_cdf(grid, mu, sigma, eps)
    by_mu = [drive_cdf(grid, mu * factor, sigma, eps) for factor in (1 - _STEP, 1 + _STEP)]
    by_sigma = [drive_cdf(grid, mu, sigma * factor, eps) for factor in (1 - _STEP, 1 + _STEP)]
    return {
        "mu": cell_slopes(cdf, by_mu[0], by_mu[1], _STEP),
        "sigma": cell_slopes(cdf, by_sigma[0], by_sigma[1], _STEP),
    }


class PathTest:
    """Add one path or several, then ask for the evidence. `rng` spreads the atoms."""

    def __init__(
        self, k: float, mu: float, sigma: float, eps: float, rng: np.random.Generator
    ) -> None:
        self._k, self._mu, self._sigma, self._eps, self._rng = k, mu, sigma, eps, rng
        self._samples = 0
        self._counts = {name: cell_counts(np.empty(0)) for name in ("sizes", "drive")}
        self._streams = {name: Prefix() for name in self._counts}
        # Rare situations, whose faults would be lost among the ordinary steps.
        self._situations: dict[str, Prefix] = {}
        self._size_then_drive = pair_counts(np.empty(0), np.empty(0))
        self._drive_then_size = self._size_then_drive.copy()
        self._notes: list[str] = []

    def add(
        self,
        p: Floats,
        z: Floats,
        p_radius: Floats | float = 0.0,
        z_radius: Floats | float = 0.0,
        linked: Mask | bool = True,
    ) -> None:
        """The radii are how far each value may have been moved by rounding. `linked` says of
        each cascade but the last whether the next one given is the next that happened."""
        refuse(~np.isfinite(p), "p", "finite numbers", p)
        self._samples += p.size
        kp, cap = self._k * p, np.maximum(p, 0) / self._eps
        highest = 4.0 ** math.ceil(math.log(min(max(kp.max(), 2), 1e6), 4)) / self._k
        table = _table(self._k, self._eps, highest)
        sizes = uniform_sizes(
            z, 1.0, cap, lambda excess, where: table.cdf(excess, np.maximum(p[where], self._eps)),
            self._rng, z_radius, p_radius / self._eps,
        )  # fmt: skip
        self._record("sizes", sizes)
        self._note("sizes above p_c", sizes[kp > 1])
        self._note("sizes just below p_c", sizes[(kp <= 1) & (self._mu * (1 - kp) < 0.5)])
        self._note("sizes at low p", sizes[(cap > 1) & (kp < 0.3)])

        blur = np.broadcast_to(p_radius + self._eps * z_radius, p.shape)
        steps = self._usable_steps(np.flatnonzero(np.broadcast_to(linked, p.size - 1)), blur)
        change = p[steps + 1] - p[steps] + self._eps * z[steps]
        if blur.any():
            change += (blur[steps] + blur[steps + 1]) * (self._rng.random(steps.size) - 0.5)
        drives = drive_cdf(change, self._mu, self._sigma, self._eps)
        self._record("drive", drives)
        self._note("drive below p = 0", drives[p[steps] <= 0])
        self._note("drive above p_c", drives[kp[steps] > 1])
        self._note("drive after a collapse", drives[((z >= 0.999 * cap) & (p > 0))[steps]])
        self._size_then_drive += pair_counts(sizes[steps], drives)
        self._drive_then_size += pair_counts(drives, sizes[steps + 1])

    def _usable_steps(self, steps: np.ndarray, blur: Floats) -> np.ndarray:
        """Rounding widens the drive's law; use few enough steps that this cannot be seen."""
        narrowest = _drive_scales(self._mu, self._sigma, self._eps)[1]
        distortion = float(np.mean(blur**2)) / narrowest**2
        if distortion * math.sqrt(steps.size) <= 0.1:
            return steps
        kept = int((0.1 / distortion) ** 2) if distortion < 0.03 else 0
        self._notes.append(
            f"The rounding of p is coarse beside the drive, which was tested on only {kept} steps; "
            "save more digits for a sharper test."
        )
        return steps[:: math.ceil(steps.size / kept)] if kept else steps[:0]

    def _record(self, name: str, u: Floats) -> None:
        self._counts[name] += cell_counts(u)
        self._streams[name].add(u)

    def _note(self, situation: str, u: Floats) -> None:
        self._situations.setdefault(situation, Prefix()).add(u)

    def evidence(self) -> Evidence:
        evidence = Evidence(self._samples, notes=self._notes)
        typical = (1 - 1 / max(self._mu, 2)) / self._k
        slopes = {
            "sizes": {"p": size_slopes(self._k, typical, 1.0, math.inf)["p"]},
            "drive": _drive_slopes(self._mu, self._sigma, self._eps),
        }
        for name, counts in self._counts.items():
            if n := int(counts.sum()):
                resolution = assess_counts(evidence, name, counts, slopes[name])
                # The slope for sizes holds only at the typical p, so no figure is claimed for it.
                evidence.resolution |= resolution if name == "drive" else {}
                assess_order(evidence, name, self._streams[name].values)
                edges, observed = np.linspace(0, 1, 33), equal_cells(counts, 32) / n
                title, error = f"{name.capitalize()} through the cdf", math.sqrt(31 / n) / 32
                columns = (edges.tolist(), observed.tolist(), [1 / 32] * 32, [error] * 32)
                evidence.histograms.append(Histogram(title, "probability", False, *columns))
        for situation, seen in self._situations.items():
            if seen.values.size >= 16:
                # How often a situation arises depends on earlier values; rounding the count down
                # to a power of two makes it all but fixed.
                u = seen.values[: 2 ** int(math.log2(seen.values.size))]
                assess_counts(evidence, situation, cell_counts(u), {})
        assess_pairs(evidence, "each size and the drive after it", self._size_then_drive)
        assess_pairs(evidence, "each drive and the size after it", self._drive_then_size)
        return evidence
