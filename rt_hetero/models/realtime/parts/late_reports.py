"""The error in the estimated completeness of the last reports: AR(1), scaled by each one's sd."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ....epidemic.late.completeness import ERROR_CORRELATION
from ..dual import Dual
from ..frames import StreamFrame
from ..terms import Gaussian
from .part import Latent, ReportingPart, Starts, autoregression

_SKEW = 0.5  # an error of z sds is drawn as (1 − exp(−z × this)) / this
_WIDE = 0.3  # the sd at which half of the skew is gone: the log scale then has enough of its own


@dataclass(frozen=True)
class LateReports(ReportingPart):
    name = "completeness_error"
    lasts = False
    memory: float = ERROR_CORRELATION

    def suits(self, frame: StreamFrame) -> bool:
        return bool(frame.completeness_sd.any())

    def starts(self, frame: StreamFrame) -> Starts:
        days = frame.reports.last[_first(frame) :]
        return {"late_error": (days, np.zeros(len(days)))}

    def terms(self, frame: StreamFrame, latent: Latent) -> list[Gaussian]:
        return autoregression(latent["late_error"], self.memory)

    def effect(self, frame: StreamFrame, latent: Latent) -> Dual:
        return (
            latent["late_error"].at(frame.report_of - _first(frame)) * frame.completeness_sd[frame.report_of]
        )

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        """A count turns out far too low more often than far too high, which a Gaussian cannot show."""
        sd = np.maximum(np.asarray(curve.completeness_sd), 1e-9)
        bend = _SKEW / (1 + (sd / _WIDE) ** 2) / sd
        share = curve.completeness * np.exp(-np.expm1(np.minimum(-bend * effect, 2)) / bend)
        return {
            "completeness": share
            if curve.may_fall
            else np.minimum(share, np.maximum(np.asarray(curve.completeness), 1))
        }

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        return np.zeros((len(fit), days))

    def stan_data(self, frame: StreamFrame) -> dict[str, Any]:
        return {
            "n_late": len(frame.completeness_sd) - _first(frame),
            "late_memory": self.memory,
            "late_report_of": np.maximum(frame.report_of - _first(frame), 0) + 1,
        }


def _first(frame: StreamFrame) -> int:
    """The first report whose completeness is uncertain."""
    return int(np.argmax(frame.completeness_sd > 0))
