"""The tests done, or the share of sites reporting: a count is expected to be in proportion to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ....epidemic.levels import effort
from ....epidemic.reports import Reports
from ..dual import Dual
from ..frames import StreamFrame
from .part import Latent, ReportingPart


@dataclass(frozen=True)
class Denominator(ReportingPart):
    name = "denominator"

    def suits(self, frame: StreamFrame) -> bool:
        return not np.allclose(frame.effort, 1)

    def effect(self, frame: StreamFrame, latent: Latent) -> Dual:
        return Dual.known(np.log(frame.effort)[frame.report_of])

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {}

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        """The last week with reports repeats itself."""
        reports = Reports.of(fit.curve)
        end = int(reports.last[-1])
        alike = np.maximum(end - (end - np.arange(len(fit.curve), len(fit.curve) + days)) % 7, 0)
        return np.tile(np.log(effort(fit.curve))[reports.of_day[alike]], (len(fit), 1))
