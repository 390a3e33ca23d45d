"""(12) without its factor exp(−k·x0)."""

import numpy as np

import cascade_core as core


def size_pdf_asymptote(z, k, p, x0):
    return core.size_pdf_asymptote(z, k, p, x0) * np.exp(k * x0)
