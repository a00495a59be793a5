"""Hyperparameters: positive numbers, on the log scale. Models read them by name; inference moves `theta`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from ...base.arrays import Floats
from ...contract.evidence import LOG_K
from ...epidemic.priors import LogNormal, Normal

PriorOrValue = LogNormal | Normal | float
# Fixed values that switch a part of the reporting model off.
NO_SUPERSPREADING = 1e13
NO_NOISE = 1e-5


class Hypers:
    """A prior or a fixed value for each name. `at` gives a name's place in `theta`."""

    def __init__(self, settings: Mapping[str, PriorOrValue], offspring: Sequence[int] | None = None) -> None:
        self._secondary, self._people = np.unique([1] if offspring is None else offspring, return_counts=True)
        self.settings = dict(settings)
        self.at = {name: index for index, name in enumerate(settings)}
        self.priors = {name: each for name, each in settings.items() if isinstance(each, LogNormal | Normal)}
        self.free = np.array([self.at[name] for name in self.priors], dtype=int)
        self.start, self.log_sd = np.array([_log_moments(each) for each in settings.values()]).T

    def named(self, theta: Floats) -> dict[str, Any]:
        """The log of each by name, for one `theta` or for rows of them."""
        return dict(zip(self.at, theta.T, strict=True))

    def log_tracing(self, k: Any) -> Any:
        """The log likelihood of any contact tracing, relative to an infinite k."""
        total = 0.0
        if (people := self._people.sum()) > 1:
            infected = self._people @ self._secondary
            for each, count in zip(self._secondary, self._people, strict=True):
                total += count * (special.gammaln(each) - special.betaln(each, k)) if each else 0
            pooled = special.betaln(infected, people * k) - special.gammaln(infected)
            total += pooled + infected * math.log(people)
        return total

    def log_prior(self, log_hyper: Mapping[str, Any]) -> Any:
        """The log density of the free part of `theta`, with any contact tracing."""
        total = self.log_tracing(np.exp(log_hyper["k"])) if "k" in log_hyper else 0.0
        for name, prior in self.priors.items():
            value = log_hyper[name]
            if isinstance(prior, Normal):
                above_zero = 0.5 * math.erfc(-prior.mean / prior.sd / math.sqrt(2))
                total += _normal(np.exp(value), prior.mean, prior.sd) + value - math.log(above_zero)
            else:
                total += _normal(value, prior.mu, prior.sigma)
        return total

    def learnt(self, log_k: Floats, weights: Floats) -> tuple[float, float]:
        """`Evidence.prior_shift` and `prior_contraction`, from a weighted sample of log k."""
        prior = self.settings["k"]
        if not isinstance(prior, LogNormal):
            return math.nan, math.nan
        scores = (log_k - prior.mu) / prior.sigma
        shift = float(weights @ scores)
        return shift, max(0.0, 1 - float(weights @ (scores - shift) ** 2))

    def stan_data(self) -> dict[str, Any]:
        """Each name's place and prior. A fixed value gets a stand-in prior, which only adds a constant."""
        data = {"n_secondary": len(self._people), "secondary": self._secondary, "people": self._people}
        for name, setting in self.settings.items():
            mu, sigma = _log_moments(setting)
            mean, sd = (setting.mean, setting.sd) if isinstance(setting, Normal) else (math.exp(mu), 1.0)
            data |= {f"{name}_at": self.at[name] + 1, f"{name}_mean": mean, f"{name}_sd": sd}
            data |= {f"log_{name}_mean": mu, f"log_{name}_sd": sigma}
        return data


def traced_likelihood(offspring: Sequence[int] | None) -> list[float]:
    """Contact tracing's log likelihood at each of `LOG_K`, or nothing without any."""
    return Hypers({"k": 1.0}, offspring).log_tracing(np.exp(LOG_K)).tolist() if offspring else []


def _log_moments(setting: PriorOrValue) -> tuple[float, float]:
    """Roughly, the mean and sd of the log."""
    if isinstance(setting, Normal):
        return math.log(setting.mean), setting.sd / setting.mean
    return (setting.mu, setting.sigma) if isinstance(setting, LogNormal) else (math.log(setting), 1.0)


def _normal(value: float, mean: float, sd: float) -> float:
    return -0.5 * ((value - mean) / sd) ** 2 - math.log(sd * math.sqrt(2 * math.pi))
