"""Expected infections and the instantaneous Rt. `momentum.py` has the disease momentum η.

    λ_t     = μ_t + R_t Σ_s ω_s η_{t−s}         expected infections, by the renewal equation
    log R_t = m_t + d_t                         the parts give the mean m and the push
    d_t     = ρ d_{t−1} + push_t + step_t       the steps are Student-t, so that one can be a lockdown

The latent variables are log(λ − μ) and log η, and Rt follows from them. Counts then reach back over the delay
alone, and Rt over the generation interval alone, which keeps the terms local. The Jacobian is 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...contract.model import Fitted
from ...contract.recorded import Recorded
from ...epidemic.priors import LogNormal
from .dual import Dual
from .frames import EpidemicFrame
from .parts.part import Latent, Starts, TransmissionPart
from .parts.trend import Trend
from .terms import FREEDOM, Gaussian, Student

_SEED_LEVEL_SD = 2.0
_SEED_GROWTH_SD = 0.7  # in a mean generation interval
_SEED_BEND_SD = 0.003


@dataclass(frozen=True)
class Transmission(Recorded):
    """`first_sd` is that of d on the first day."""

    name = "transmission"
    parts: tuple[TransmissionPart, ...] = (Trend(),)
    step_sd: LogNormal = LogNormal(math.log(0.03), 1.0)
    memory: float = math.exp(-1 / 50)
    first_sd: float = 1.0

    @property
    def priors(self) -> dict[str, LogNormal]:
        return {"step_sd": self.step_sd} | {
            name: each for part in self.parts for name, each in part.priors.items()
        }

    def starts(self, frame: EpidemicFrame) -> Starts:
        own = {"log_transmitted": (np.arange(frame.days), np.log(frame.level))}
        return own | {name: each for part in self.parts for name, each in part.starts(frame).items()}

    def log_local(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        """log λ."""
        return latent["log_transmitted"].plus_on_natural_scale(frame.import_rate)

    def log_r(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        lags = np.flatnonzero(frame.interval)
        log_infectiousness = latent["log_momentum"].log_convolved(frame.rt_days, lags, frame.interval[lags])
        return latent["log_transmitted"][frame.rt_days] - log_infectiousness

    def terms(self, frame: EpidemicFrame, latent: Latent) -> list[Gaussian]:
        departure = self.log_r(frame, latent)
        for part in self.parts:
            if not part.accumulates:
                departure -= part.effect(frame, latent)
        steps = departure[1:] - departure[:-1] * self.memory
        for part in self.parts:
            if part.accumulates:
                steps -= part.effect(frame, latent)[1:]
        seed = latent["log_transmitted"][: frame.seeding]
        growth = seed[1:] - seed[:-1]
        return [
            Gaussian(seed[-1:] - math.log(frame.level[frame.seeding]), _SEED_LEVEL_SD**2),
            Gaussian(growth[-1:], (_SEED_GROWTH_SD / frame.mean_interval) ** 2),
            Gaussian(growth[1:] - growth[:-1], _SEED_BEND_SD**2),
            Gaussian(departure[:1], self.first_sd**2),
            Student(steps, 0.0, {"step_sd": 1.0}),
            *(term for part in self.parts for term in part.terms(frame, latent)),
        ]

    def future(
        self, fit: Fitted, days: int, rng: np.random.Generator
    ) -> Callable[[int, Floats, Floats], Floats]:
        """A function that gives each draw's Rt on each day after the curve in turn, from 0.

        It takes the day, and each path's infections yesterday and since the curve.
        """
        steps = (
            fit.parameter("step_sd") * np.sqrt(1 - 2 / FREEDOM) * rng.standard_t(FREEDOM, (len(fit), days))
        )
        futures = [part.future(fit, days, rng) for part in self.parts]
        means = (part.last(fit) for part in self.parts if not part.accumulates)
        departure = np.log(fit.recent("R", 1)[:, 0]) - sum(means)

        def next_r(day: int, yesterday: Floats, since: Floats) -> Floats:
            nonlocal departure
            departure, mean = self.memory * departure + steps[:, day], np.zeros(len(fit))
            for part, future in zip(self.parts, futures, strict=True):
                added = departure if part.accumulates else mean
                added += future[:, day] + part.response(fit, yesterday, since)
            return np.exp(np.minimum(mean + departure, 30))

        return next_r

    def stan_data(self, frame: EpidemicFrame) -> dict[str, Any]:
        return {
            "seed_level": math.log(frame.level[frame.seeding]),
            "seed_level_sd": _SEED_LEVEL_SD,
            "seed_growth_sd": _SEED_GROWTH_SD / frame.mean_interval,
            "seed_bend_sd": _SEED_BEND_SD,
            "first_log_R_sd": self.first_sd,
            "step_freedom": FREEDOM,
            "R_memory": self.memory,
        }
