"""A series that is known beforehand, on both sides of the curve's last day."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Ints
from ...contract.model import Fitted
from ...contract.recorded import Recorded


@dataclass(frozen=True)
class Course(Recorded):
    """Values `step` days apart from the day `start`, which hold at both ends. Day 0 is the curve's last."""

    name = "course"
    start: float
    step: float
    values: tuple[float, ...]

    @classmethod
    def of(cls, start: float, step: float, values: Floats) -> "Course":
        return cls(float(start), float(step), tuple(np.round(values, 5).tolist()))

    def on(self, days: Ints) -> Floats:
        return np.interp(days, self.start + self.step * np.arange(len(self.values)), self.values)

    def ahead(self, fit: Fitted, days: int) -> Floats:
        """(draw, day) after the curve."""
        return np.tile(self.on(np.arange(1, days + 1)), (len(fit), 1))
