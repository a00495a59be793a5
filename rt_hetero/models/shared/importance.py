"""Importance sampling of a few hyperparameters, without random numbers."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...base.arrays import Floats

SAMPLE_SIZE = 4096
_CANDIDATES = 50


def even_points(size: int, count: int) -> Floats:
    """A Kronecker sequence in the unit cube, stepping by powers of the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    return (0.5 + np.arange(1, count + 1)[:, None] * ratio ** -np.arange(1.0, size + 1)) % 1


@functools.cache
def logistic_proposal(size: int) -> tuple[Floats, Floats]:
    """Rows of `size` standard logistic variables, whose sd is π/√3, and each row's log density.

    Their tails reach to 8, far past a normal sample's, for skew and second peaks.
    """
    white = special.logit(even_points(size, SAMPLE_SIZE))
    log_density = (-white - 2 * np.logaddexp(0, -white)).sum(axis=1)
    white.flags.writeable = log_density.flags.writeable = False
    return white, log_density


@dataclass(frozen=True)
class WeightedSample:
    """Rows of `theta`, the log hyperparameters, with weights that sum to 1. `along` is a column's place."""

    theta: Floats
    weights: Floats

    @property
    def mean(self) -> Floats:
        return self.weights @ self.theta

    @property
    def covariance(self) -> Floats:
        deviations = self.theta - self.mean
        return (deviations.T * self.weights) @ deviations

    def quantile(self, levels: ArrayLike, along: int) -> Floats:
        order = np.argsort(self.theta[:, along])
        below = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return np.interp(np.asarray(levels), below, self.theta[order, along])

    def nodes(self, count: int, along: int) -> Floats:
        """A few rows whose means and variances are the sample's, one from each stratum of a hyperparameter.

        Each in turn is the one that best makes up for the others, as in kernel herding.
        """
        rows = self.pick(count * _CANDIDATES, along)
        scores = (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-9)
        features = np.hstack([scores, np.hypot(scores, 1)])
        strata = (features - features.mean(axis=0)).reshape(count, _CANDIDATES, -1)
        chosen = np.full(count, _CANDIDATES // 2)
        excess = strata[np.arange(count), chosen].sum(axis=0)
        for at in [*range(count)] * 2:
            others = excess - strata[at, chosen[at]]
            chosen[at] = np.argmin(((others + strata[at]) ** 2).sum(axis=1))
            excess = others + strata[at, chosen[at]]
        return rows[np.arange(count) * _CANDIDATES + chosen]

    def pick(self, count: int, along: int) -> Floats:
        """Equally weighted rows, by systematic resampling in the order of one hyperparameter."""
        order = np.argsort(self.theta[:, along], kind="stable")
        places = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        return self.theta[order[np.minimum(places, len(order) - 1)]]
