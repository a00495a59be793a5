"""A day's infections given its report, and the disease momentum that they carry.

    I_t = λ_t (1 − g_t + g_t Y_t / m_t) + imported_t        for a report Y with mean m
    g_t = p min(m_t / λ_t, 1) P(Y_t is no outlier) / (1 + σ² m_t)
    η_t ~ Gamma, mean I_t, squared coefficient of variation p (1/k + (1 − g_t) λ_t / I_t) / I_t + τ²

The gain g is the share of a report's departure from its mean that is real. It is 0 with a delay, and
on a day without a report of its own. Leaving it out would hide superspreading: a count's Poisson error echoes
through the generation interval, and would cancel much of the echo of k.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats
from ...contract.model import Fitted
from ...contract.recorded import Recorded
from ...epidemic.priors import LogNormal
from ..shared.observation import OUTLIER_CHANCE, Observation
from .dual import Dual
from .frames import EpidemicFrame, StreamFrame
from .parts.part import Starts
from .terms import FREEDOM, Counts, Gaussian, LogGamma, Student


@dataclass(frozen=True)
class Momentum(Recorded):
    """`probability` is p, that an infection is reported. A fit counts infections on the reported scale.

    `k` is None where infections are so many that chance and superspreading average out. Only τ is then left,
    as Student-t noise in log η, so that the level can shift overnight without a change in Rt.
    """

    name = "momentum"
    k: LogNormal | float | None
    probability: float = 1.0
    volatility: LogNormal = LogNormal(math.log(0.03), 1.25)

    @property
    def priors(self) -> dict[str, LogNormal | float]:
        return ({} if self.k is None else {"k": self.k}) | {"volatility": self.volatility}

    def starts(self, frame: EpidemicFrame) -> Starts:
        return {
            "log_momentum": (np.arange(frame.days), np.log(frame.level + frame.import_rate + frame.imported))
        }

    def gain(self, cases: StreamFrame, log_local: Dual, counts: Counts, noise: float) -> Floats:
        """g for each day. `noise` is σ, or 0 in a model without it."""
        ordinary = (
            counts.ordinary_chance(noise**2) if noise else np.full(len(counts.mean), 1 - OUTLIER_CHANCE)
        )
        mean, report = counts.mean[cases.reports.of_day], cases.reports.of_day
        observation = Observation(noise=np.array([noise]), probability=self.probability)
        return (
            self.counted_alone(cases)
            * ordinary[report]
            * observation.gain(mean, mean / np.exp(log_local.value))
        )

    def log_infections(
        self, frame: EpidemicFrame, cases: StreamFrame, log_local: Dual, log_expected: Dual, gain: Floats
    ) -> Dual:
        """log I. `log_expected` is on the stream's days."""
        if (alone := self.counted_alone(cases)).any():
            log_mean = log_expected.at(np.where(alone, np.arange(frame.days) - cases.days[0], -1))
            real = np.log(gain * cases.reports.counts[cases.reports.of_day] + 1e-200)
            log_local += (log_mean * -1.0 + real).plus_on_natural_scale(1 - gain)
        return log_local.plus_on_natural_scale(frame.imported)

    def term(self, log_momentum: Dual, log_local: Dual, log_infections: Dual, gain: Floats) -> Gaussian:
        if self.k is None:
            return Student(log_momentum - log_infections, 0.0, {"volatility": 1.0})
        infections = np.exp(log_infections.value)
        # Below one infection a day the gamma's shape would vanish, and with it any chance of a new cluster.
        per_case = self.probability / np.hypot(infections, self.probability)
        unseen = (1 - gain) * np.exp(log_local.value) / infections
        return LogGamma(log_momentum - log_infections, per_case * unseen, {"k": per_case, "volatility": 1.0})

    def future(self, fit: Fitted, expected: Floats, rng: np.random.Generator) -> Floats:
        """Each draw's momentum on a day with these expected infections, reported or not."""
        if self.k is None:
            shocks = fit.draws["volatility"] * math.sqrt(1 - 2 / FREEDOM) * rng.standard_t(FREEDOM, len(fit))
            return expected * np.exp(np.clip(shocks, -2, 2))
        k, variance = fit.draws["k"], fit.draws["volatility"] ** 2 + 1e-12
        return rng.gamma(k * rng.poisson(expected)) / k * rng.gamma(1 / variance, variance)

    def counted_alone(self, cases: StreamFrame) -> Bools:
        """The days whose infections have a report to themselves."""
        single = cases.reports.covered & (cases.reports.lengths[cases.reports.of_day] == 1)
        return single & (len(cases.delay) == 1 and self.k is not None)
