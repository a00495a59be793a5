"""Susceptible people run out: Rt is in proportion to the share of the population not yet infected.

Nobody is immune at the start, and nobody loses immunity. The fit takes that share from the smoothed counts,
as the steps in Rt absorb its small error. The forecast follows each path's own infections.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....contract.model import Fitted
from ....epidemic.curve import Curve
from ..dual import Dual
from ..frames import EpidemicFrame
from .part import Latent, TransmissionPart

_LEAST = 0.01  # of the population, so that the counts of an exhausted one can still be fitted


@dataclass(frozen=True)
class Susceptibles(TransmissionPart):
    """`probability` is that an infection is reported."""

    name = "susceptible"
    population: float
    probability: float = 1.0

    def effect(self, frame: EpidemicFrame, latent: Latent) -> Dual:
        infected = np.cumsum((frame.level + frame.imported) * (np.arange(frame.days) >= frame.seeding))
        left = 1 - infected[frame.rt_days - 1] / self.probability / self.population
        return Dual.known(np.log(np.maximum(left, _LEAST)))

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        return {self.name: np.maximum(self.population - draws["infections"].cumsum(axis=1), 0)}

    def last(self, fit: Fitted) -> Floats:
        return np.log(np.maximum(self.left(fit) / self.population, _LEAST))

    def left(self, fit: Fitted) -> Floats:
        """(draw,) people who are susceptible after the curve's last day."""
        return fit.recent(self.name, 1)[:, 0]

    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        return np.zeros((len(fit), days))

    def response(self, fit: Fitted, yesterday: Floats, since: Floats) -> Floats:
        return np.log(np.maximum((self.left(fit) - since) / self.population, 1e-12))
