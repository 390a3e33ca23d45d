"""(11) through log-gamma, which loses a digit for each tenfold rise in z."""

from scipy import stats


def size_pdf(z, k, p, x0):
    return x0 / z * stats.gamma.pdf(z - x0, k * z, scale=p)
