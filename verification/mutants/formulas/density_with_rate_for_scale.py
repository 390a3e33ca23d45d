"""p taken as the Gamma law's rate."""

import cascade_core as core


def size_pdf(z, k, p, x0):
    return core.size_pdf(z, k, 1 / p, x0)


def size_logpdf(z, k, p, x0):
    return core.size_logpdf(z, k, 1 / p, x0)


cutoff_rate = core.cutoff_rate
size_pdf_asymptote = core.size_pdf_asymptote
size_mean = core.size_mean
size_variance = core.size_variance
