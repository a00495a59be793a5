"""The published model in NumPy: twins of `heterogeneous.stan` and `homogeneous.stan`.

y_t ~ Poisson(μ_t + Σ_s ω_s η_{t−s}),    η_t ~ Gamma(k y_t, k / R_t),  or  η_t = R_t y_t
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from .._arrays import Floats
from .hyper import Hypers
from .likelihood import Curvature, Likelihood, Setup

_NONE = np.zeros(0)


class _PoissonCounts(Likelihood):
    def __init__(self, setup: Setup, hypers: Hypers) -> None:
        super().__init__(setup, hypers, np.flatnonzero(setup.cases > 0))
        self.has_cases = setup.cases > 0
        self.log_cases = np.log(np.maximum(setup.cases, 1))
        reachable = setup.import_rate + setup.renewal.forward(setup.cases) > 0
        self.explained = (np.arange(setup.days) >= setup.seed_days) & reachable
        self._counts = setup.cases * self.explained
        # Adding 1 on the other days keeps their logs finite; their weight is 0.
        self._floor = setup.import_rate + ~self.explained
        self._constant = -float(special.gammaln(self._counts + 1).sum())

    def _rough_log_r(self) -> Floats:
        setup = self.setup
        ratio = (setup.cases + 1) / (setup.import_rate + setup.renewal.forward(setup.cases) + 1)
        known = setup.renewal.backward(self.explained.astype(float))
        return np.log((setup.renewal.backward(ratio * self.explained) + 0.01) / (known + 0.01))

    def log_counts(self, eta: Floats) -> Floats:
        """The log probability of the counts, for η shaped (..., day)."""
        return self._log_counts(self._floor + self.setup.renewal.forward(eta))

    def _log_counts(self, mean: Floats) -> Floats:
        return np.log(mean) @ self._counts - mean @ self.explained + self._constant

    def _poisson(self, eta: Floats) -> tuple[float, Floats]:
        mean = self._floor + self.setup.renewal.forward(eta)
        gradient = eta * self.setup.renewal.backward(self._counts / mean - self.explained)
        return float(self._log_counts(mean)), gradient

    def _information(self, eta: Floats) -> Floats:
        return self.explained / (self._floor + self.setup.renewal.forward(eta))

    def from_stan(self, variables: Mapping[str, Floats]) -> dict[str, Floats]:
        log_r = variables["log_R"]
        log_eta = (log_r + self.log_cases)[..., self.infectious] + variables.get("excess", 0.0)
        return self.named_draws(variables["log_hyper"], log_r, np.exp(log_eta))

    def stan_data(self) -> dict[str, Any]:
        explained = np.flatnonzero(self.explained)
        return {
            "n_days": self.setup.days,
            "n_infectious": len(self.infectious),
            "infectious": self.infectious + 1,
            "log_cases": self.log_cases[self.infectious],
            "n_explained": len(explained),
            "explained": explained + 1,
            "counts": self.setup.cases[explained].astype(int),
            "import_rate": self.setup.import_rate[explained],
            "amplitude": self.setup.amplitude,
            **self.setup.renewal.stan_data(self.infectious),
        }


class Heterogeneous(_PoissonCounts):
    """Hyperparameters: the length scale and k."""

    program = "heterogeneous"
    outputs = ("log_hyper", "log_R", "excess")

    def start(self) -> tuple[Floats, Floats]:
        log_r = self._rough_log_r()
        return (log_r + self.log_cases) * self.has_cases, log_r

    def evaluate(self, log_eta: Floats, smooth: Floats, theta: Floats) -> tuple[float, Floats, Floats]:
        value, gradient = self._poisson(np.exp(log_eta) * self.has_cases)
        shape = math.exp(theta[1]) * self.setup.cases
        excess = (log_eta - smooth - self.log_cases) * self.has_cases
        grown = np.expm1(excess)
        value += shape @ (excess - grown) + 0.5 * (theta[1] * len(self.infectious) + self.log_cases.sum())
        return value, gradient - shape * grown, shape * grown

    def curvature(self, log_eta: Floats, smooth: Floats, theta: Floats, basis: Floats) -> Curvature:
        eta = np.exp(log_eta) * self.has_cases
        shape = math.exp(theta[1]) * self.setup.cases
        band = self.setup.renewal.gram_band(self._information(eta), eta)
        band[0] += shape + ~self.has_cases
        rooted = np.sqrt(shape)[:, None] * basis
        return Curvature(band, -shape[:, None] * basis, rooted.T @ rooted)

    def gamma(self, log_eta: Floats, smooth: Floats, theta: Floats) -> tuple[Floats, Floats]:
        return self.log_cases[self.infectious], math.exp(theta[1]) * self.setup.cases[self.infectious]


class Homogeneous(_PoissonCounts):
    """Hyperparameter: the length scale."""

    program = "homogeneous"
    outputs = ("log_hyper", "log_R")

    def start(self) -> tuple[Floats, Floats]:
        return _NONE, self._rough_log_r()

    def evaluate(self, log_eta: Floats, smooth: Floats, theta: Floats) -> tuple[float, Floats, Floats]:
        value, gradient = self._poisson(np.exp(smooth) * self.setup.cases)
        return value, _NONE, gradient

    def curvature(self, log_eta: Floats, smooth: Floats, theta: Floats, basis: Floats) -> Curvature:
        eta = np.exp(smooth) * self.setup.cases
        rooted = np.sqrt(self._information(eta))[:, None] * (
            self.setup.renewal.matrix @ (eta[:, None] * basis)
        )
        return Curvature(np.zeros((1, 0)), np.zeros((0, basis.shape[1])), rooted.T @ rooted)

    def gamma(self, log_eta: Floats, smooth: Floats, theta: Floats) -> tuple[Floats, Floats]:
        return self.log_cases[self.infectious], np.full(len(self.infectious), np.inf)
