"""A stream's ratio to infections, whose log takes a Student-t step from each report to the next.

One large step is a stream that breaks. That is likelier than a jump in Rt together with a step in every other
stream, so the others keep the answer where it was.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ....epidemic.priors import LogNormal
from ..dual import Dual
from ..frames import StreamFrame
from ..terms import FREEDOM, Breaking, Gaussian
from .part import Latent, ReportingPart, Starts

_FIRST_SD = 3.0


@dataclass(frozen=True)
class Ratio(ReportingPart):
    """`ratio_sd` is that of a week's steps. Infections are on the scale of the stream that is `anchored`.

    `breaks` is the chance in a week of a step of any size, beyond what the t allows.
    """

    name = "ratio"
    label = "in a week, against other streams"
    ratio_sd: LogNormal = LogNormal(math.log(0.04), 0.8)
    anchored: bool = False
    breaks: float = 0.0

    def starts(self, frame: StreamFrame) -> Starts:
        return {"log_ratio": (frame.reports.last, self._rough(frame))}

    def _rough(self, frame: StreamFrame) -> Floats:
        return np.zeros(len(frame.levels)) if self.anchored else frame.rough_log_ratio

    def terms(self, frame: StreamFrame, latent: Latent) -> list[Gaussian]:
        ratio, weeks = latent["log_ratio"], np.diff(frame.reports.last) / 7
        return [
            Gaussian(ratio[:1] - self._rough(frame)[0], (0.01 if self.anchored else _FIRST_SD) ** 2),
            Breaking(ratio[1:] - ratio[:-1], 0.0, {"ratio_sd": weeks}, -np.expm1(-self.breaks * weeks)),
        ]

    def effect(self, frame: StreamFrame, latent: Latent) -> Dual:
        return latent["log_ratio"][frame.report_of]

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {"log_ratio": effect}

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        steps = (
            fit.parameter("ratio_sd")
            * math.sqrt((1 - 2 / FREEDOM) / 7)
            * rng.standard_t(FREEDOM, (len(fit), days))
        )
        return fit.recent("log_ratio", 1) + steps.cumsum(axis=1)
