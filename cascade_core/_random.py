"""Random numbers in blocks, by loops that the compiler can vectorise.

The generator is Doty-Humphrey's SFC64, as in NumPy, run as many independent lanes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._arithmetic import bits_of, float_from, fma, polynomial
from ._jit import hot, inline

Words = NDArray[np.uint64]

LANES = 64
BLOCK = 8 * LANES

_LN2_HIGH, _LN2_LOW = math.log(2), 2.3190468138462996e-17
_LOG_SERIES = tuple(2 / (2 * j + 1) for j in range(10))
_EXP_SERIES = tuple(1 / math.factorial(j) for j in range(14))


def seeded_lanes(rng: np.random.Generator) -> Words:
    """SFC64's state (a, b, c, counter) for each lane. The counter bounds every cycle below."""
    return rng.integers(2**64, size=(4, LANES), dtype=np.uint64)


@hot
def fill_words(lanes: Words, words: Words) -> None:
    state = lanes.reshape(4 * LANES)
    for start in range(0, BLOCK, LANES):
        row = words[start : start + LANES]
        for lane in range(LANES):
            b, c, counter = state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]
            word = state[lane] + b + counter
            state[lane] = b ^ (b >> np.uint64(11))
            state[LANES + lane] = c + (c << np.uint64(3))
            state[2 * LANES + lane] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
            state[3 * LANES + lane] = counter + np.uint64(1)
            row[lane] = word


@inline
def uniform(word: np.uint64) -> float:
    """The middle of one of 2⁵² equal parts of (0, 1), so never 0 or 1."""
    one_to_two = float_from(np.int64(word >> np.uint64(12)) | 0x3FF << 52)  # type: ignore[arg-type]
    return one_to_two - (1 - 2.0**-53)


@inline
def fast_log(x: float) -> float:
    """ln x for a positive normal x, within 3 ulp. A call to libm would stop vectorisation."""
    octave = (bits_of(x) - bits_of(math.sqrt(0.5))) >> 52
    mantissa = float_from(bits_of(x) - (octave << 52))
    v = (mantissa - 1) / (mantissa + 1)
    return fma(octave, _LN2_HIGH, v * polynomial(v * v, _LOG_SERIES))


@inline
def fast_exp(y: float) -> float:
    """eʸ for y up to 700, within 3 ulp; anything below −700 counts as −700."""
    y = max(y, -700.0)
    # Adding 1.5·2⁵² rounds to a whole number and leaves it in the low bits.
    shifted = fma(y, 1 / _LN2_HIGH, 1.5 * 2.0**52)
    octave = shifted - 1.5 * 2.0**52
    rest = fma(-octave, _LN2_LOW, fma(-octave, _LN2_HIGH, y))
    return float_from(bits_of(polynomial(rest, _EXP_SERIES)) + (bits_of(shifted) << 52))
