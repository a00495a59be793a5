"""One curve through time: where to cut it, what was known at a cut, and what the totals came to."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.checks import MAX_SEED, whole
from ...base.errors import InputError
from ...base.wording import option
from ...derived.projection import flat_line
from ...epidemic.curve import Curve, as_curve, calendar_day
from ...epidemic.delays.delay import Delay
from ...epidemic.delays.interval import GenerationInterval, mean_in_days
from ...epidemic.late.completeness import FLOOR
from ...epidemic.late.triangle import curve_from, has_report_dates
from ...epidemic.late.truncation import incomplete, trimmed, truncated, withheld
from ...epidemic.reports import Reports
from ...epidemic.schedule.exclusion import excluded_days
from ...epidemic.schedule.gaps import doubtful_zeros, settle
from ...epidemic.schedule.spreading import spread_over_days
from ...epidemic.seeding import recent_imports
from ...epidemic.streams import Stream, curve_of, extended
from .releases import has_releases, known_on

_MOST_CUTS = 1_000
_LISTS_OF_DAYS = ("exclude", "bins")
_NOT_BY_DAY = ("offspring", "delay", "truncation")


class History:
    """Days are positions in the final `curve`, from 0. A cut is the last day that is known.

    `schedule` has the options that say which days a count covers, and `horizon` is the days to forecast.
    `today` is the last report of all regions.
    """

    def __init__(
        self,
        cases: Any,
        truncation: Delay | None,
        schedule: Mapping[str, Any],
        horizon: int,
        today: pd.Timestamp | None = None,
    ) -> None:
        self.curve = curve = curve_of(cases, today)
        if curve.kind == "count" and curve.covers is not None:
            raise InputError(
                "A backtest scores weekly totals, and these counts are monthly. Give daily or weekly counts."
            )
        self._truncation, self._schedule, self.horizon = truncation, schedule, horizon
        self._input, is_stream = cases, isinstance(cases, Stream)
        self.has_report_dates = has_releases(cases) if is_stream else has_report_dates(cases)
        if self.has_report_dates:
            codes, values = pd.factorize(cases.table["as_of"] if is_stream else cases["report_date"])
            self._reported = np.array([self.position(each) for each in values])[codes]
        self._final = curve if truncation is None else truncated(curve, truncation)
        self._reports = Reports.of(settle(self._final, schedule)[0] if curve.kind == "count" else curve)
        self._usable = ~incomplete(self._final) & ~excluded_days(curve, schedule.get("exclude") or ())

    @property
    def unit(self) -> float:
        """Totals are scored as log(unit + total)."""
        return 1.0

    def label(self, day: int) -> Any:
        """The day's date, or its number from 1."""
        return day + 1 if self.curve.dates is None else self.curve.dates[0] + pd.Timedelta(days=day)

    def seed_at(self, cut: int, seed: int) -> int:
        """From the cut's date alone, so that no other cut and no later data change it."""
        key = cut if self.curve.dates is None else self.label(cut).toordinal()
        return int(np.random.default_rng([seed, key]).integers(MAX_SEED))

    def weeks(self, cut: int) -> list[tuple[int, int]]:
        """The first and last day of each total to forecast. Those of a weekly curve are its own weeks."""
        start = cut + 1 + int(self._reports.last[0] - cut) % self.curve.period
        return [(start + day, start + min(day + 7, self.horizon) - 1) for day in range(0, self.horizon, 7)]

    def weights(self, cut: int) -> Floats:
        """(week, day after the cut): what each day adds to each total."""
        weeks = self.weeks(cut)
        days = np.arange(cut + 1, weeks[-1][1] + 1)
        return np.array([(first <= days) & (days <= last) for first, last in weeks], dtype=float)

    def total(self, first: int, last: int) -> float:
        """The final total of these days, or NaN if it is incomplete or shares a count with other days."""
        reports, days = self._reports, slice(first, last + 1)
        if first < 0 or last >= len(self.curve) or not self._usable[days].all():
            return np.nan
        whole_reports = reports.covered[days].all() and first in reports.first and last in reports.last
        counted_daily = (self.curve.cases[max(first - 1, 0) : last + 1] > 0).all()
        return float(np.nansum(self.curve.cases[days])) if whole_reports or counted_daily else np.nan

    def cuts(self, given: Any, gi: GenerationInterval, seed: int) -> list[int]:
        """The days named, or so many spread evenly over those that have a past to fit and totals to score."""
        if isinstance(given, Iterable) and not isinstance(given, str):
            return self._named(list(given))
        if calendar_day(given) is not None:
            return self._named([given])
        count = whole(f"{option('cuts')}, unless a list of dates or day numbers,", given, 1, _MOST_CUTS)
        past = max(28, self.horizon + 14, 3 * mean_in_days(gi))
        opening = int(np.argmax(self.curve.cases > 0)) - 1
        earliest = opening + past
        if self.has_report_dates:  # Delays can be learnt only from reports that were seen to arrive.
            earliest = max(earliest, int(self._reported.min()) + 14)
        days = [int(day) for day in self._reports.last if day >= earliest]
        known = {day: [not np.isnan(self.total(*week)) for week in self.weeks(day)] for day in days}
        scored = [day for day in days if any(known[day])]
        if not scored:
            raise InputError(
                f"A backtest needs {past} days from the first case on"
                f"{', 14 from the first report' if self.has_report_dates else ''}, and then a week whose "
                f"total is complete. The curve, from {self.curve.day(0)} to "
                f"{self.curve.day(len(self.curve) - 1)}, has none. Add more days, or name earlier cuts."
            )
        days = [day for day in scored if all(known[day])] or scored
        return self._spread(days, count, seed) or self._spread(scored, count, seed) or days[-1:]

    def _spread(self, days: list[int], count: int, seed: int) -> list[int]:
        """So many of these days, evenly apart, among those that have a flat line.

        How many counts were incomplete on a day is known only from that day's own reports, so each is tried.
        """

        @functools.cache
        def serves(day: int) -> bool:
            try:
                daily, waited, _ = self.daily_at(day, self.known_at(day, self.seed_at(day, seed)))
                self.flat_lines(day, daily, waited)
            except InputError:
                return False
            return True

        days = list(itertools.dropwhile(lambda day: not serves(day), days))
        chosen: list[int] = []
        for at in np.linspace(len(days) - 1, 0, min(count, len(days))).round().astype(int):
            nearest = sorted(set(days) - set(chosen), key=lambda day: (abs(day - days[at]), day))
            chosen += itertools.islice(filter(serves, nearest), 1)
        return sorted(chosen)

    def _named(self, given: list[Any]) -> list[int]:
        days = [self.position(value) for value in given]
        for value, day in zip(given, days, strict=True):
            if not 0 <= day < len(self.curve) - 1:
                raise InputError(
                    f"A cut must be a day of the curve before its last, from {self.curve.day(0)} to "
                    f"{self.curve.day(len(self.curve) - 2)}, not {value!r}. Correct or remove that one."
                )
        if not self.has_report_dates:  # Nothing is learnt between two weekly counts.
            days = [max(day - int(day - self._reports.last[0]) % self.curve.period, 0) for day in days]
        if not days or len(set(days)) < len(days):
            raise InputError(
                f"{option('cuts')} must name one or more days, each once (and each week once, if the counts "
                f"are weekly), not {given!r:.80}."
            )
        return sorted(days)

    def position(self, value: Any) -> int:
        """The inverse of `label`."""
        if isinstance(value, Integral) and not isinstance(value, bool):
            return int(value) - 1
        if self.curve.dates is None:
            raise InputError(f"The counts are undated, so give day numbers from 1, not {value!r}.")
        if (date := calendar_day(value)) is None:
            raise InputError(f"A day must be a date, such as 2020-03-31, or a number from 1, not {value!r}.")
        return (date - self.curve.dates[0].date()).days

    def known_at(self, cut: int, seed: int) -> Curve:
        """The curve as it stood on that day, on which it ends. Nothing settled from later data is kept."""
        curve = self._reported_by(cut)
        if curve.dates is not None:
            curve = extended(curve, max(cut - self.position(curve.dates[-1]), 0))
        elif cut >= len(curve):
            curve = extended(curve, cut + 1 - len(curve))
        if self._truncation is None or self.has_report_dates or curve.kind != "count":
            return curve
        return self._thinned(curve, self._truncation, cut, seed)

    def _reported_by(self, cut: int) -> Curve:
        if isinstance(self._input, Stream):
            if (known := known_on(self._input, self.label(cut)).curve()) is None:
                raise InputError(f"Nothing had been reported by {self.label(cut):%Y-%m-%d}. Cut later.")
            return known
        if self.has_report_dates:
            rows = self._input[self._reported <= cut]
            if rows.empty:
                raise InputError(f"Nothing had been reported by {self.label(cut):%Y-%m-%d}. Cut later.")
            # That no case came after the last report is hindsight at any earlier cut.
            rows.attrs = {
                key: value for key, value in rows.attrs.items() if key not in ("end", "no_cases_until")
            }
            return curve_from(rows, self.label(cut))
        curve = as_curve(self.curve.to_frame().iloc[: cut + 1])
        return dataclasses.replace(curve, accumulates=self.curve.accumulates)

    def _thinned(self, curve: Curve, truncation: Delay, cut: int, seed: int) -> Curve:
        """Each case is kept with its chance of having arrived by the cut, given that it has by now."""
        then = np.asarray(
            truncated(dataclasses.replace(curve, cases=curve.cases * 0), truncation).completeness
        )
        now = np.asarray(self._final.completeness)[
            np.clip(np.arange(cut + 1 - len(curve), cut + 1), 0, len(self.curve) - 1)
        ]
        rng, share = np.random.default_rng([seed, 0x7C]), np.minimum(then / now, 1)
        unreported = np.isnan(curve.cases) | (then <= FLOOR)
        local, imported = (
            rng.binomial(np.where(unreported, 0, counts).astype(np.int64), share).astype(float)
            for counts in (curve.local, curve.cases - curve.local)
        )
        cases = np.where(unreported, np.nan, local + imported)
        if not (cases > 0).any():
            raise InputError(f"By truncation no case had arrived by {curve.day(len(curve) - 1)}. Cut later.")
        cases.flags.writeable = imported.flags.writeable = False
        return dataclasses.replace(curve, cases=cases, imported=None if curve.imported is None else imported)

    def options_at(
        self, cut: int, days: int, given: Mapping[str, Any], checked: Iterable[Any]
    ) -> dict[str, Any]:
        """The options for the curve of `days` days that ends on the cut.

        Lists of days lose those outside it, and any list with a value for each day is cut to its size.
        `checked` has (name, value) pairs, as an `Options` does.
        """
        first, options = cut + 1 - days, dict(given)
        for name, value in checked:
            if name not in given or not isinstance(value, list) or name in _NOT_BY_DAY:
                continue
            if name in _LISTS_OF_DAYS:
                inside = [each for each in value if first <= self.position(each) <= cut]
                options[name] = [each - first if isinstance(each, int) else each for each in inside]
            elif len(value) == len(self.curve):
                options[name] = value[max(first, 0) : cut + 1]
        return options

    def daily_at(self, cut: int, curve: Curve) -> tuple[Floats, int, float]:
        """A cut curve's daily counts up to its last complete one, the days after that, and imports a day."""
        schedule = self.options_at(cut, len(curve), self._schedule, self._schedule.items())
        complete = trimmed(
            withheld(curve if self._truncation is None else truncated(curve, self._truncation))
        )
        if not (complete.cases > 0).any():
            raise InputError("No count was complete yet. Cut later.")
        if schedule.get("exclude") or np.isnan(complete.cases).any() or doubtful_zeros(complete)[0].any():
            inside = np.flatnonzero(excluded_days(curve, schedule.get("exclude") or ())[: len(complete)])
            complete = spread_over_days(settle(complete, {**schedule, "exclude": (inside + 1).tolist()})[0])
        return complete.cases, len(curve) - len(complete), recent_imports(complete)

    def flat_lines(self, cut: int, daily: Floats, waited: int) -> list[Floats]:
        """The flat line's quantiles of each total after the cut, from what `daily_at` gives."""
        return [
            flat_line(daily, last + 1 - first, last - cut + waited, self.curve.period)
            for first, last in self.weeks(cut)
        ]
