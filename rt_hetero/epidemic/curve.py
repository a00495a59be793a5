"""The edge of the package: whatever the caller passes becomes one checked `Curve`."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from ..base.late import np, pd
from .delays.delay import Delay

Kind = Literal["count", "share", "concentration"]

MAX_DAYS = 4_000
MAX_COUNT = 100_000_000

_DATE_COLUMNS = ("date", "dates")
_TOTAL_COLUMNS = ("cases", "I")
_DAILY = ("cases", "imported", "dates", "covers", "completeness", "completeness_sd", "denominator")


@dataclass(frozen=True)
class Curve:
    """One epidemic curve with an entry for every day, in order.

    `cases` holds whole numbers, imported cases included, and NaN on a day without a report. `imported` is
    None unless the input has that column, and `dates` is None for undated counts. `period` is 7 for
    weekly totals: each then stands on the last day of its week, with NaN on the other six.

    `covers` gives, for each day, how many days its count covers, ending with that day: 0 where it is no
    report. If it is None, each count covers its `period`. `accumulates` is True where the count after a
    gap is known to hold the gap's cases, as in differences of running totals. `ends_quiet` is True where
    the zeros after the last case are known to be days without cases.

    `completeness` is None unless reports are still to come. It gives, for each day, the share of its final
    count that is expected to be in by now: exactly 1 on a complete day, never below 0.001, and above 1 where
    counts get revised downwards. For a count of several days it stands on the last, with the count.
    `completeness_sd` comes with it: the sd of the error of its log, beyond the noise of counting, which is
    0 where the share is known. `may_fall` is True if a count can also be revised downwards.
    `cautions` say what the report dates or the gaps left in doubt, and `notes`
    what was assumed of them.

    Where incomplete counts were withheld from a method, they are NaN, and `as_reported` is the curve that
    has them.

    `denominator` is None, or for each count the tests done or the share of sites reporting. `streams` has
    other curves of the same epidemic by name, each on its own dates and with its own `delay` from infection.
    Where `kind` is not "count", `cases` holds shares or concentrations, each the mean of the days it covers.
    """

    cases: Floats
    imported: Floats | None = None
    dates: pd.DatetimeIndex | None = None
    region: str | None = None
    period: int = 1
    covers: Ints | None = None
    completeness: Floats | None = None
    completeness_sd: Floats | None = None
    cautions: tuple[str, ...] = ()
    as_reported: Curve | None = None
    accumulates: bool = False
    notes: tuple[str, ...] = ()
    may_fall: bool = False
    ends_quiet: bool = False
    kind: Kind = "count"
    delay: Delay | None = None
    denominator: Floats | None = None
    streams: Mapping[str, Curve] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def local(self) -> Floats:
        """Cases infected here."""
        return self.cases if self.imported is None else self.cases - self.imported

    def part(self, start: int, stop: int | None = None) -> Curve:
        """These days alone, counted from 0. A count that covers days before them is no report."""
        daily: dict[str, Any] = {
            name: each[start:stop] for name in _DAILY if (each := getattr(self, name)) is not None
        }
        if start and self.covers is not None:
            cut = daily["covers"] > np.arange(1, len(daily["covers"]) + 1)
            daily |= {
                "covers": np.where(cut, 0, daily["covers"]),
                "cases": np.where(cut, np.nan, daily["cases"]),
            }
        return replace(self, **daily)

    def day(self, index: int) -> str:
        """The day at this position from 0, for a message: its date, or "day 12"."""
        return f"day {index + 1}" if self.dates is None else f"{self.dates[index]:%Y-%m-%d}"

    def to_frame(self) -> pd.DataFrame:
        """Columns `date` (NaT if undated) and `cases`, with `imported` and `region` where known."""
        if self.as_reported is not None:
            return self.as_reported.to_frame()
        dates = [pd.NaT] * len(self) if self.dates is None else self.dates
        columns = {
            "date": pd.array(dates, dtype="datetime64[ns]"),
            "cases": pd.array(self.cases, dtype="Int64" if self.kind == "count" else "Float64"),
            "denominator": self.denominator,
            "imported": None if self.imported is None else pd.array(self.imported, dtype="Int64"),
            "region": None if self.region is None else pd.array([self.region] * len(self), dtype="string"),
        }
        return pd.DataFrame({name: each for name, each in columns.items() if each is not None})


def as_curve(cases: Any) -> Curve:
    """Check a frame, series or sequence of counts and copy it into a `Curve`."""
    frame = as_frame(cases)
    if frame.empty:
        raise InputError("There are no cases at all: the input has no rows.")
    _check_length(len(frame))
    region = _region(frame)
    dates = _dates(frame)
    total, imported = _total_and_imported(frame, dates)
    if not np.nansum(total) > 0:
        raise InputError(
            f"There are no cases at all: each of the {len(total)} days is 0 or missing. "
            "Check the column and the dates chosen."
        )
    if (months := _months(dates)) is not None:
        dates = months.to_timestamp(how="end").normalize()
        position, period = (dates - months.min().start_time).days.to_numpy(), 1
    else:
        position, period = _positions(frame, dates, ~np.isnan(total))
    days = int(position.max()) + 1
    _check_length(days)
    on_days = np.full((2, days), np.nan)
    on_days[:, position] = total, imported
    total, imported = on_days
    if dates is not None:
        dates = pd.date_range(end=dates.max(), periods=days).as_unit("ns")
    imported = np.where(np.isnan(total), 0.0, imported)
    total.flags.writeable = imported.flags.writeable = False
    covers = None
    if months is not None and dates is not None:
        covers = np.where(np.isnan(total), 0, dates.day).astype(np.int64)
    known, accumulates = imported if "imported" in frame else None, frame.attrs.get("gaps") == "carried"
    quiet = frame.attrs.get("no_cases_until") is not None
    curve = Curve(total, known, dates, region, period, covers, accumulates=accumulates, ends_quiet=quiet)
    if "denominator" not in frame:
        return curve
    denominator = np.full(days, np.nan)
    denominator[position] = numbers_in(frame, "denominator")
    if frame.attrs.get("denominator") == "sites":  # Up to 1, it is known not to add up over days.
        denominator /= np.nanmax(denominator, initial=1)
    return with_denominator(curve, denominator)


def numbers_in(frame: pd.DataFrame, column: str) -> Floats:
    """A column of finite numbers from 0 up, with NaN for NA."""
    raw = frame[column].to_numpy(dtype=object)
    values = np.array([_number(value) for value in raw], dtype=float)
    if (bad := np.flatnonzero(~pd.isna(raw) & ~((values >= 0) & np.isfinite(values)))).size:
        date = f" ({frame['date'].iloc[bad[0]]!s:.10})" if "date" in frame else ""
        raise InputError(
            f"A {column} must be a finite number, and cannot be negative, but row {bad[0] + 1}{date} has "
            f"{raw[bad[0]]!r}. Correct it, or use NA for a day without one."
        )
    return values


def with_denominator(curve: Curve, values: Floats) -> Curve:
    """The curve with these, by day. Where nothing was tested or reporting, there is no count."""
    if (bad := np.flatnonzero((values == 0) & (curve.cases > 0))).size:
        raise InputError(
            f"A count needs a denominator above 0, but {curve.day(bad[0])} has {curve.cases[bad[0]]:,.0f} "
            "cases and a denominator of 0. Correct it, or use NA if it is not known."
        )
    cases = np.where(values == 0, np.nan, curve.cases)
    if not (known := (values > 0) & ~np.isnan(cases)).any():
        raise InputError("No count has a denominator. Check that column, or leave it out.")
    notes = curve.notes
    if (lacking := np.flatnonzero(~known & ~np.isnan(cases))).size:
        notes += (
            f"{lacking.size} counts have no denominator, the last on {curve.day(lacking[-1])}. Those of the "
            "nearest days stand in.",
        )
    cases.flags.writeable = False
    return replace(curve, cases=cases, denominator=np.where(values > 0, values, np.nan), notes=notes)


def _months(dates: pd.DatetimeIndex | None) -> pd.PeriodIndex | None:
    """Each row's month, if all are dated by a month's first day, or all by its last."""
    if dates is None or len(dates) < 2 or not (dates.is_month_start.all() or dates.is_month_end.all()):
        return None
    if (step := np.gcd.reduce(np.diff(12 * dates.year + dates.month))) > 1:
        raise InputError(
            f"A count may cover a month at most, but these are {step} months apart, from "
            f"{dates.min():%Y-%m-%d}. Give daily, weekly or monthly counts."
        )
    return dates.to_period("M")


def _positions(frame: pd.DataFrame, dates: pd.DatetimeIndex | None, reported: Bools) -> tuple[Ints, int]:
    """Each row's day from 0, and the days a count covers: 7 for numbered weeks or counts a week apart."""
    numbered = dates is None and "week" in frame
    if numbered:
        weeks = np.array([_number(value) for value in frame["week"]])
        if (
            bad := np.flatnonzero(~((weeks == np.round(weeks)) & (np.diff(weeks, prepend=-np.inf) > 0)))
        ).size:
            raise InputError(
                f"Week numbers must be whole and rising, but row {bad[0] + 1} has "
                f"{frame['week'].tolist()[bad[0]]!r}. Number the weeks on through the new year, or "
                "give dates."
            )
        position = 7 * np.minimum(weeks - weeks[0], MAX_DAYS).astype(np.int64)
    else:
        position = np.arange(len(frame)) if dates is None else (dates - dates.min()).days.to_numpy()
    counted = position[reported]
    if not numbered and (len(counted) < 3 or np.gcd.reduce(counted - counted[0]) != 7):
        return position, 1
    return position + max(0, 6 - int(counted.min())), 7


