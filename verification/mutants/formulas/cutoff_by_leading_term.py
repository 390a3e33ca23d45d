"""κ from its expansion about p_c."""


def cutoff_rate(k, p):
    return k * (1 - k * p) ** 2 / 2
