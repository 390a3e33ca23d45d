"""The parameters of the paper's figures."""

from typing import NamedTuple


class Drive(NamedTuple):
    k: float
    mu: float
    sigma: float


FIGURE_1 = Drive(k=1.0, mu=10.0, sigma=0.5)
FIGURE_2 = (Drive(k=2.0, mu=10.0, sigma=0.5), Drive(k=2.0, mu=60.0, sigma=0.5))
FIGURE_3 = (Drive(k=2.0, mu=40.0, sigma=0.5), Drive(k=2.0, mu=40.0, sigma=0.8))
FIGURES_4_AND_5 = Drive(k=0.1, mu=10.0, sigma=1.5)
FIGURE_6 = Drive(k=1.5, mu=15.0, sigma=0.35)

DRIVES = {
    "figure_1": FIGURE_1,
    "figure_2a": FIGURE_2[0],
    "figure_2b": FIGURE_2[1],
    "figure_3a": FIGURE_3[0],
    "figure_3b": FIGURE_3[1],
    "figure_4": FIGURES_4_AND_5,
    "figure_6": FIGURE_6,
}
