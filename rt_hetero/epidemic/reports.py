"""Which days each report covers, and rough levels read straight from the counts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..base.arrays import Bools, Floats, Ints
from ..base.late import ndimage, np
from .curve import Curve


@dataclass(frozen=True)
class Reports:
    """Report r gives the `counts[r]` local cases of the days `first[r]` to `last[r]`. Other days have none.

    `imported` is by day, and `weekday` numbers each day from 0 to 6.
    """

    first: Ints
    last: Ints
    counts: Floats
    imported: Floats
    weekday: Ints

    @classmethod
    def of(cls, curve: Curve) -> Reports:
        covers = curve.period * ~np.isnan(curve.cases) if curve.covers is None else curve.covers
        last, start = np.flatnonzero(covers), 0 if curve.dates is None else curve.dates[0].weekday()
        weekday = (start + np.arange(len(curve))) % 7
        first, running = last + 1 - covers[last], np.r_[0, np.nancumsum(curve.local)]
        # A share or concentration can be so small beside the sum of all others that a difference would lose
        # it.
        counts = running[last + 1] - running[first] if curve.kind == "count" else curve.cases[last]
        reports = cls(first, last, counts, np.zeros(len(curve)), weekday)
        if curve.imported is not None:
            reports.imported[:] = np.nan_to_num(reports.shared(curve.imported))
        return reports

    @property
    def days(self) -> int:
        return len(self.weekday)

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    @property
    def complete(self) -> bool:
        """Whether every day has a report of its own."""
        return len(self.counts) == self.days

    @cached_property
    def covered(self) -> Bools:
        days = np.arange(self.days)
        return (self.first[self.of_day] <= days) & (days <= self.last[-1])

    @cached_property
    def of_day(self) -> Ints:
        """Each day's report. A day that is not `covered` gets a neighbour's."""
        return np.minimum(np.searchsorted(self.last, np.arange(self.days)), len(self.last) - 1)

    def totals(self, daily: Floats) -> Floats:
        """Sums over each report's days, along the last axis."""
        daily = daily * self.covered
        return daily if self.complete and daily.dtype != bool else np.add.reduceat(daily, self.first, axis=-1)

    def shared(self, values: Floats) -> Floats:
        """Each report's total of these (..., day) values, shared evenly among its days. NaN on other days."""
        if self.complete and np.isfinite(values).all():
            return np.array(values, dtype=float)
        totals = np.where(np.isnan(values[..., self.last]), np.nan, self.totals(np.nan_to_num(values)))
        return np.where(self.covered, (totals / self.lengths)[..., self.of_day], np.nan)

    def per_day(self, factors: Floats) -> Floats:
        """Each covered day's even share of its report, with these seven weekday factors taken out."""
        return (self.counts / self.totals(factors[self.weekday]))[self.of_day] * self.covered

    def level(self, factors: Floats, width: float = 2.0) -> Floats:
        """Local cases a day, averaged over about `width` days each way and bridged across gaps."""
        weights = np.minimum(factors[self.weekday], 1) * self.covered
        total, weight = ndimage.gaussian_filter1d(
            [self.per_day(factors) * weights, weights], width, mode="constant"
        )
        near = np.flatnonzero(weight > 1e-3)
        return np.interp(np.arange(self.days), near, total[near] / weight[near])

    def rough_weekdays(self) -> Floats:
        """Seven weekday factors with mean 1, by proportional fitting."""
        factors = np.ones(7)
        for _ in range(5):
            expected = self.level(factors, 5.0) * factors[self.weekday] * self.covered + 1e-12
            seen = expected * (self.counts / self.totals(expected))[self.of_day] * self.covered
            factors *= (np.bincount(self.weekday, seen, 7) + 5) / (np.bincount(self.weekday, expected, 7) + 5)
            factors /= factors.mean()
        return factors
