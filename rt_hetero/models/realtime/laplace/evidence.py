"""What the counts say of k in the real-time model, where Rt may jump and reporting may drift."""

import math

import numpy as np
from scipy import special

from ....base.arrays import Floats
from ....contract.evidence import LOG_K
from ....epidemic.priors import LogNormal
from ...shared.hyper import NO_SUPERSPREADING, Hypers
from .hypers import HyperSample


def k_likelihood(hypers: Hypers, sample: HyperSample) -> Floats:
    """The counts' log likelihood at each of `LOG_K`, relative to an infinite k. k's prior must be log-normal.

    It is an average over the other hyperparameters' posterior:

        p(y | k) ∝ E[ p(y | k, rest) / ∫ p(y | k', rest) p(k') dk' ]
    """
    at, prior = hypers.at["k"], hypers.settings["k"]
    assert isinstance(prior, LogNormal)
    rest, grid = sample.pick(200, at), np.r_[LOG_K, math.log(NO_SUPERSPREADING)]
    surface = sample.evidence.along(rest, at, grid)
    log_prior = -0.5 * ((LOG_K - prior.mu) / prior.sigma) ** 2 + hypers.log_tracing(np.exp(LOG_K))
    total = special.logsumexp(surface[:, :-1] + log_prior, axis=1, keepdims=True)
    found = special.logsumexp(surface - total, axis=0)
    return found[:-1] - found[-1]
