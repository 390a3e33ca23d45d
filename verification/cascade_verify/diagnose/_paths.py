"""Why `sample_driven` has the wrong law."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from .. import stats
from ..adapters import DeclinedError, RaisedError
from ..catalogue import Inputs
from ..fit import DriveLikelihood, SizeLikelihood
from ..results import Diagnosis
from ..samples import as_path
from ..search.paths import PathProbe
from ._causes import FITS, MISFITS, Misreading, confined, misreadings, scaled
from ._path_faults import CONVENTIONS, PLAIN, SYSTEM, Explanation, Witness, as_explanation

# The first collapses often, the second is often below 0, and the third is large. No parameter is 1.
_STANDARD = [
    {"k": 1.6, "mu": 8.0, "sigma": 0.7, "eps": 0.01, "p_start": 0.4},
    {"k": 0.5, "mu": 3.0, "sigma": 2.5, "eps": 0.02, "p_start": 0.7},
    {"k": 6.0, "mu": 20.0, "sigma": 0.15, "eps": 1e-4, "p_start": 0.14},
]
_SAMPLES, _SECONDS_EACH = 400_000, 0.4
# A wrong explanation usually fails on this many steps.
_GLANCE = 1500
# Of one path's sizes, where each needs its own quadrature.
_JUDGED = 10_000


class PathDiagnosis:
    def __init__(self, probe: PathProbe, failing: Sequence[Inputs]) -> None:
        self._probe, self._failing = probe, failing
        self._standard = self._draw(_STANDARD)
        self._witnesses = self._standard + self._draw(failing[:2])

    @functools.cached_property
    def _fresh(self) -> list[Witness]:
        return self._draw(_STANDARD)

    @functools.cached_property
    def _extremes(self) -> list[Witness]:
        return self._draw(self._probe.landmarks()[2:], share=0.1)

    def _draw(self, systems: Sequence[Inputs], share: float = 1.0) -> list[Witness]:
        witnesses, n, seconds = [], int(_SAMPLES * share), _SECONDS_EACH * share
        for wanted in systems:
            with contextlib.suppress(DeclinedError, RaisedError):
                if affordable := self._probe.afford_by_trial(wanted, n, seconds):
                    witnesses.append(Witness(wanted, *self._probe.draw(*affordable)))
        return witnesses

    def _p_value(self, explanation: Explanation, witness: Witness) -> float:
        self._probe.impl.require_time()
        with np.errstate(all="ignore"):
            system, p, z = undone = explanation.undo(witness)
            if not _can_be_judged(undone):
                return 0.0
            k, mu, sigma, eps = (system[name] for name in SYSTEM)
            test = stats.PathTest(
                k, mu, sigma, eps, self._probe.rng, single=self._probe.single,
                sizes_judged=max(p.size // 25, _GLANCE // 3),
            )  # fmt: skip
            try:
                test.add(p, z, 1e-14 * np.abs(np.nan_to_num(p)), linked=explanation.drives is None)
            except stats.ImpossibleSampleError:
                return 0.0
            if explanation.drives is None:
                return test.evidence().combined
            u = np.nan_to_num(explanation.drives(undone, self._probe.rng)).clip(0, 1)
        return min(test.evidence().combined, stats.uniformity("drive", u).combined)

    def _holds(self, explanation: Explanation, witnesses: Sequence[Witness]) -> bool:
        """A misreading may carry an extreme k out of the range that can be judged."""
        with np.errstate(all="ignore"):
            witnesses = [x for x in witnesses if _can_be_judged(explanation.undo(x))]
        glances = [Witness(x.system, x.p[:_GLANCE], x.z[:_GLANCE]) for x in witnesses]
        return len(witnesses) > 1 and all(
            self._p_value(explanation, x) > FITS for x in (*glances, *witnesses)
        )

    @functools.cached_property
    def _plain_p_values(self) -> list[float]:
        return [self._p_value(PLAIN, each) for each in self._witnesses]

    def is_right_ordinarily(self) -> bool:
        return bool(self._standard) and min(self._plain_p_values[: len(self._standard)]) > FITS

    def explain(self) -> Diagnosis | None:
        if min(self._plain_p_values, default=1) > MISFITS:
            ignores_start = [abs(x.p[0] / x.system["p_start"] - 1) > 1e-6 for x in self._standard]
            text = "does not start where it is told. p[0] must be p_start."
            return Diagnosis("ignored", text, parameter="p_start") if any(ignores_start) else None
        if self._probe.single and self.is_right_ordinarily() and self._is_frozen():
            text = (
                "keeps p in single precision, so at small eps its steps are rounded away. Keep p "
                "in a double."
            )
            return Diagnosis("single precision", text, parameter="p")
        if self._has_no_cap():
            text = (
                "does not cap its cascades at max(p, 0)/eps. Stop each there, so that none takes "
                "p below 0."
            )
            return Diagnosis("no cap", text)
        for explanation in self._explanations():
            if self._holds(explanation, self._witnesses) and self._holds(explanation, self._fresh):
                if explanation.diagnosis.cause != "scaled":
                    return explanation.diagnosis
                if diagnosis := self._at_the_extremes(explanation):
                    return diagnosis
        return self._of_the_cascades() if self.has_the_right_drive() else None

    def _at_the_extremes(self, scaling: Explanation) -> Diagnosis | None:
        """A factor is fitted, and so could mimic a fault of some other kind or extent."""
        against = [x for x in self._extremes if self._p_value(scaling, x) < MISFITS]
        if not against:
            return scaling.diagnosis
        if all(self._p_value(PLAIN, each) > FITS for each in against):
            return confined(scaling.diagnosis)
        if scaling.diagnosis.parameter != "k":
            return None
        # A large k is sharper than the samples that the factor came from.
        with contextlib.suppress(ValueError):
            refitted = as_explanation(scaled("k", self._factor("k", self._standard + against)))
            if self._holds(refitted, self._standard + self._extremes):
                return refitted.diagnosis
        return None

    def has_the_right_drive(self) -> bool:
        def p_value(witness: Witness) -> float:
            with np.errstate(all="ignore"):
                u = witness.drive_cdf(witness.p[1:] - witness.fallen)
            return stats.uniformity("drive", np.nan_to_num(u).clip(0, 1)).combined

        return bool(self._standard) and all(p_value(each) > FITS for each in self._standard)

    def _of_the_cascades(self) -> Diagnosis | None:
        """A cascade may misread the p that the path holds."""
        if self.is_right_ordinarily():
            return None
        for misreading in misreadings(["p", "k"]):
            if misreading.diagnosis.parameter == "p" and all(
                self._cascades_fit(misreading, each) for each in (*self._standard, *self._fresh)
            ):
                return misreading.diagnosis
        text = "has the right drive, but its cascades have the wrong law for their p."
        return Diagnosis("cascades", text)

    def _cascades_fit(self, misreading: Misreading, witness: Witness) -> bool:
        self._probe.impl.require_time()
        k, cap = witness.system["k"], witness.p / witness.system["eps"]
        judged = np.flatnonzero(cap > 2)[:_JUDGED]
        laws = [misreading.apply({"k": k, "p": p}) for p in witness.p[judged].tolist()]
        if any(law["k"] != k for law in laws):
            return False
        powers = np.array([law["p"] for law in laws])
        evidence = stats.sizes_at_each_power(
            witness.z[judged], k, powers, cap[judged], self._probe.rng, self._probe.single
        )
        return evidence.combined > FITS

    def _has_no_cap(self) -> bool:
        """Sizes pass the cap; yet cut back to it they have their law, and so has each drive."""
        exceeds = False
        for system, p, z in self._standard:
            # An endless cascade leaves nothing of p to follow.
            with np.errstate(invalid="ignore"):
                kept = slice(int(np.argmin(np.append(abs(p) + z < 1e6, False))))
                cap = np.maximum(p, 0) / system["eps"]
                exceeds |= bool(np.any((z > 1.001 * cap) & (p > 0)))
            whole = Witness(system, p[kept], z[kept])
            drives = whole.drive_cdf(whole.p[1:] - whole.fallen)
            recapped = Explanation(PLAIN.diagnosis, drives=lambda *_, u=drives: u)
            if (
                drives.size
                and self._p_value(recapped, whole._replace(z=np.minimum(z, cap)[kept])) < FITS
            ):
                return False
        return exceeds

    def _is_frozen(self) -> bool:
        tiny_steps = {"k": 1.0, "mu": 10.0, "sigma": 0.1, "eps": 1e-15, "p_start": 0.75}
        return any(
            np.ptp(each.p) < 1e-7 and each.p.size > 5000 for each in self._draw([tiny_steps])
        )

    def _explanations(self) -> Iterator[Explanation]:
        yield from CONVENTIONS
        yield from map(as_explanation, misreadings(["sigma", "mu", "k", "eps"]))
        if factor := _factor_on_eps(self._standard):
            yield as_explanation(scaled("eps", factor))
        with contextlib.suppress(ValueError):
            for name in ("sigma", "mu", "k"):
                yield as_explanation(scaled(name, self._factor(name, self._standard)))

    def _factor(self, name: str, witnesses: Sequence[Witness]) -> float:
        likelihoods = []
        for system, p, z in witnesses:
            part = slice(100_000 if name == "k" else None)
            path = as_path(p[part], z[part], system["eps"], None, False)
            kind = SizeLikelihood if name == "k" else DriveLikelihood
            likelihoods.append((system, kind(path, system["eps"])))

        def depth(log_factor: float) -> float:
            self._probe.impl.require_time()
            return -sum(of(x | {name: x[name] * math.exp(log_factor)}) for x, of in likelihoods)

        with np.errstate(all="ignore"):
            best = scipy.optimize.minimize_scalar(depth, bounds=(-5, 5), options={"xatol": 1e-7})
        return math.exp(best.x)


def _can_be_judged(witness: Witness) -> bool:
    return 1e-7 < witness.system["k"] < 1e7 and witness.p.size > 1


def _factor_on_eps(witnesses: Sequence[Witness]) -> float | None:
    """A collapse has the size p/ε, and no cascade is larger."""
    ratios = [
        np.min(x.p[x.z > 0] / x.z[x.z > 0], initial=math.inf) / x.system["eps"]
        for x in witnesses[:1]
    ]
    return (
        float(ratios[0])
        if ratios and 0 < ratios[0] < math.inf and abs(ratios[0] - 1) > 1e-6
        else None
    )
