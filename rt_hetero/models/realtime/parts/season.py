"""The season: what log Rt does at this time of year, as far as earlier years are believed."""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ..course import Course
from ..dual import Dual
from ..frames import EpidemicFrame
from .part import Latent, TransmissionPart


@dataclass(frozen=True)
class Season(TransmissionPart):
    name = "season"
    log_r: Course

    def effect(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        return Dual.known(self.log_r.on(frame.from_end))

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        return self.log_r.ahead(fit, days)
