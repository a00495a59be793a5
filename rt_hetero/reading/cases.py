"""`read_cases`: from a file as it was sent to one row for each day."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd

from ..base.wording import printable
from .formats.detection import read_grids
from .formats.source import Source
from .layout.columns import choose_table
from .layout.records import curves_in
from .request import Request

_log = logging.getLogger(__name__)


def read_cases(
    path: Source,
    *,
    date: str | None = None,
    cases: str | None = None,
    imported: str | None = None,
    denominator: str | None = None,
    region: str | None = None,
    where: Mapping[str, object] | None = None,
    sum_over: str | Sequence[str] | None = None,
    cumulative: bool | None = None,
    negatives: Literal["refuse", "redistribute", "missing", "zero"] = "refuse",
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    report_date: str | None = None,
    vintage: str | None = None,
    as_of: str | dt.date | None = None,
    no_cases_until: str | dt.date | None = None,
    early_reports: Literal["refuse", "drop", "clip"] = "refuse",
    line_list: bool | None = None,
    dayfirst: bool | None = None,
    weeks: Literal["iso", "mmwr", "starting", "ending"] | None = None,
    year: int | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read case counts from a CSV, TSV, Excel, Parquet or R file, compressed or not.

    Start with no keywords. Whatever has only one sensible reading is found, and for anything else the error
    names the keyword that settles it.

    Args:
        path: A file, an http(s) address, an open file, or "-" for standard input. 100 MB at most.
        date, cases, imported, region: The column that holds each. Imported cases count within `cases`;
            in a line list, `imported` may be "column=value". `region="*"` takes each column as a region.
        denominator: The column of tests done, or of the share or number of sites reporting.
        where: Keep the rows with these values, as in `{"state": "Vermont"}`. A value may be a list.
        sum_over: Add up the rows that differ in these columns, such as age groups. "*" adds all of a date.
        cumulative: Whether the counts are running totals. With `report_date`, each date's total so far.
        negatives: What becomes of negative counts. "redistribute" takes them out of the earlier days, in
            proportion, and keeps the total; "missing" makes them NA, and "zero" makes them 0.
        start, end: The first and last date to keep, or week, as "2020-W14". Differences are taken first,
            negatives handled last.
        report_date: The column that says when a row's cases were reported, in a table or a line list: a
            date, or a delay in a column that is named as one.
        vintage: The column that dates each release, where releases repeat the series or its recent part.
        as_of: Leave out what was reported after this day. It needs `report_date` or `vintage`.
        no_cases_until: Today's date, if it is after the last report and the days since had no cases.
        early_reports: What becomes of reports dated before their case. "drop" leaves them out, and "clip"
            moves them to the date of the case.
        line_list: Whether each row is one case.
        dayfirst: Whether 01/02/2020 is 1 February.
        weeks: How weeks are numbered, "iso" or CDC's "mmwr"; or whether weekly rows have their "starting" or
            "ending" date. Unless the file shows otherwise, "iso" and "ending".
        year: The year of the earliest date, if the dates have none.
        decimal: The decimal mark. With "," the number 1.234 is 1234.
        encoding: That of a text file which is not Unicode, such as "cp1250".
        sheet: The sheet of a workbook or the object of an R file, by name or from 1; or the file in a zip.

    Returns:
        Columns `date` (NaT if undated) and `cases`, with `imported` and `region` where the file has them,
        and `denominator` if asked for. `attrs["denominator"]` is "sites" if it does not add up over days.
        Each region has a row for every day from its first to its last, NA if there was no report. Weekly
        totals have one row a week, dated by its last day, or numbered in a column `week`; monthly totals
        have one a month. Counts that the file marks as incomplete are left out.
        `attrs["notes"]` lists what was chosen, in sentences that are also logged. From running totals,
        `attrs["gaps"]` is "carried", which tells the methods that the count after a gap holds its cases.
        `attrs["no_cases_until"]` is that option's date, and tells them to believe the last zeros.

        With `report_date` or `vintage` there is also a column `report_date`, and `cases` holds the cases of
        that date first known on that day, negative for a downward revision. The latest report date is today.
        If the curve is to stop earlier, `attrs["end"]` is its last date. Cases with a report date alone have
        rows whose `date` is NaT.

    Raises:
        InputError: For anything that cannot be read for sure, with its place and the fix.
    """
    given = {name: value for name, value in locals().items() if name != "path" and value is not None}
    request = Request(**given)
    return finished(curves_in(choose_table(read_grids(path, request), request), request), request)


def finished(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """The table without an empty `region`, and with its notes, which are logged."""
    if (frame["region"] == "").all():
        frame = frame.drop(columns="region")
    frame.attrs["notes"] = list(dict.fromkeys(request.notes))
    for note in frame.attrs["notes"]:
        _log.info("%s", printable(note))
    return frame
