"""`read_cases`: choose a table's columns and rows, and give each day one row."""

import datetime as dt
import os
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import suggestion
from ..errors import InputError
from .cells import parse_count, parse_date, parse_day_number
from .corrections import corrected, differences
from .table import read_table


def read_cases(
    path: str | os.PathLike[str],
    *,
    date: str | None = None,
    cases: str | None = None,
    imported: str | None = None,
    region: str | None = None,
    where: Mapping[str, object] | None = None,
    cumulative: bool | None = None,
    negatives: str = "refuse",
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
) -> pd.DataFrame:
    """Read new cases a day from a CSV file with a header and ISO dates.

    Args:
        path: The file. One without dates numbers its days in a column `day`.
        date, cases, imported, region: The column that holds each, if it has another name. Imported cases
            are counted within `cases`.
        where: Keep the rows that have these values, as in `{"state": "Vermont"}`.
        start, end: The first and last date to keep.

    Returns:
        Columns `date` (NaT if undated) and `cases`, with `imported` and `region` where the file has them.
        Each region has a row for every day from its first to its last. A day without a report is NA.

    Raises:
        InputError: For anything that cannot be read for sure, with its line.
    """
    table = _matching(read_table(path), {} if where is None else where)
    # Beside a calendar column, `day` is the day of the month and would put the rows out of order.
    calendar = any(word in label.lower() for label in table.columns for word in ("date", "month"))
    dated = date is not None or calendar or not _has(table, "day")
    if dated:
        written = _column(table, date or "date", "date")
        days = pd.Series({line: parse_date(text, f"line {line}") for line, text in written.items()})
        days = pd.to_datetime(days).dt.as_unit("ns")
    elif start is None and end is None:
        written = _column(table, "day", "date")
        days = pd.Series({line: parse_day_number(text, f"line {line}") for line, text in written.items()})
    else:
        raise InputError(f"start and end need dates, but {path} numbers its days. Leave them out.")
    table = table.loc[days.index]

    rows = pd.DataFrame({"date": days})
    for keyword, name in {"cases": cases or "cases", "imported": imported}.items():
        if name is not None or _has(table, keyword):
            cells = _column(table, name or keyword, keyword).items()
            counts = [parse_count(text, f"line {line} ({written[line]})") for line, text in cells]
            rows[keyword] = pd.array(counts, dtype="Int64")
    named = region is not None or _has(table, "region")
    groups = rows.groupby(_column(table, region or "region", "region"), sort=False) if named else [("", rows)]
    curves = []
    for name, part in groups:
        curve = _every_day(part, dated)
        counts = [column for column in ("cases", "imported") if column in curve]
        for column in counts if cumulative else ():
            curve[column] = differences(curve[column].to_numpy(float, na_value=np.nan))[0]
        if dated:
            curve = curve[curve["date"].isin(pd.date_range(*_within(days, start, end).agg(["min", "max"])))]
        for column in counts if len(curve) and negatives != "refuse" else ():
            curve[column] = corrected(curve[column].to_numpy(float, na_value=np.nan), negatives)
        curves.append(curve.astype(dict.fromkeys(counts, "Int64")).assign(region=name or None))
    frame = pd.concat(curves, ignore_index=True).astype({"region": "string"})
    frame.attrs["notes"] = []
    return frame if named else frame.drop(columns="region")


def _positions(table: pd.DataFrame, name: str) -> list[int]:
    """Where the columns of this name are. Case counts only if it tells two columns apart."""
    exact = [index for index, label in enumerate(table.columns) if label == name]
    return exact or [index for index, label in enumerate(table.columns) if label.lower() == str(name).lower()]


def _has(table: pd.DataFrame, name: str) -> bool:
    return bool(_positions(table, name))


def _column(table: pd.DataFrame, name: str, keyword: str) -> pd.Series:
    found = _positions(table, name)
    if not found:
        raise InputError(
            f"The header, the file's first row, has no column {name!r}. Name the right one with "
            f"{keyword}= (--{keyword}). {suggestion(name, filter(None, table.columns))}"
        )
    if len(found) > 1:
        raise InputError(f"Column names must be distinct, but {name!r} occurs {len(found)} times. Keep one.")
    return table.iloc[:, found[0]]


def _matching(table: pd.DataFrame, where: Mapping[str, object]) -> pd.DataFrame:
    if not isinstance(where, Mapping):
        raise InputError(f"where must map columns to values, as in {{'state': 'Vermont'}}, not {where!r}.")
    for name, value in where.items():
        column = _column(table, name, "where")
        table = table[column == str(value).strip()]
        if table.empty:
            raise InputError(f"No row has {value!r} in {name!r}. {suggestion(value, column.unique()[:300])}")
    return table


def _within(days: pd.Series, start: str | dt.date | None, end: str | dt.date | None) -> pd.Series:
    first = days.min() if start is None else pd.Timestamp(parse_date(str(start), "start"))
    last = days.max() if end is None else pd.Timestamp(parse_date(str(end), "end"))
    kept = days[days.between(first, last)]
    if kept.empty:
        raise InputError(
            f"No row lies from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Choose a start and a later end "
            f"within the file's dates, {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}."
        )
    return kept


def _every_day(rows: pd.DataFrame, dated: bool) -> pd.DataFrame:
    days = rows["date"]
    if days.duplicated().any():
        twice = days[days.duplicated()].iloc[0]
        first, second = days.index[days == twice][:2]
        day = f"{twice:%Y-%m-%d}" if dated else f"day {twice}"
        raise InputError(
            f"Each date may occur once, but {day} is a duplicate (lines {first} and {second}). "
            "Add up the rows of each date, or keep one region or age group with where= (--where)."
        )
    numbers = (days - days.min()).dt.days if dated else days - days.min()
    steps = np.diff(np.sort(numbers))
    # Filling weekly totals with missing days would pass each off as the count of one day.
    if len(steps) > 1 and steps.min() >= 7:
        raise InputError(
            f"Counts must be daily, but the rows from line {days.index[0]} on are {steps.min()} or more days "
            "apart. Give a row for each day."
        )
    full = rows.set_axis(numbers.to_numpy()).reindex(pd.RangeIndex(numbers.max() + 1))
    full["date"] = pd.date_range(days.min(), days.max()) if dated else pd.NaT
    return full.astype({"date": "datetime64[ns]"})
