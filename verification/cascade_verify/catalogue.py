"""Each quantity of the model, described once. Vectors, protocol and command line follow from it."""

import math
from dataclasses import dataclass
from typing import Literal

Grade = Literal["strict", "standard"]
Kind = Literal["closed form", "integral"]
Inputs = dict[str, float]

GRADES: tuple[Grade, ...] = ("strict", "standard")

# Relative error allowed, before the factor L = max(1, |ln value|) that evaluating exp costs.
# Strict is what the core promises. Standard leaves room for a formula typed in as printed at
# sizes up to a few thousand, and for a library's quadrature at its default tolerance of 1.5e-8.
BOUNDS: dict[Grade, dict[Kind, float]] = {
    "strict": {"closed form": 1e-14, "integral": 1e-12},
    "standard": {"closed form": 1e-10, "integral": 1e-7},
}
# For a formula that works in single precision: some thousand of its roundings.
SINGLE_BOUND = 1e-4

DEFAULTS: Inputs = {"x0": 1.0, "cap": math.inf}

ARGUMENTS = {
    "z": "cascade size",
    "q": "probability, from 0 to 1",
    "n": "order of the moment, a whole number",
    "k": "shape of the offspring law, positive; p_c = 1/k",
    "p": "propagation power, the scale of the offspring law",
    "x0": "size of the first generation, positive",
    "cap": "largest size, or inf",
    "mu": "mean rate of the drive, positive",
    "sigma": "noise of the drive, positive",
    "eps": "inverse system size, positive",
}


@dataclass(frozen=True)
class Quantity:
    name: str
    arguments: tuple[str, ...]
    equation: str
    kind: Kind
    meaning: str
    # What usually cures an implementation that is right only in the ordinary regime.
    cure: str

    def bound(self, grade: Grade) -> float:
        return BOUNDS[grade][self.kind]


_SADDLE = (
    "Write ψ_p as k·x0/(z − x0) times a Poisson probability and use its saddle-point form "
    "(Stirling's remainder and a deviance term) instead of log-gamma; R's dpois does this."
)
_FMA = "Form s = 1 − kp with a fused multiply-add, and write the formula in terms of s."
_SERIES = "With t = (1 − kp)/kp, κ = k(t − log1p(t)); sum it as a series when t is small."
_ROOT = (
    "Avoid W₋₁ near its branch point: solve expm1(y) = kp·y in terms of kp − 1, take χ = −ky, "
    "and use expm1 for the survival probability."
)
_TAILS = (
    "Integrate in ln(z − x0), outward from the peak, and take each tail directly rather than as "
    "one minus the other."
)
_LOGS = "Work with logarithms: the factors overflow long before their product does."
_PEAK = "Integrate in ln(s/(1 − s)): the weight crowds within about z^(−1/2) of p_c."


def _closed(name: str, arguments: str, equation: str, meaning: str, cure: str) -> Quantity:
    return Quantity(name, tuple(arguments.split()), equation, "closed form", meaning, cure)


def _integral(name: str, arguments: str, equation: str, meaning: str, cure: str) -> Quantity:
    return Quantity(name, tuple(arguments.split()), equation, "integral", meaning, cure)


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        _closed("size_pdf", "z k p x0", "(11)", "ψ_p, the density of a cascade's size", _SADDLE),
        _closed("size_logpdf", "z k p x0", "(11)", "ln ψ_p", _SADDLE),
        _closed("size_pdf_asymptote", "z k p x0", "(12)", "ψ_p for large z", _SERIES),
        _integral("size_cdf", "z k p x0", "(11)", "P(Z ≤ z)", _TAILS),
        _integral("size_sf", "z k p x0", "(19)", "P(Z > z), endless cascades included", _TAILS),
        _integral("size_quantile", "q k p x0", "(11)", "inverse of the cdf, or inf", _TAILS),
        _closed("cutoff_rate", "k p", "(13)", "κ, the rate of the cut-off", _SERIES),
        _closed("extinction_exponent", "k p", "(17)", "χ, zero up to p_c", _ROOT),
        _closed("extinction_probability", "k p x0", "(16)", "exp(χ·x0)", _ROOT),
        _closed("survival_probability", "k p x0", "(16)", "1 − exp(χ·x0)", _ROOT),
        _closed("size_mean", "k p x0", "(14)", "E Z; inf from p_c up", _FMA),
        _closed("size_variance", "k p x0", "(15)", "Var Z; inf from p_c up", _FMA),
        _integral("size_moment", "n k p x0 cap", "(21)", "E min(Z, cap)ⁿ", _TAILS),
        _closed("step_drift", "p k mu eps", "(28)", "A, the mean step of p", _FMA),
        _closed("step_diffusion", "p k mu sigma eps", "(29)", "B, its mean square", _FMA),
        _closed("power_pdf", "p k mu sigma", "(32)", "f, the density of p as ε → 0", _LOGS),
        _integral("power_cdf", "p k mu sigma", "(32)", "the integral of f up to p", _FMA),
        _integral("averaged_pdf", "z k mu sigma", "(34)", "ψ̄, ψ_p averaged under f", _PEAK),
        _integral("averaged_sf", "z k mu sigma", "(34)", "the integral of ψ̄ above z", _PEAK),
        _closed("tail_exponent", "k sigma", "(42)", "2 + 1/(kσ²), positive", ""),
        _closed("tail_amplitude", "k mu sigma", "(43)", "the factor of the tail", _LOGS),
        _closed("crossover_size", "k mu sigma", "(42)", "where (42) meets √(k/2π)·z^(−3/2)", _LOGS),
    )
}

SAMPLERS = {
    "sample_sizes": ("n", "k", "p", "x0", "cap", "seed"),
    "sample_driven": ("n", "k", "mu", "sigma", "eps", "p_start", "seed"),
}

FUNCTIONS = (*QUANTITIES, *SAMPLERS, "simulate")
