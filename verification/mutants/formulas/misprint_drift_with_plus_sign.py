"""A with the sign of the jump as (3) prints it."""

import cascade_core as core


def step_drift(p, k, mu, eps):
    return eps * (mu + 1 / (1 - k * p))


power_pdf = core.power_pdf
step_diffusion = core.step_diffusion