def _check_length(days: int) -> None:
    if days > MAX_DAYS:
        raise InputError(
            f"A curve may have {MAX_DAYS:,} days at most, and this one has {days:,}. "
            "Choose a shorter period, and check for a mistyped year or several regions in one table."
        )


def as_frame(cases: Any) -> pd.DataFrame:
    if isinstance(cases, pd.DataFrame):
        if cases.columns.has_duplicates:
            twice = cases.columns[cases.columns.duplicated()][0]
            raise InputError(f"Column names must be distinct, but {twice!r} occurs twice. Drop one.")
        return cases
    if isinstance(cases, pd.Series):
        return cases.to_frame("cases")
    if isinstance(cases, np.ma.MaskedArray):
        cases = np.ma.filled(cases.astype(float), np.nan)
    is_sequence = isinstance(cases, Sequence | np.ndarray | pd.Index | pd.api.extensions.ExtensionArray)
    if not is_sequence or isinstance(cases, str | bytes | Mapping) or getattr(cases, "ndim", 1) != 1:
        raise InputError(
            "cases must be a DataFrame, a Series or a flat sequence of daily counts, not "
            f"{type(cases).__name__}. For a file, pass read_cases(path)."
        )
    _check_length(len(cases))
    return pd.DataFrame({"cases": pd.Series(list(cases), dtype=object)})


