"""How the epidemic is observed: one stream of reports, with its own delay, parts and noise.

Y_r ~ NegBinomial(Σ_{t in r} completeness_t exp(the parts' effects on day t) Σ_s π_s λ_{t−s}, σ)

A share or concentration has the mean of those days in place of their sum, and log-normal noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...base.arrays import Floats
from ...contract.model import Fitted
from ...contract.recorded import Recorded
from ...epidemic.curve import Kind
from ...epidemic.delays.delay import Delay
from ...epidemic.priors import LogNormal
from ...epidemic.reports import Reports
from ..shared.branching import future_reports, report_noise
from .dual import Dual
from .frames import StreamFrame
from .parts.part import Latent, ReportingPart, Starts
from .terms import Counts, Gaussian, Measurements

NOISE_PRIOR = LogNormal(math.log(0.05), 1.25)
_SPARSITY_PRIOR = LogNormal(math.log(0.03), 1.25)
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class StreamModel(Recorded):
    """Without `noise`, counts are Poisson. `prefix` parts its sizes and draws from those of other streams.

    A share or concentration is `scale` times what the infections give.
    """

    name = "stream"
    parts: tuple[ReportingPart, ...]
    delay: Delay | None = None
    noise: LogNormal | None = NOISE_PRIOR
    prefix: str = ""
    kind: Kind = "count"
    scale: float = 1.0

    def named(self, own: Mapping[str, _Value]) -> dict[str, _Value]:
        """Its own values, under the names that the whole model gives them."""
        return {self.prefix + name: value for name, value in own.items()}

    def own(self, named: Mapping[str, _Value]) -> dict[str, _Value]:
        return {
            name.removeprefix(self.prefix): each
            for name, each in named.items()
            if name.startswith(self.prefix)
        }

    @property
    def priors(self) -> dict[str, LogNormal]:
        priors = {name: each for part in self.parts for name, each in part.priors.items()}
        priors |= {} if self.kind == "count" else {"sparsity": _SPARSITY_PRIOR}
        return self.named(priors | ({"noise": self.noise} if self.noise else {}))

    def starts(self, frame: StreamFrame) -> Starts:
        return self.named({name: each for part in self.parts for name, each in part.starts(frame).items()})

    def terms(self, frame: StreamFrame, latent: Latent) -> list[Gaussian]:
        """Those of its parts."""
        terms = [term for part in self.parts for term in part.terms(frame, self.own(latent))]
        for term in terms:
            term.loads = self.named(term.loads)
        return terms

    def effects(self, frame: StreamFrame, latent: Latent) -> dict[str, Dual]:
        return self.named({part.name: part.effect(frame, self.own(latent)) for part in self.parts})

    def log_delayed(self, frame: StreamFrame, log_local: Dual) -> Dual:
        lags = np.flatnonzero(frame.delay)
        return log_local.log_convolved(frame.days, lags, frame.delay[lags])

    def log_so_far(self, frame: StreamFrame, latent: Latent, log_local: Dual) -> Dual:
        """The log count that each of its days is expected to have by now."""
        total = self.log_delayed(frame, log_local) + np.log(frame.completeness[frame.report_of])
        return sum(self.effects(frame, latent).values(), total)

    def log_expected(self, frame: StreamFrame, latent: Latent, log_local: Dual) -> Dual:
        """The same once all reports are in."""
        lasting = (part.effect(frame, self.own(latent)) for part in self.parts if part.lasts)
        return sum(lasting, self.log_delayed(frame, log_local))

    def likelihood(self, frame: StreamFrame, log_so_far: Dual) -> Counts | Measurements:
        seen, noise = frame.reports.covered[frame.days], self.prefix + "noise" if self.noise else ""
        if self.kind != "count":
            return Measurements(log_so_far[seen], frame.report_of[seen], frame.reports.counts, self.prefix)
        return Counts(log_so_far[seen], frame.report_of[seen], frame.reports.counts, noise)

    def future(self, fit: Fitted, infections: Floats, rng: np.random.Generator) -> Floats:
        """(draw, day) mean values that the curve's own stream gives these infections, with noise."""
        pmf = np.ones(1) if self.delay is None else self.delay.pmf
        days, reach = infections.shape[1], len(pmf)
        history = np.hstack([fit.recent("infections", reach), infections])
        arriving = sum(share * history[:, reach - lag :][:, :days] for lag, share in enumerate(pmf))
        effect = sum(part.future(fit, days, rng) for part in self.parts)
        report, _ = future_reports(Reports.of(fit.curve), days)
        return self.scale * arriving * np.exp(effect) * report_noise(fit.parameter("noise"), report, rng)
