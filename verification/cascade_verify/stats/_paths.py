"""Is this a path of the driven process?

Its cascades are correlated, but its innovations are not: each size given its p, and each drive
p[i+1] − p[i] + ε·z[i], pass through their cdfs to independent uniform values.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numbers import Floats
from ..oracle import EachCdf, PathTable
from ..results import Histogram
from . import _drive
from ._evidence import Evidence
from ._independence import Prefix, assess_order, assess_pairs, pair_counts
from ._sizes import size_slopes
from ._tilt import TiltTest
from ._transform import DOUBLE, SINGLE, Mask, refuse, refuse_impossible_sizes, uniform_sizes
from ._uniformity import assess_counts, cell_counts, equal_cells, uniformity

_table = functools.lru_cache(maxsize=16)(PathTable)


class _Path(NamedTuple):
    """Each cascade's p, size and cap, and how far rounding may have moved each."""

    p: Floats
    z: Floats
    cap: Floats
    p_radius: Floats
    z_radius: Floats


class PathTest:
    """Add one path or several, then ask for the evidence. `rng` spreads the atoms.

    With `sizes_judged`, the law of only that many sizes of each path is tested. No table is then
    needed, which is quicker for a short path, and works at any parameters. All the sizes are still
    tested for a bias.
    """

    def __init__(
        self,
        k: float,
        mu: float,
        sigma: float,
        eps: float,
        rng: np.random.Generator,
        *,
        single: bool = False,
        sizes_judged: int | None = None,
    ) -> None:
        self._k, self._mu, self._sigma, self._eps, self._rng = k, mu, sigma, eps, rng
        self._precision, self._sizes_judged = SINGLE if single else DOUBLE, sizes_judged
        self._scales = _drive.drive_scales(mu, sigma, eps)
        self._samples = 0
        self._counts = {name: cell_counts(np.empty(0)) for name in ("sizes", "drive")}
        self._streams = {name: Prefix() for name in self._counts}
        # Rare situations, whose faults would be lost among the ordinary steps.
        self._situations: dict[str, Prefix] = {}
        self._long_drives, self._tilt = Prefix(), TiltTest(k)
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
        if self._precision is SINGLE:
            p_radius = np.maximum(p_radius, 2.0**-23 * np.abs(p))
        radii = (np.broadcast_to(radius, p.shape) for radius in (p_radius, z_radius))
        path = _Path(p, z, np.maximum(p, 0) / self._eps, *radii)
        cap_radius = path.p_radius / self._eps
        refuse_impossible_sizes(z, 1.0, path.cap, self._precision, path.z_radius, cap_radius)
        self._samples += p.size

        sizes = self._add_sizes(_Path(*(column[: self._sizes_judged] for column in path)))
        if self._sizes_judged is not None:
            self._add_tilts(path)
        steps, drives = self._add_drives(path, np.flatnonzero(np.broadcast_to(linked, p.size - 1)))
        paired = steps + 1 < sizes.size
        self._size_then_drive += pair_counts(sizes[steps[paired]], drives[paired])
        self._drive_then_size += pair_counts(drives[paired], sizes[steps[paired] + 1])

    def _add_sizes(self, path: _Path) -> Floats:
        kp = self._k * path.p
        law = self._size_law(float(kp.max()))

        def cdf(excess: Floats, where: Mask) -> Floats:
            return law.cdf(excess, np.maximum(path.p[where], self._eps))

        u = uniform_sizes(
            path.z, 1.0, path.cap, cdf, self._rng, self._precision, path.z_radius,
            path.p_radius / self._eps,
        )  # fmt: skip
        self._record("sizes", u)
        is_above, has_room = kp > 1, path.cap > 1 + self._precision.edge
        is_just_below = ~is_above & (self._mu * (1 - kp) < 0.5)
        self._set_apart("sizes above p_c", u[is_above])
        self._set_apart("sizes just below p_c", u[is_just_below])
        self._set_apart("sizes at low p", u[has_room & (kp < 0.3)])
        # Apart from the atom at the cap, which would drown a fault in the tail beside it.
        ending = cdf(path.cap[is_above & has_room] - 1, is_above & has_room)
        relative = u[is_above & has_room][ending > 1e-2] / ending[ending > 1e-2]
        self._set_apart("sizes that end, above p_c", relative[relative < 1])
        return u

    def _add_tilts(self, path: _Path) -> None:
        p, z, cap, p_radius, z_radius = (x[path.cap > 1 + self._precision.edge] for x in path)
        is_capped = z >= cap * (1 - self._precision.slight) - z_radius - p_radius / self._eps
        self._tilt.add(p, z, self._precision.edge * z + z_radius, is_capped)

    def _size_law(self, highest_kp: float) -> PathTable | EachCdf:
        if self._sizes_judged is not None or highest_kp > 1e6:
            return EachCdf(self._k)
        # In steps, so that one table serves many paths.
        highest = 4.0 ** math.ceil(math.log(max(highest_kp, 2), 4)) / self._k
        return _table(self._k, self._eps, highest)

    def _add_drives(self, path: _Path, steps: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        """The steps that could be judged, and their uniform values."""
        drives = path.p[steps + 1] - path.p[steps] + self._eps * path.z[steps]
        radius = path.p_radius + self._eps * path.z_radius
        blur = radius[steps] + radius[steps + 1]
        arithmetic = 4 * self._precision.slight * (abs(path.p[steps]) + abs(path.p[steps + 1]))
        _drive.refuse_wild_drives(drives, blur + arithmetic, self._scales)

        usable = self._usable(steps.size, radius)
        if usable != slice(None) and steps.size == path.p.size - 1:
            self._long_drives.add(
                _drive.long_drives(drives, 2 * radius.max(), self._scales).ravel()
            )
        steps, drives, blur = steps[usable], drives[usable], blur[usable]
        if blur.any():
            drives = drives + blur * (self._rng.random(steps.size) - 0.5)
        u = _drive.drive_cdf(drives, self._mu, self._sigma, self._eps)
        self._record("drive", u)
        p = path.p[steps]
        has_collapsed = (p > 0) & (path.z[steps] >= 0.999 * path.cap[steps])
        self._set_apart("drive below p = 0", u[p <= 0])
        self._set_apart("drive above p_c", u[self._k * p > 1])
        self._set_apart("drive after a collapse", u[has_collapsed])
        return steps, u

    def _usable(self, steps: int, radius: Floats) -> slice:
        """Rounding widens the drive's law; use few enough steps that this cannot be seen."""
        up, down = self._scales
        mean_square = float(np.mean(radius**2))
        # Rounding may be coarse beside the shorter side of the law if that has next to no mass.
        distortion = min(mean_square / down**2, 1e4 * math.sqrt(mean_square) / up)
        if distortion * math.sqrt(steps) <= 0.1:
            return slice(None)
        kept = int((0.1 / distortion) ** 2) if distortion < 0.03 else 0
        self._notes = [
            f"The rounding of p is coarse beside the drive, which was tested on only {kept} steps; "
            "save more digits for a sharper test."
        ]
        return slice(None, None, math.ceil(steps / kept)) if kept else slice(0)

    def _record(self, name: str, u: Floats) -> None:
        self._counts[name] += cell_counts(u)
        self._streams[name].add(u)

    def _set_apart(self, situation: str, u: Floats) -> None:
        self._situations.setdefault(situation, Prefix()).add(u)

    def note(self, remark: str) -> None:
        self._notes.append(remark)

    def cells(self, name: str) -> tuple[NDArray[np.int64], dict[str, Floats]]:
        """The counts of the uniform "sizes" or "drive", and the drive's response to μ and σ."""
        slopes = _drive.drive_slopes(self._mu, self._sigma, self._eps) if name == "drive" else {}
        return self._counts[name], slopes

    def evidence(self) -> Evidence:
        evidence = Evidence(self._samples, notes=self._notes)
        typical = (1 - 1 / max(self._mu, 2)) / self._k
        # The slope for sizes holds only at the typical p, so no figure is claimed for it.
        self._assess(evidence, "sizes", {"p": size_slopes(self._k, typical, 1.0, math.inf)["p"]})
        if self._sizes_judged is not None:
            self._tilt.assess(evidence)
        slopes = _drive.drive_slopes(self._mu, self._sigma, self._eps)
        evidence.resolution = self._assess(evidence, "drive", slopes)
        for situation, seen in self._situations.items():
            if seen.values.size >= 16:
                # How often a situation arises depends on earlier values; rounding the count down
                # to a power of two makes it all but fixed.
                u = seen.values[: 2 ** int(math.log2(seen.values.size))]
                assess_counts(evidence, situation, cell_counts(u), {})
        if self._long_drives.values.size:
            _drive.assess_long_drives(evidence, self._long_drives.values.reshape(-1, 2))
        assess_pairs(evidence, "each size and the drive after it", self._size_then_drive)
        assess_pairs(evidence, "each drive and the size after it", self._drive_then_size)
        return evidence

    def _assess(self, evidence: Evidence, name: str, slopes: dict[str, Floats]) -> dict[str, float]:
        counts = self._counts[name]
        if not (n := int(counts.sum())):
            return {}
        resolution = assess_counts(evidence, name, counts, slopes)
        assess_order(evidence, name, self._streams[name].values)
        edges, observed = np.linspace(0, 1, 33), equal_cells(counts, 32) / n
        title, error = f"{name.capitalize()} through the cdf", math.sqrt(31 / n) / 32
        columns = (edges.tolist(), observed.tolist(), [1 / 32] * 32, [error] * 32)
        evidence.histograms.append(Histogram(title, "probability", False, *columns))
        return resolution


def sizes_at_each_power(
    z: Floats, k: float, p: Floats, cap: Floats, rng: np.random.Generator, single: bool
) -> Evidence:
    """The test of a path's sizes alone, for powers other than those that set their caps."""
    law, precision = EachCdf(k), SINGLE if single else DOUBLE

    def cdf(excess: Floats, where: Mask) -> Floats:
        return law.cdf(excess, p[where])

    return uniformity("sizes", uniform_sizes(z, 1.0, cap, cdf, rng, precision, 0.0))