def _region(frame: pd.DataFrame) -> str | None:
    if "region" not in frame:
        return None
    names = frame["region"].dropna().astype(str).unique()
    if len(names) > 1:
        raise InputError(
            f"One curve is estimated at a time, but the table has {len(names)} regions "
            f"({names[0]!r}, {names[1]!r}, ...). Keep the rows of one."
        )
    return str(names[0]) if len(names) else None


def _dates(frame: pd.DataFrame) -> pd.DatetimeIndex | None:
    """The date of each row, or None for undated counts."""
    column = next((name for name in _DATE_COLUMNS if name in frame), None)
    if column is None:
        for name in frame.columns:
            if frame[name].dtype.kind == "M" or str(name).strip().lower() in _DATE_COLUMNS:
                raise InputError(f"Dates must be in a column named 'date', not {name!r}. Rename it.")
    values = pd.Index(frame.index if column is None else frame[column])
    if values.nlevels > 1:
        raise InputError("The index must be dates or row numbers, not a MultiIndex. Call reset_index().")
    if values.isna().all():
        return None
    if pd.api.types.is_numeric_dtype(values):
        if column is not None:
            _check_day_numbers(values)
        return None
    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp(how="end")
    dates = pd.DatetimeIndex([_date(value, row) for row, value in enumerate(values, 1)])
    if dates.has_duplicates:
        twice = dates[dates.duplicated()][0]
        first, second = np.flatnonzero(dates == twice)[:2] + 1
        raise InputError(
            f"Each date may occur once, but {twice:%Y-%m-%d} is a duplicate (rows {first} and {second}). "
            "Add up the rows of each date, or keep one region or age group."
        )
    return dates


