"""0·inf in the far tail."""

import math

import cascade_core as core


def size_pdf(z, k, p, x0):
    return core.size_pdf(z, k, p, x0) or math.nan
