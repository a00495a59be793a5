"""Shares and concentrations through time. They do not add up, so a week is scored by its mean."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...derived.projection import flat_line
from ...epidemic.curve import Curve
from ...epidemic.levels import daily_levels
from ...epidemic.reports import Reports
from ...epidemic.schedule.exclusion import excluded_days
from .history import History


class Measured(History):
    """A week's "total" is here the mean of the days that were measured."""

    @property
    def unit(self) -> float:
        return _unit(self.curve.cases)

    def total(self, first: int, last: int) -> float:
        days = self._measured(first, last)
        return float(self._reports.counts[self._reports.of_day[days]].mean()) if days.size else np.nan

    def weights(self, cut: int) -> Floats:
        """The same days are forecast as were measured, as the mean of two is noisier than that of seven."""
        weights = super().weights(cut)
        for row, (first, last) in zip(weights, self.weeks(cut), strict=True):
            if (days := self._measured(first, last)).size:
                row[:] = np.bincount(days - cut - 1, minlength=len(row))
        return weights / weights.sum(axis=1, keepdims=True)

    def _measured(self, first: int, last: int) -> Ints:
        """The days whose values lie wholly within these, if the curve reaches so far."""
        if first < 0 or last >= len(self.curve):
            return np.empty(0, dtype=np.int64)
        reports, days = self._reports, np.arange(first, last + 1)
        inside = (reports.first >= first) & (reports.last <= last) & self._usable[reports.last]
        return days[reports.covered[days] & inside[reports.of_day[days]]]

    def daily_at(self, cut: int, curve: Curve) -> tuple[Floats, int, float]:
        schedule = self.options_at(cut, len(curve), self._schedule, self._schedule.items())
        reports, levels = Reports.of(curve), daily_levels(curve)
        excluded = excluded_days(curve, schedule.get("exclude") or ())[reports.last][reports.of_day]
        known = np.flatnonzero(np.isfinite(levels) & (~excluded | excluded.all()))
        daily = np.interp(np.arange(known[-1] + 1), known, levels[known])
        return daily, len(curve) - len(daily), 0.0

    def flat_lines(self, cut: int, daily: Floats, waited: int) -> list[Floats]:
        unit, lines = _unit(daily), []
        for first, last in self.weeks(cut):
            days = last + 1 - first
            lines.append(unit * flat_line(daily / unit / days, days, last - cut + waited, self.curve.period))
        return lines


def _unit(values: Floats) -> float:
    """What stands for the 1 in log(1 + total), so that scores do not depend on the scale of the values."""
    return 0.01 * float(np.median(values[values > 0])) if (values > 0).any() else 1.0
