"""The appendix's negative-binomial walk, whose first passage tends to ψ_p."""

from mpmath import mp

from ._confirm import Real, confirmed, spare_bits_for


@confirmed
def walk_probability(steps: Real, start: Real, k: Real, p: Real, delta: Real) -> Real:
    """Equation (A23): the chance that the walk of spacing δ, from `start`, ends at `steps`.

    With steps = z/δ and start = x0/δ, this over δ tends to ψ_p(z) as δ → 0.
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
