"""`read_stream`: from a file of visits, wastewater or other counts to a `Stream`."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.wording import caller, speaking_to
from ..epidemic.curve import Kind
from ..epidemic.delays.delay import Delay
from ..epidemic.streams import Stream
from .cases import finished
from .formats.detection import read_grids
from .formats.source import Source
from .layout.columns import choose_table
from .layout.measurements import measurements_in
from .layout.records import curves_in
from .request import Request, typed

_OF_COUNTS = ("sum_over", "cumulative", "line_list")


def read_stream(
    path: Source,
    *,
    value: str | None = None,
    kind: Kind = "count",
    delay: Delay | ArrayLike | None = None,
    date: str | None = None,
    region: str | None = None,
    denominator: str | None = None,
    where: Mapping[str, object] | None = None,
    combine: Literal["mean", "median"] | None = None,
    sum_over: str | Sequence[str] | None = None,
    cumulative: bool | None = None,
    negatives: Literal["refuse", "redistribute", "missing", "zero"] = "refuse",
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    report_date: str | None = None,
    vintage: str | None = None,
    as_of: str | dt.date | None = None,
    early_reports: Literal["refuse", "drop", "clip"] = "refuse",
    line_list: bool | None = None,
    dayfirst: bool | None = None,
    weeks: Literal["iso", "mmwr", "starting", "ending"] | None = None,
    year: int | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Stream:
    """Read counts, shares or concentrations from any file that `read_cases` reads, with its keywords.

    A share or concentration may have a percent sign. A cell such as "<LOD" or "<0.1" is 0: below detection.

    Args:
        path: A file, an http(s) address, an open file, or "-" for standard input.
        value: The column that holds the values.
        kind: "count", "share" or "concentration".
        delay: From infection to the date of the value. By default it is that of the counts beside it.
        denominator: For a share, the column that the counts in `value` are divided by, such as all visits.
        combine: How several shares or concentrations of one date become one. Without it they are refused.
        sum_over, cumulative, line_list: For counts, including those that have a `denominator`.
        vintage: The column that dates each release. The stream keeps every release up to `as_of`, so that a
            backtest sees no later one.

    Returns:
        The stream. Its `table.attrs["notes"]` lists what was chosen, in sentences that are also logged.

    Raises:
        InputError: For anything that cannot be read for sure, with its place and the fix.
    """
    given = {name: each for name, each in locals().items() if each is not None}
    given = {name: each for name, each in given.items() if name not in ("path", "value", "delay")}
    with speaking_to(caller(), {"cases": "value"}):
        request = Request(cases=value, **given)
        counted = kind == "count" or denominator is not None
        _check_options(request, counted)
        table = choose_table(read_grids(path, request), request)
        frame = _of_counts(curves_in(table, request), request) if counted else measurements_in(table, request)
    frame = finished(frame, request)
    stream = Stream(frame, kind, delay)
    stream.table.attrs = {"notes": frame.attrs["notes"]}
    return stream


def _check_options(request: Request, counted: bool) -> None:
    if request.denominator is not None and request.kind != "share":
        raise InputError(
            f"A stream's values are divided by their {typed('denominator')}, which makes them a share. Give "
            f"{typed('kind', 'share')}."
        )
    if counted and request.combine is not None:
        raise InputError(
            f"{typed('combine')} is for shares and concentrations. Add counts up with {typed('sum_over')}, "
            f"or check {typed('kind')}."
        )
    if not counted and (wrong := [name for name in _OF_COUNTS if getattr(request, name)]):
        raise InputError(
            f"{typed(wrong[0])} is for counts, as a {request.kind} does not add up. Keep some rows with "
            f"{typed('where')}, or average those of a date with {typed('combine', 'mean')}."
        )


def _of_counts(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    """A table of `read_cases` as that of a stream, in which each release has a date's whole value."""
    if frame["date"].isna().all():
        raise InputError(
            f"A stream needs dates with a year, such as 2020-03-31. Name their column with {typed('date')}, "
            f"or give {typed('year')}."
        )
    if frame["date"].isna().any():
        request.notes.append("A stream has no place for cases without a date, so they were left out.")
    frame = frame.dropna(subset=["date", "cases"])
    table = frame[["date", "region"]].assign(value=frame["cases"].astype(float))
    if "report_date" in frame:
        totals = table.groupby(["region", "date"])["value"].cumsum().clip(lower=0)
        table = table.assign(as_of=frame["report_date"], value=totals)
    if "denominator" in frame:
        table["value"] /= frame["denominator"].where(frame["denominator"] > 0)
    table.attrs = {}
    return table.reset_index(drop=True)
