"""Priors for the options `k` and `length_scale`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from ._checks import positive
from .errors import InputError


@dataclass(frozen=True)
class LogNormal:
    """The prior for k: log k ~ N(`mu`, `sigma`²)."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        if not isinstance(self.mu, Real) or not math.isfinite(self.mu):
            raise InputError(f"LogNormal's mu must be a finite number, not {self.mu!r}.")
        positive("LogNormal's sigma", self.sigma)


@dataclass(frozen=True)
class Normal:
    """The prior for the length scale, in days: N(`mean`, `sd`²), cut off at 0."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        positive("Normal's mean", self.mean)
        positive("Normal's sd", self.sd)
