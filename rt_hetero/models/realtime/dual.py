"""Dual numbers: series whose entries each depend on a few latent variables, and carry their derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints


@dataclass(slots=True)
class Dual:
    """`slopes[i, j]` is ∂ `value[i]` / ∂ (latent variable `columns[i, j]`). Repeated columns add up.

    A column of −1 is no variable. It has a slope of 0, and keeps a row from reaching for a far one.
    """

    value: Floats
    columns: Ints
    slopes: Floats

    __array_ufunc__ = None  # so that array + Dual comes here

    @classmethod
    def known(cls, value: Floats) -> Dual:
        """A series that depends on no variable."""
        return cls(value, np.empty((len(value), 0), dtype=np.int64), np.empty((len(value), 0)))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> Dual:
        if isinstance(index, np.ndarray) and index.dtype != bool:  # Several times faster than indexing.
            return Dual(self.value[index], self.columns.take(index, 0), self.slopes.take(index, 0))
        return Dual(self.value[index], self.columns[index], self.slopes[index])

    def __add__(self, other: Dual | Floats | float) -> Dual:
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.columns, self.slopes)
        columns = np.concatenate([self.columns, other.columns], axis=1)
        return Dual(self.value + other.value, columns, np.concatenate([self.slopes, other.slopes], axis=1))

    def __mul__(self, factor: Floats | float) -> Dual:
        return Dual(
            self.value * factor,
            self.columns,
            self.slopes * (factor[:, None] if isinstance(factor, np.ndarray) else factor),
        )

    def __sub__(self, other: Dual | Floats | float) -> Dual:
        return self + other * -1.0

    def at(self, index: Ints) -> Dual:
        """The entries at `index`, and a constant 0 wherever that is negative."""
        taken, real = self[np.maximum(index, 0)], index >= 0
        return Dual(
            taken.value * real, np.where(real[:, None], taken.columns, -1), taken.slopes * real[:, None]
        )

    def plus_on_natural_scale(self, extra: Floats) -> Dual:
        """log(exp(self) + extra)."""
        total = np.exp(self.value) + extra
        return Dual(np.log(total), self.columns, self.slopes * (1 - extra / total)[:, None])

    def log_convolved(self, days: Ints, lags: Ints, weights: Floats) -> Dual:
        """log Σ_s weights[s] exp(self[t − lags[s]]), for each t of `days`."""
        window = days[:, None] - lags
        terms = weights * np.exp(self.value)[window]
        total = terms.sum(axis=1)
        slopes = (terms / total[:, None])[..., None] * self.slopes.take(window, 0)
        return Dual(
            np.log(total), self.columns.take(window, 0).reshape(len(days), -1), slopes.reshape(len(days), -1)
        )
