"""The drift halved, as the diffusion coefficient is."""

import cascade_core as core


def simulate(mu, **others):
    return core.simulate(mu=mu / 2, **others)
