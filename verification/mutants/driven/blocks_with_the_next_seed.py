"""Each block takes the next seed, and starts from the last p recorded, which loses a step."""

import numpy as np

import cascade_core as core

_BLOCK = 2**16


def sample_driven(n, k, mu, sigma, eps, p_start, seed):
    blocks = []
    for index, done in enumerate(range(0, n, _BLOCK)):
        length = min(_BLOCK, n - done)
        blocks.append(core.sample_driven(length, k, mu, sigma, eps, p_start, seed + index))
        p_start = blocks[-1][0][-1]
    return np.concatenate(blocks, axis=1)
