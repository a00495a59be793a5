"""What a part of the real-time model is: its priors, density, draws, future and label, in one class."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from ....base.arrays import Floats, Ints
from ....contract.model import Fitted
from ....contract.recorded import Recorded
from ....epidemic.curve import Curve
from ....epidemic.priors import LogNormal
from ..dual import Dual
from ..frames import EpidemicFrame, StreamFrame
from ..terms import Gaussian

Frame = TypeVar("Frame", EpidemicFrame, StreamFrame)
Latent = Mapping[str, Dual]
Starts = dict[str, tuple[Ints, Floats]]  # for each latent series, each entry's day and a value to start from


@dataclass(frozen=True)
class Part(Recorded, ABC, Generic[Frame]):
    """A frozen dataclass, whose fields a saved fit keeps. A field that is a `LogNormal` is a size to learn.

    Attributes:
        name: That of the part, and of the draws of its effect.
        label: How the summary words its first size, as in "5% by drift". Without one it is not mentioned.
    """

    label: ClassVar[str] = ""

    @property
    def priors(self) -> dict[str, LogNormal]:
        return {name: value for name, value in vars(self).items() if isinstance(value, LogNormal)}

    def suits(self, frame: Frame) -> bool:
        """Whether it has anything to describe on this curve."""
        return True

    def starts(self, frame: Frame) -> Starts:
        return {}

    def terms(self, frame: Frame, latent: Latent) -> list[Gaussian]:
        """Its share of the density: a row for each of its latent variables."""
        return []

    @abstractmethod
    def effect(self, frame: Frame, latent: Latent) -> Dual:
        """What it adds, on the log scale, on each of the frame's days."""

    @abstractmethod
    def future(self, fit: Fitted, days: int, rng: np.random.Generator) -> Floats:
        """Its (draw, day) effect after the curve."""

    def kept(self, effect: Floats, curve: Curve, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        """What a fit keeps of the (draw, day) effect on the curve's days. It is 0 before the frame's.

        `draws` has the epidemic's own, such as `infections`.
        """
        return {self.name: effect}

    def stan_data(self, frame: Frame) -> dict[str, Any] | None:
        """What switches it on in `nowcast.stan`, or None if that program lacks it."""
        return None


class TransmissionPart(Part[EpidemicFrame]):
    """On the `rt_days` it adds to the mean of log Rt or, if it `accumulates`, to each day's step."""

    accumulates: ClassVar[bool] = False

    def last(self, fit: Fitted) -> Floats:
        """(draw,) effect on the curve's last day, from which the future of a mean goes on."""
        return fit.recent(self.name, 1)[:, 0]

    def response(self, fit: Fitted, yesterday: Floats, since: Floats) -> Floats | float:
        """What it adds to a day's `future`, given each path's infections yesterday and since the curve."""
        return 0.0


class ReportingPart(Part[StreamFrame]):
    """It adds to the log of a stream's expected count: unless it `lasts`, only to the count so far."""

    lasts: ClassVar[bool] = True


def autoregression(series: Dual, memory: float, size: str = "") -> list[Gaussian]:
    """The terms of x_t = memory × x_{t−1} + noise, stationary with the sd that `size` names, or else 1."""
    rows = ((series[:1], 1.0), (series[1:] - series[:-1] * memory, 1 - memory**2))
    return [Gaussian(each, 0.0, {size: share}) if size else Gaussian(each, share) for each, share in rows]


def carried(last: Floats, memory: float, fresh: Floats) -> Floats:
    """x_t = memory × x_{t−1} + fresh_t, for (draw, day) values after `last`."""
    path = np.empty(fresh.shape)
    for day in range(fresh.shape[1]):
        last = path[:, day] = memory * last + fresh[:, day]
    return path
