"""A weekday pattern that changes from week to week."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ....epidemic.priors import LogNormal
from ..dual import Dual
from ..frames import StreamFrame
from ..terms import Gaussian
from .part import Latent, ReportingPart, Starts


@dataclass(frozen=True)
class Weekday(ReportingPart):
    """Each weekday takes a step a week. A day's factor is relative to the seven that end with it."""

    name = "weekday"
    label = "between weekdays"
    week_pattern_sd: LogNormal = LogNormal(math.log(0.15), 1.25)
    week_change_sd: LogNormal = LogNormal(math.log(0.03), 1.25)

    def suits(self, frame: StreamFrame) -> bool:
        return bool(frame.reports.lengths.min() < 7) and frame.kind != "concentration"

    def starts(self, frame: StreamFrame) -> Starts:
        days = np.arange(frame.days[0] - 6, frame.reports.days)
        rough = np.log(frame.reports.rough_weekdays())[(frame.reports.weekday[0] + days) % 7]
        return {"weekday_level": (days, rough - rough.mean())}

    def terms(self, frame: StreamFrame, latent: Latent) -> list[Gaussian]:
        level = latent["weekday_level"]
        return [
            Gaussian(level[:7], 0.0, {"week_pattern_sd": 1.0}),
            Gaussian(level[7:] - level[:-7], 0.0, {"week_change_sd": 1.0}),
        ]

    def effect(self, frame: StreamFrame, latent: Latent) -> Dual:
        level = latent["weekday_level"]
        return level[6:] - level.log_convolved(np.arange(6, len(level)), np.arange(7), np.full(7, 1 / 7))

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {"weekday": np.exp(effect)}

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        steps = fit.parameter("week_change_sd")[:, None] * rng.standard_normal((len(fit), -(-days // 7), 7))
        factors = fit.recent("weekday", 7)[:, None] * np.exp(steps.cumsum(axis=1))
        return np.log(factors / factors.mean(axis=2, keepdims=True)).reshape(len(fit), -1)[:, :days]

    def stan_data(self, frame: StreamFrame) -> dict[str, Any]:
        return {"n_weekday": len(frame.days) + 6}
