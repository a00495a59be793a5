"""Backlogs: each report holds back a random part of a day's cases, which the next one gets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ....epidemic.priors import LogNormal
from ....epidemic.reports import Reports
from ...shared.branching import future_reports
from ..dual import Dual
from ..frames import StreamFrame
from ..terms import Gaussian
from .part import Latent, ReportingPart, Starts


@dataclass(frozen=True)
class Backlog(ReportingPart):
    name = "backlog"
    label = "by backlogs"
    backlog_sd: LogNormal = LogNormal(math.log(0.03), 1.25)

    def starts(self, frame: StreamFrame) -> Starts:
        days = np.r_[frame.reports.first[0], frame.reports.last]
        return {"held": (days, np.zeros(len(days)))}

    def terms(self, frame: StreamFrame, latent: Latent) -> list[Gaussian]:
        return [Gaussian(latent["held"], 0.0, {"backlog_sd": 1.0})]

    def effect(self, frame: StreamFrame, latent: Latent) -> Dual:
        held = latent["held"]
        return ((held[:-1] - held[1:]) * (1 / frame.reports.lengths))[frame.report_of]

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {}

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        report, _ = future_reports(Reports.of(fit.curve), days)
        held = fit.parameter("backlog_sd") * rng.standard_normal((len(fit), report[-1] + 2))
        return -np.diff(held)[:, report]

    def stan_data(self, frame: StreamFrame) -> dict[str, Any]:
        return {"n_backlog": len(frame.reports.last) + 1}
