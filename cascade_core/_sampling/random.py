"""Random numbers in blocks, by loops that the compiler can vectorise.

The generator is Doty-Humphrey's SFC64, as in NumPy, run as many independent lanes.
"""

import numpy as np
from numpy.typing import NDArray

from .._arithmetic import float_from
from .._jit import hot, inline

Words = NDArray[np.uint64]

LANES = 64
BLOCK = 8 * LANES


def seeded_lanes(rng: np.random.Generator) -> Words:
    """SFC64's state (a, b, c, counter) for each lane. The counter bounds every cycle below."""
    return rng.integers(2**64, size=(4, LANES), dtype=np.uint64)


@hot
def fill_words(lanes: Words, words: Words) -> None:
    state = lanes.reshape(4 * LANES)
    for lane in range(LANES):
        a, b, c = state[lane], state[LANES + lane], state[2 * LANES + lane]
        counter = state[3 * LANES + lane]
        for row in range(BLOCK // LANES):
            words[row * LANES + lane] = word = a + b + counter
            a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
            c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
            counter += np.uint64(1)
        state[lane], state[LANES + lane], state[2 * LANES + lane] = a, b, c
        state[3 * LANES + lane] = counter


@inline
def uniform(word: np.uint64) -> float:
    """The middle of one of 2⁵² equal parts of (0, 1), so never 0 or 1."""
    one_to_two = float_from(np.int64(word >> np.uint64(12)) | 0x3FF << 52)  # type: ignore[arg-type]
    return one_to_two - (1 - 2.0**-53)