def _check_day_numbers(values: pd.Index) -> None:
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    jumps = np.flatnonzero(np.diff(numbers) != 1)
    if jumps.size:
        row = jumps[0] + 1
        raise InputError(
            f"Day numbers must rise by 1, but {numbers[row]:.10g} follows {numbers[row - 1]:.10g} "
            f"(row {row + 1}). Give real dates, or one row for each day."
        )


def _date(value: object, row: int) -> dt.date:
    if (day := calendar_day(value)) is None:
        raise InputError(
            f"Each row needs a date, or text such as 2020-03-31, but row {row} has {value!r}. "
            "Correct it, or convert the column with pandas.to_datetime."
        )
    return day


def calendar_day(value: object) -> dt.date | None:
    """The day as written, or None: a time zone never moves it. Text must be ISO, which is unambiguous."""
    with contextlib.suppress(ValueError):
        if isinstance(value, str):
            value = dt.datetime.fromisoformat(value.strip())
        if isinstance(value, dt.date | np.datetime64) and not pd.isna(value):
            return pd.Timestamp(value).as_unit("ns").date()
    return None


def _total_and_imported(frame: pd.DataFrame, dates: pd.DatetimeIndex | None) -> tuple[Floats, Floats]:
    def refuse(bad: Bools, rule: str, values: Any, fix: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            value = values[row]
            shown = f"{value:.12g}" if isinstance(value, float) else repr(value)
            place = f"day {row + 1}" if dates is None else f"{dates[row]:%Y-%m-%d} (row {row + 1})"
            others = f", and {bad.sum() - 1} more" if bad.sum() > 1 else ""
            raise InputError(f"{rule}: {shown} on {place}{others}. {fix}")

    def counts(column: str) -> Floats:
        raw = frame[column].to_numpy(dtype=object)
        values = np.array([_number(value) for value in raw])
        label = "Counts" if column in _TOTAL_COLUMNS else f"Counts in {column!r}"
        not_numbers = ~np.isfinite(values) & ~pd.isna(raw)
        refuse(not_numbers, f"{label} must be finite numbers", raw, "Use NA for a day without a report.")
        correction = "If this is a correction, take it out of the days that were over-counted."
        refuse(values < 0, f"{label} cannot be negative", values, correction)
        raw_counts = "Pass the raw counts: rates and averages hide how much evidence there is."
        refuse(np.abs(values - values.round()) > 1e-6, f"{label} must be whole numbers", values, raw_counts)
        daily = "Check that these are new cases a day, not running totals."
        refuse(values > MAX_COUNT, f"{label} may be {MAX_COUNT:,} a day at most", values, daily)
        return values.round()

    name = next((name for name in _TOTAL_COLUMNS if name in frame), None)
    if name is None and not {"local", "imported"} <= set(frame.columns):
        raise InputError(
            "The table needs a column 'cases', or EpiEstim's 'I', or 'local' and 'imported', but it has "
            f"{', '.join(map(repr, frame.columns))}. Rename the column of counts."
        )
    imported = counts("imported") if "imported" in frame else np.zeros(len(frame))
    total = counts("local") + imported if name is None else counts(name)
    unknown = np.isnan(imported) & ~np.isnan(total)
    refuse(unknown, "A day with a count needs its imported cases", imported, "Use 0 where there were none.")
    refuse(imported > total, "Imported cases cannot exceed the day's cases", imported, "Count them in both.")
    if name is not None and "local" in frame and "imported" in frame:
        mismatch = np.abs(counts("local") + imported - total) > 0
        refuse(mismatch, f"{name!r} must equal 'local' plus 'imported'", total, f"Drop {name!r} or mend it.")
    return total, imported


def _number(value: Any) -> float:
    if isinstance(value, bool | np.bool_ | str | bytes):
        return np.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
