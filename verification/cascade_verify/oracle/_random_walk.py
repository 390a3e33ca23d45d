"""The appendix's negative-binomial walk, whose first passage tends to ψ_p."""

from mpmath import mp

from ._confirm import Real, confirmed, spare_bits_for


@confirmed
def walk_probability(steps: Real, start: Real, k: Real, p: Real, delta: Real) -> Real:
    """Return the probability that the appendix's walk ends after so many steps, equation (A23).

        (start/steps)·Γ(a + j)/(Γ(a)·j!)·(1 − q)^a·q^j

    Here j = steps − start, q = 1 − δ/p and a = steps·δ·kp/(p − δ). With steps = z/δ and
    start = x0/δ, the result divided by δ tends to ψ_p(z) as δ → 0.

    Examples
    --------
    >>> print(oracle.walk_probability(steps=200, start=100, k=1, p=0.5, delta=0.01))
    0.0027088669893168
    """
    if steps % 1 or start % 1 or start < 1:
        raise ValueError("steps and start must be whole numbers, and start at least 1")
    if delta >= p:
        raise ValueError("delta must be less than p")
    if steps < start:
        return mp.zero
    r, q = k * p / (p - delta), 1 - delta / p
    shape, jumps = steps * delta * r, steps - start
    with spare_bits_for(steps, r):
        ways = mp.gamma(shape + jumps) / (mp.gamma(shape) * mp.factorial(jumps))
        return ways * mp.power(1 - q, shape) * mp.power(q, jumps) * start / steps
