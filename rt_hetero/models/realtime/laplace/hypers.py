"""The posterior of the hyperparameters, from a few dozen evaluations of the evidence.

A variance component matters only above a floor that the other components set, so the log evidence is flat
below it and far from quadratic in theta. It is close to quadratic in φ = log(1 − a + a v / v₀) / a, where v₀
is the component at the mode and a its share of the floor and itself. Each a comes from two evaluations along
its axis.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....base.arrays import Floats
from ...shared.hyper import Hypers
from ...shared.importance import WeightedSample, logistic_proposal
from .mode import Mode, prior_derivatives

_MOST_GAIN = 5.0  # of log evidence over the mode's; a slope that is carried on for ever would beat any prior
_SHARES = special.expit(np.linspace(-7, 4, 45))


class EvidenceSurface:
    """The log evidence as a function of theta, relative to the mode's."""

    def __init__(self, hypers: Hypers, mode: Mode) -> None:
        self.mode, linear = mode, mode.linear
        size = len(mode.theta)
        own = np.maximum(mode.information.diagonal(), 1e-9)
        reach = 2 / np.sqrt(own + prior_derivatives(hypers, mode.theta)[1])
        self._slopes, self._shares, bends = mode.gradient / linear.powers, np.ones(size), np.zeros(size)
        for axis, unit in enumerate(np.eye(size)):
            offsets = np.array([-1, 1]) * reach[axis]
            found = np.array([self.exact(mode.theta + offset * unit) for offset in offsets])
            phi = _warp(linear.powers[axis] * offsets, _SHARES[:, None])
            left = self._slopes[axis] * phi - found
            bend = np.maximum(
                (left * phi**2).sum(axis=1) / (phi**4).sum(axis=1), self._slopes[axis] ** 2 / (4 * _MOST_GAIN)
            )
            best = np.argmin(((left - bend[:, None] * phi**2) ** 2).sum(axis=1))
            self._shares[axis], bends[axis] = _SHARES[best], bend[best]
        scale = np.sqrt(bends / own) * np.sign(linear.powers)
        self._bends = mode.information * scale * scale[:, None]

    def exact(self, theta: Floats) -> float:
        mode = self.mode
        try:
            found = mode.linear.factor(mode.variance(theta))[1]
        except np.linalg.LinAlgError:
            return -50.0
        # Each jump is the less likely the smaller ordinary steps are, without end. Other slopes fade.
        change = theta - mode.theta
        return (
            found
            - mode.solution.log_evidence
            + float(mode.tilt @ np.where((change < 0) & (mode.tilt > 0), change, np.tanh(change)))
        )

    def _phi(self, theta: Floats) -> Floats:
        return _warp(self.mode.linear.powers * (theta - self.mode.theta), self._shares)

    def __call__(self, theta: Floats) -> Floats:
        """The approximation, for rows of theta."""
        phi = self._phi(theta)
        return np.minimum(phi @ self._slopes - np.einsum("ij,ij->i", phi @ self._bends, phi), _MOST_GAIN)

    def along(self, theta: Floats, axis: int, values: Floats) -> Floats:
        """(row, value): the same for rows of theta, with each of `values` in turn at one `axis`."""
        rest, line = self._phi(theta), np.tile(self.mode.theta, (len(values), 1))
        rest[:, axis], line[:, axis] = 0, values
        own, bent = self._phi(line)[:, axis], rest @ self._bends
        slopes = self._slopes[axis] - 2 * bent[:, axis, None] - self._bends[axis, axis] * own
        return np.minimum(((self._slopes - bent) * rest).sum(axis=1)[:, None] + slopes * own, _MOST_GAIN)


def _warp(log_ratio: Floats, share: Floats) -> Floats:
    return np.log(1 - share + share * np.exp(np.minimum(log_ratio, 50))) / share


@dataclass(frozen=True)
class HyperSample(WeightedSample):
    """The posterior of theta, and the evidence behind it."""

    evidence: EvidenceSurface


def hyper_sample(hypers: Hypers, mode: Mode) -> HyperSample:
    """Adaptive importance sampling from the approximate evidence. Nothing here is random."""
    evidence, free = EvidenceSurface(hypers, mode), hypers.free
    curvature = mode.information + np.diag(prior_derivatives(hypers, mode.theta)[1])
    centre, covariance = mode.theta[free], np.linalg.inv(curvature[np.ix_(free, free)])
    white, log_proposal = logistic_proposal(len(free))
    for _ in range(4):
        theta = np.tile(mode.theta[:, None], len(white)).T  # Each column is in one piece, which is faster.
        theta[:, free] = centre + white @ np.linalg.cholesky(covariance).T * (1.1 * math.sqrt(3) / math.pi)
        log_weights = evidence(theta) + hypers.log_prior(hypers.named(theta)) - log_proposal
        weights = np.minimum(special.softmax(log_weights), 0.01)
        found = HyperSample(theta, weights / weights.sum(), evidence)
        centre, covariance = found.mean[free], 0.9 * found.covariance[np.ix_(free, free)] + 0.1 * covariance
    return found
