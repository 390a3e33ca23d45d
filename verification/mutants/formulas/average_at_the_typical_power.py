"""The law at the mode of f, in place of the average."""

import cascade_core as core


def averaged_sf(z, k, mu, sigma):
    return core.size_sf(z, k, (1 - 1 / mu) / k)


averaged_pdf = core.averaged_pdf
