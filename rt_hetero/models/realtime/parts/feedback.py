"""Feedback, which stands for immunity and caution: Rt falls while infections are above their usual level.

push_t = −strength × (log λ_{t−1} − usual_{t−1})
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ..course import Course
from ..dual import Dual
from ..frames import EpidemicFrame
from .part import Latent, TransmissionPart


@dataclass(frozen=True)
class Feedback(TransmissionPart):
    """`usual` is the log of a day's reported infections, and `probability` that one is reported."""

    name = "feedback"
    accumulates = True
    strength: float
    usual: Course
    probability: float = 1.0

    def effect(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        return (
            latent["log_transmitted"][frame.rt_days - 1] - self.usual.on(frame.from_end - 1)
        ) * -self.strength

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {}

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        return np.tile(self.strength * self.usual.on(np.arange(days)), (len(fit), 1))

    def response(self, fit: Fitted, yesterday: Floats, since: Floats) -> Floats:
        return -self.strength * np.log(self.probability * yesterday + 1e-6)
