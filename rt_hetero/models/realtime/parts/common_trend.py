"""The trend that regions share: the log Rt of them all together, with the error of that estimate.

    effect_t = log_r_t + sd_t z_t,     z_t = memory_t z_{t−1} + noise,     z_t ~ N(0, 1)

The region's own steps in Rt come on top, so that it may go its own way.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ..course import Course
from ..dual import Dual
from ..frames import EpidemicFrame
from ..terms import Gaussian
from .part import Latent, Starts, TransmissionPart


@dataclass(frozen=True)
class CommonTrend(TransmissionPart):
    name = "common_trend"
    log_r: Course
    sd: Course
    memory: Course

    def starts(self, frame: EpidemicFrame) -> Starts:
        return {"common_error": (frame.rt_days, np.zeros(len(frame.rt_days)))}

    def terms(self, frame: EpidemicFrame, latent: Latent) -> list[Gaussian]:
        error, memory = latent["common_error"], self.memory.on(frame.from_end[1:])
        return [Gaussian(error[:1], 1.0), Gaussian(error[1:] - error[:-1] * memory, 1 - memory**2)]

    def effect(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        return latent["common_error"] * self.sd.on(frame.from_end) + self.log_r.on(frame.from_end)

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        today, errors = np.zeros(1, dtype=np.int64), rng.standard_normal((len(fit), days))
        error = (self.last(fit) - self.log_r.on(today)) / self.sd.on(today)
        for day, memory in enumerate(self.memory.on(np.arange(1, days + 1))):
            error = errors[:, day] = memory * error + math.sqrt(1 - memory**2) * errors[:, day]
        return self.log_r.ahead(fit, days) + self.sd.ahead(fit, days) * errors
