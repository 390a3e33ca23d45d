"""Results rounded to single precision."""

import numpy as np

import cascade_core as core


def size_pdf(z, k, p, x0):
    return np.float32(core.size_pdf(z, k, p, x0))
