"""Streams: counts, shares and concentrations that tell of the same epidemic, each in its own way."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import suggestion
from ..base.errors import InputError
from ..base.wording import Message
from .curve import MAX_DAYS, Curve, Kind, as_curve, calendar_day, numbers_in
from .delays.delay import Delay, checked_delay
from .late.completeness import FLOOR
from .late.triangle import curve_from
from .levels import days_between
from .schedule.gaps import settle

_FEWEST = 3  # values on the days that the curve has
_STUCK = "The stream is stuck"
_TOO_RARE = 1e-3  # for a run of equal values to be chance


class Stream:
    """A series that rises and falls with infections, such as emergency visits or wastewater.

    Its scale does not matter. Counts and shares that are a week apart are those of the week that ends on
    their date, and a concentration is that of its day. A share or concentration of 0 is below detection.

    Args:
        values: A Series with a date index, or a table with the columns `date` and `value`. Add `region` for
            several regions. Add `as_of`, the date of each value's release, if values get revised.
        kind: "count", "share" or "concentration".
        delay: From infection to the date of the value. By default it is that of the counts beside it.

    Attributes:
        table: The values, with those columns.
    """

    def __init__(
        self, values: pd.Series | pd.DataFrame, kind: Kind = "count", delay: Delay | ArrayLike | None = None
    ) -> None:
        if not isinstance(kind, str) or kind not in get_args(Kind):
            raise InputError(f"A stream has no kind {kind!r}. {suggestion(kind, get_args(Kind))}")
        self.kind, self.delay = kind, None if delay is None else checked_delay(delay, "delay")
        self.table = _checked_table(values)

    def known_on(self, day: pd.Timestamp) -> Stream:
        """The stream as it stood on that day, which may be empty."""
        earlier = object.__new__(Stream)
        earlier.kind, earlier.delay = self.kind, self.delay
        earlier.table = self.table[self.table["as_of" if "as_of" in self.table else "date"] <= day]
        return earlier

    @cached_property
    def _rows_of(self) -> Mapping[Any, Any]:
        return self.table.groupby("region").indices

    def curve(self, region: str | None = None) -> Curve | None:
        """The latest values of one region, or None if it has none above 0. Without regions, it serves all."""
        table = self.table
        if "region" in table and (region is not None or len(self._rows_of) > 1):
            if region is None:
                raise InputError(
                    f"One curve is estimated at a time, but the stream has {len(self._rows_of)} regions. "
                    "Keep the rows of one, or give the counts a column 'region'."
                )
            table = table.iloc[self._rows_of.get(region, [])]
        if not (table["value"] > 0).any():
            return None
        latest, cautions = table.groupby("date")["value"].last(), []
        if stuck := _stuck(latest.to_numpy(), self.kind):
            since = latest.index[-stuck]
            table, cautions = table[table["date"] < since], [_stuck_caution(since, latest.iloc[-1])]
        curve = _counts(table) if self.kind == "count" else _measurements(table, self.kind)
        name = region if region is not None or "region" not in table else str(table["region"].iloc[0])
        return dataclasses.replace(
            curve, delay=self.delay, region=name, cautions=(*cautions, *curve.cautions)
        )

    def __repr__(self) -> str:
        return f"<Stream: {len(self.table):,} values of a {self.kind}>"


def _checked_table(values: object) -> pd.DataFrame:
    if isinstance(values, pd.Series):
        values = pd.DataFrame({"date": values.index, "value": values.to_numpy()})
    if not isinstance(values, pd.DataFrame) or not {"date", "value"} <= set(values.columns):
        found = (
            f"a table with {list(values.columns)}"
            if isinstance(values, pd.DataFrame)
            else type(values).__name__
        )
        raise InputError(
            f"A stream needs a Series with a date index, or a table with the columns 'date' and 'value', not "
            f"{found:.200}. For a file, use read_stream."
        )
    table = pd.DataFrame({name: _dates(values[name]) for name in ("date", "as_of") if name in values})
    plain = values["value"].dtype.kind in "iuf" and values["value"].dropna().between(0, 1e300).all()
    table["value"] = (
        values["value"].to_numpy(float, na_value=np.nan) if plain else numbers_in(values, "value")
    )
    if "region" in values:
        if values["region"].isna().any():
            raise InputError(
                f"Every row needs a region, but row {values['region'].isna().argmax() + 1} has none. Name or "
                "drop it."
            )
        table["region"] = values["region"].astype(str).to_numpy()
    table = table.dropna(subset="value")
    if (twice := table.duplicated([name for name in table if name != "value"])).any():
        raise InputError(
            f"A stream has one value for each date, but {table['date'][twice].iloc[0]:%Y-%m-%d} has another "
            f"in row {table.index[twice][0] + 1}. Combine them, or add a column 'region' or 'as_of' that "
            "tells them apart."
        )
    return table.sort_values([name for name in ("as_of", "date") if name in table], ignore_index=True)


def _dates(column: pd.Series) -> np.ndarray:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    if None in (days := [calendar_day(value) for value in values]):
        row = int(np.argmax(codes == days.index(None)))
        raise InputError(
            f"A stream's {column.name} must be a date, or text such as 2020-03-31, but row {row + 1} has "
            f"{column.iloc[row]!r}. Correct it, or drop the row."
        )
    return np.array(days, dtype="datetime64[ns]")[codes]


def _stuck(values: Floats, kind: Kind) -> int:
    """How many of the last values only repeat one value, for longer than chance allows.

    No model of noise can see this, as a frozen feed looks like a precise report that nothing has changed.
    """
    start = int(np.flatnonzero(np.diff(values)).max(initial=-1)) + 1
    repeats, steps = len(values) - start - 1, np.abs(np.diff(values[:start]))
    if not repeats or start < 5:
        return 0
    # A measurement may be below detection, and small counts may have died out.
    if values[-1] == 0 and (kind != "count" or np.median(values[start - 3 : start]) < 10):
        return 0
    digit = 1.0 if kind == "count" else _last_digit(values[-30 - repeats :])
    chance = max(digit / (3 * np.median(steps[-5:]) + digit), np.mean(steps[-28:] == 0))
    return repeats + int(values[-1] == 0) if chance**repeats < _TOO_RARE else 0


def _last_digit(values: Floats) -> float:
    """The step to which they were rounded, at any scale, or else a step too small to matter."""
    distinct = np.unique(values)
    steps = np.diff(distinct).min() / np.arange(1, 1001)
    multiples = distinct / steps[:, None]
    fits = (np.abs(multiples - np.round(multiples)) < 0.02).all(axis=1)
    return float(steps[fits].max(initial=steps[-1]))


def _stuck_caution(since: pd.Timestamp, value: float) -> Message:
    return Message(
        f"{_STUCK} at {value:.6g} from {since:%Y-%m-%d} on, so those values are left out.",
        "Check whether it is still being updated. Give 0 for a share or concentration below detection.",
    )


def _counts(table: pd.DataFrame) -> Curve:
    frame = table[["date"]].assign(cases=table["value"])
    if "as_of" in table and table["as_of"].nunique() > 1:
        frame = frame.assign(report_date=table[["date", "as_of"]].max(axis=1))
        frame["cases"] -= frame.groupby("date")["cases"].shift(fill_value=0)
        frame.attrs["cumulative"] = False
    return curve_from(frame)


def _measurements(table: pd.DataFrame, kind: Kind) -> Curve:
    values = table.groupby("date")["value"].last()
    # A count of 1 on each date gives the days that a share covers, by the rules for counts.
    shape = as_curve(pd.Series(1, index=values.index))
    assert shape.dates is not None
    reported = ~np.isnan(shape.cases)
    covers = shape.period * reported if shape.covers is None else shape.covers
    cases = np.where(reported, values.reindex(shape.dates, method="ffill"), np.nan)
    cases.flags.writeable = False
    if kind == "concentration":
        start = int(np.argmax(reported))
        return Curve(cases[start:], dates=shape.dates[start:], covers=reported[start:] * 1, kind=kind)
    return Curve(cases, dates=shape.dates, period=shape.period, covers=covers.astype(np.int64), kind=kind)


def curve_of(cases: Any, today: pd.Timestamp | None = None) -> Curve:
    """The curve of anything that `estimate_rt` takes."""
    if not isinstance(cases, Stream):
        return curve_from(cases, today)
    if (curve := cases.curve()) is None:
        raise InputError("The stream has no value above 0. Check the column and the dates chosen.")
    return curve


def with_streams(curve: Curve, streams: Mapping[str, Stream]) -> tuple[Curve, list[str]]:
    """The curve with its region's part of each stream, and long enough for the freshest. Then notes."""
    if curve.dates is None:
        raise InputError(
            "Streams are matched to the counts by date, and these have none. Give a column 'date'."
        )
    found, notes, cautions = {}, [], [*curve.cautions]
    for name, stream in streams.items():
        try:
            own = stream.curve(curve.region)
        except InputError as error:
            raise InputError(f"In the stream {name!r}: {error}") from None
        if own is None:
            notes.append(
                f"The stream {name!r} has no values above 0 for this "
                f"{'curve' if curve.region is None else 'region'}, so it is not used."
            )
            continue
        assert own.dates is not None
        reported = curve.dates[~np.isnan(curve.cases)]
        shared = (
            (own.cases > 0)
            & (own.dates >= curve.dates[np.argmax(curve.cases > 0)])
            & (own.dates <= reported[-1] + pd.Timedelta(days=3))
        )
        if shared.sum() < _FEWEST:
            problem = (
                f"The stream {name!r}, from {own.day(0)} to {own.day(len(own) - 1)}, has {shared.sum()} "
                f"values above 0 on the days of the counts, from {curve.day(0)} to "
                f"{curve.day(len(curve) - 1)}, and needs {_FEWEST}."
            )
            if "region" not in stream.table:
                raise InputError(f"{problem} Check its dates, or leave it out.")
            notes.append(f"{problem} It is not used.")
            continue
        if own.cautions and isinstance(first := own.cautions[0], Message) and first.startswith(_STUCK):
            cautions.append(Message(first.finding.replace("stream", f"stream {name!r}", 1), first.advice))
            own = dataclasses.replace(own, cautions=own.cautions[1:])
        if own.kind == "count":
            own, assumed = settle(own, {})
            notes += [
                f"In the stream {name!r}: {note}"
                for note in (*own.notes, *own.cautions, *assumed)
                if own.period == 1
            ]
        found[name] = own
    last = max([curve.dates[-1], *(each.dates[-1] for each in found.values() if each.dates is not None)])
    longer = extended(curve, (last - curve.dates[-1]).days)
    return dataclasses.replace(longer, streams=found, cautions=tuple(cautions)), notes


def overlapping(curve: Curve) -> Curve:
    """The curve without the streams that have too few values on its days, as after it was cut short."""
    kept = {
        name: each
        for name, each in curve.streams.items()
        if (each.cases[max(days_between(each, curve) + int(np.argmax(curve.cases > 0)), 0) :] > 0).sum()
        >= _FEWEST
    }
    return dataclasses.replace(curve, streams=kept)


def extended(curve: Curve, days: int) -> Curve:
    """The curve with so many more days, which have no report yet."""
    if not days:
        return curve
    if len(curve) + days > MAX_DAYS:
        raise InputError(f"A stream runs {days:,} days past the counts. Check it for a mistyped year.")
    after = {
        "cases": np.nan,
        "imported": 0,
        "covers": 0,
        "completeness": FLOOR,
        "completeness_sd": 0,
        "denominator": np.nan,
    }
    daily: dict[str, Any] = {
        name: np.pad(values, (0, days), constant_values=fill)
        for name, fill in after.items()
        if (values := getattr(curve, name)) is not None
    }
    dates = (
        None
        if curve.dates is None
        else pd.date_range(curve.dates[0], periods=len(curve) + days).as_unit("ns")
    )
    return dataclasses.replace(curve, dates=dates, **daily)
