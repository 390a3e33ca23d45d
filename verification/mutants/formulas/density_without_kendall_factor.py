"""The Gamma density alone, without the factor x0/z."""

import cascade_core as core


def size_pdf(z, k, p, x0):
    return core.size_pdf(z, k, p, x0) * z / x0


size_sf = core.size_sf
size_pdf_asymptote = core.size_pdf_asymptote
