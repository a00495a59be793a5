"""A table of shares or concentrations as records. Unlike counts, these never add up, and need no calendar."""

import dataclasses
from collections.abc import Collection

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.wording import some
from ..cells import names
from ..cells.dates import UNDATED, Times
from ..cells.measurements import is_measurement, plain
from ..cells.numbers import parse_numbers
from ..request import EVERY_COLUMN, Request, listed, quoted, typed
from ..series.period_ends import by_last_day
from ..series.reports import limit, without_early
from .columns import CALENDAR, choose_times, date_columns, report_column
from .counts import describes
from .incomplete import flag_columns, flagged
from .periods import date_limits, with_periods
from .records import dated_rows, with_reports
from .rows import region_names, selected
from .strata import choose_region
from .table import Table, check_lengths


def measurements_in(whole: Table, request: Request) -> pd.DataFrame:
    """Columns `date`, `value`, `region` and, if the file dates its releases, `as_of`."""
    request.check_reports()
    times, used = choose_times(whole, request)
    if times is None or not times.dated:
        raise InputError(
            "A stream needs dates with a year, such as 2020-03-31. Name their column with "
            f"{typed('date')}, or give {typed('year')}."
        )
    taken = {*used, *(whole.find(name, "where") for name in request.where)}
    if request.region not in (None, EVERY_COLUMN):
        taken.add(whole.find(request.region, "region"))
    reports = None
    if request.report_column is not None:
        taken.add(report_column(whole, request))
        reports = with_reports(whole, times, used, request)[2]
    kept = selected(whole, request)
    table = whole.rows(kept)
    columns = _value_columns(whole, taken, request)
    for index in columns:
        table.cells[:, index] = plain(table.column(index), request.kind, request)
    times = with_periods(dataclasses.replace(times, days=times.days[kept]), table, used, request)
    date_limits(times, request)
    reports = reports and dataclasses.replace(reports, days=reports.days[kept])
    good, days = dated_rows(table, times, reports, used, columns, request)
    table = table.rows(good)
    check_lengths(table, columns)

    rows = pd.DataFrame({"day": days, "region": ""})
    if reports is not None:
        rows["report"] = reports.days[good]
    taken.update(columns)
    across = request.region == EVERY_COLUMN
    moments = days + 1e6 * np.asarray(rows.get("report", 0))
    if not across and (region := choose_region(table, moments, taken, request)) is not None:
        rows["region"] = region_names(table.column(region), request).to_numpy()
        taken.add(region)
    pieces = []
    for index in columns:
        others = (cell for sample in whole.samples for cell in sample)
        values = parse_numbers(table.column(index), others, table.separator, request, whole=False)
        pieces.append(rows.assign(cases=values, **({"region": table.header[index]} if across else {})))
    rows = pd.concat(pieces)
    if reports is None:
        rows = rows[~flagged(table, request, flag_columns(whole, request))[rows.index]]
    rows = _wanted(rows[rows["day"] > UNDATED], table, times, request)
    rows = _one_each(_not_negative(rows, table, request), table, times, taken, request)
    if not (rows["cases"] > 0).any():
        raise InputError(
            f"{listed(table.header[index] for index in columns)} has no value above 0 in the rows asked for. "
            f"Check {typed('cases')} and the dates chosen."
        )
    frame = pd.DataFrame({"date": pd.to_datetime(rows["day"], unit="D"), "value": rows["cases"]})
    if reports is not None:
        frame["as_of"] = pd.to_datetime(rows["report"], unit="D")
        request.notes.append(f"The values are as known on {times.label(rows['report'].max())}.")
    return frame.assign(region=rows["region"]).reset_index(drop=True)


def _value_columns(table: Table, taken: Collection[int], request: Request) -> list[int]:
    if table.melted:
        return [len(table.header) - 1]
    if request.cases is not None:
        index = table.find(request.cases, "cases")
        if index in taken or request.region == EVERY_COLUMN:
            raise InputError(
                f"{quoted(request.cases)} cannot hold the values, as another option gives it a different "
                f"use. Check {typed('cases')}, {typed('date')} and {typed('region')}."
            )
        return [index]
    dated = date_columns(table)
    found = [
        index
        for index, (name, sample) in enumerate(zip(table.header, table.samples, strict=True))
        if index not in taken
        and index not in dated
        and 2 * sum(is_measurement(cell, request.kind) for cell in sample) >= max(1, len(sample))
        and not (name == "column 1" or any(names.says_only(name, each) for each in CALENDAR if len(name) > 2))
        and (request.region == EVERY_COLUMN or not (describes(name) or names.says_only(name, names.LABEL)))
    ]
    if request.region == EVERY_COLUMN and found:
        request.notes.append(
            f"Took these columns as regions: {listed(table.header[each] for each in found)}."
        )
        return found
    found = [index for index in found if names.key(table.header[index]) == "value"] or found
    if len(found) != 1:
        raise InputError(
            f"It is not clear which column holds the {request.kind}: "
            f"{listed([table.header[index] for index in found] or table.header, 30)}. Choose with "
            f"{typed('cases')}, or give {typed('region', EVERY_COLUMN)} if each is a region."
        )
    request.notes.append(f"Took the values from {quoted(table.header[found[0]])}.")
    return found


