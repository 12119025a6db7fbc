"""Constants quoted from the paper.

R. Sokolovskii, A. Graell i Amat and F. Brännström, "Finite-Length Scaling of Spatially Coupled
LDPC Codes Under Window Decoding Over the BEC", IEEE Trans. Commun. 68(10), 2020, section V.
"""

from typing import NamedTuple


class SampledNoise(NamedTuple):
    """ν and θ of one wave, and the ε at which they were sampled."""

    eps: float
    nu: float
    theta: float


class WholeChain(NamedTuple):
    """The constants of the Olmos–Urbanke law, which treats both waves as one process."""

    alpha_per_position: float
    gamma: float
    nu: float
    theta: float


NOISE = {
    (3, 6): SampledNoise(eps=0.475, nu=0.338, theta=1.28),
    (4, 8): SampledNoise(eps=0.48, nu=0.406, theta=1.47),
    (5, 10): SampledNoise(eps=0.485, nu=0.424, theta=1.64),
}

WHOLE_CHAIN = {(5, 10): WholeChain(0.0053, gamma=4.19, nu=2 * NOISE[5, 10].nu, theta=0.63)}
