"""A day's excess, log(η / its mean), is the log of a Gamma(a, a) variable: twins of `gamma_excess.stan`."""

import math

import numpy as np
from scipy import special

from .._arrays import Floats


def from_score(score: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """The excess for a standard normal score, and its derivative in the score."""
    slope = (shape + 1.1 * np.sqrt(shape) + 2.6) ** -0.5
    below = special.ndtr(np.maximum(score, -37))
    density = np.exp(-0.5 * score**2) / math.sqrt(2 * math.pi)
    return np.log1p(0.37 / shape) + slope * score + np.log(below) / shape, slope + density / (below * shape)


def signed_root(excess: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """The score that matches a modal excess, and its derivative there in units of √shape."""
    root = np.sign(excess) * np.sqrt(2 * np.maximum(np.expm1(excess) - excess, 0))
    tiny = np.abs(excess) < 1e-5
    return np.sqrt(shape) * root, np.where(tiny, 1.0, np.expm1(excess) / np.where(tiny, 1.0, root))


def stirling_error(shape: Floats) -> Floats:
    """log Γ(a) less Stirling's formula: what a Gaussian approximation misses of the gamma's normaliser."""
    small = np.minimum(shape, 1e3)
    exact = special.gammaln(small) - (small - 0.5) * np.log(small) + small - 0.5 * math.log(2 * math.pi)
    return np.where(shape < 1e3, exact, 1 / (12 * shape))