def _wanted(rows: pd.DataFrame, table: Table, times: Times, request: Request) -> pd.DataFrame:
    """The rows with a value within `start`, `end` and `as_of`, and each week dated by its last day."""
    step = 7 if times.weekly else 1
    # Samples are taken on any day, and only a name or an option says that they stand for weeks.
    if request.kind == "share" or request.weeks is not None:
        rows, step = by_last_day(rows, times, False, request)
    rows = rows.dropna(subset="cases")
    if "report" in rows and len(rows):
        rows = without_early(rows, table.lines, times, step, request)[0]
        rows = rows[rows[["day", "report"]].max(axis=1) <= limit("as_of", request, np.inf)]
    return rows[rows["day"].between(limit("start", request, -np.inf), limit("end", request, np.inf))]


def _not_negative(rows: pd.DataFrame, table: Table, request: Request) -> pd.DataFrame:
    negative = (rows["cases"] < 0).to_numpy()
    if not negative.any():
        return rows
    lines = table.lines[rows.index[negative]]
    if request.negatives not in ("missing", "zero"):
        raise InputError(
            f"A {request.kind} cannot be negative, but line {lines[0]} has "
            f"{rows['cases'][negative].iloc[0]:g}"
            + (f" (see also line {some(lines[1:], 3)})" if len(lines) > 1 else "")
            + f". Give {typed('negatives', 'missing')} if that is a code for no value, or "
            f"{typed('negatives', 'zero')} if it is below detection. If the values are logarithms, undo that."
        )
    missing = request.negatives == "missing"
    fate = "left out" if missing else "read as 0, which is below detection"
    request.notes.append(f"Negative values were {fate}: line {some(lines)}.")
    return rows[~negative] if missing else rows.assign(cases=rows["cases"].clip(lower=0))


def _one_each(
    rows: pd.DataFrame, table: Table, times: Times, taken: Collection[int], request: Request
) -> pd.DataFrame:
    """One value for each region, date and release."""
    keys = [name for name in ("region", "day", "report") if name in rows]
    repeated = rows.duplicated(keys, keep=False).to_numpy()
    if not repeated.any():
        return rows
    first = rows[repeated].iloc[0]
    same = rows.index[(rows[keys] == first[keys]).all(axis=1)]
    differing = [
        index
        for index in range(len(table.header))
        if index not in taken and len(set(table.cells[same, index])) > 1
    ]
    releases = [index for index in date_columns(table) if index in differing and "report" not in rows]
    if request.combine is not None and not (
        releases and names.says(table.header[releases[0]], names.RELEASE)
    ):
        groups = rows.groupby(keys, sort=False)["cases"]
        request.notes.append(
            f"Took the {request.combine} of the values of each date, which has {groups.size().min()} to "
            f"{groups.size().max()}."
        )
        return groups.agg(request.combine).reset_index()
    labels = [index for index in differing if not table.numeric(index) or describes(table.header[index])]
    advice = f"If they are samples of the same thing, give {typed('combine', 'mean')} or 'median'."
    if releases:
        name = table.header[releases[0]]
        advice = f"If {quoted(name)} dates releases that repeat the series, give {typed('vintage', name)}."
    elif labels:
        name, value = table.header[labels[0]], table.cells[same[0], labels[0]]
        split = "" if first["region"] else f", or take each as a region with {typed('region', name)}"
        advice = (
            f"The rows differ in {listed(table.header[index] for index in labels)}. Keep one with "
            f"{typed('where', {**request.where, name: value})}{split}. {advice}"
        )
    region = f" in {quoted(first['region'])}" if first["region"] else ""
    raise InputError(
        f"A stream has one value for each date, but {times.label(first['day'])}{region} has {len(same)} "
        f"(line {some(table.lines[same], 3)}). {advice}"
    )
