"""B without its ε² term."""


def step_diffusion(p, k, mu, sigma, eps):
    return eps * sigma**2
