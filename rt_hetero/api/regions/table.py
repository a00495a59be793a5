"""A table of several regions, as the input of each."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from ...base.errors import InputError, RtHeteroWarning
from ...base.wording import some
from ...epidemic.curve import as_frame
from ...epidemic.late.triangle import has_report_dates, last_report
from ...epidemic.streams import Stream


def alphabetical(names: Iterable[str]) -> list[str]:
    """Sorted without regard to case, and the same whatever order they came in."""
    return sorted(names, key=lambda name: (name.casefold(), name))


def region_names(cases: object) -> list[str]:
    """The regions that a table or a stream names, if any."""
    table = cases.table if isinstance(cases, Stream) else cases
    if not isinstance(table, pd.DataFrame) or "region" not in as_frame(table):
        return []
    return list(table["region"].dropna().astype(str).unique())


def split(cases: object) -> tuple[dict[str, Any], pd.Timestamp | None]:
    """Each region's table or stream, and today for them all if there are report dates."""
    if isinstance(cases, Stream):
        tables = _tables(cases.table)
        return {name: Stream(table, cases.kind, cases.delay) for name, table in tables.items()}, None
    return _tables(cases), last_report(cases) if has_report_dates(cases) else None


def _tables(cases: object) -> dict[str, pd.DataFrame]:
    if not isinstance(cases, pd.DataFrame) or "region" not in cases:
        found = f"one with {list(cases.columns)}" if isinstance(cases, pd.DataFrame) else type(cases).__name__
        raise InputError(
            f"cases must be a DataFrame with a column 'region', not {found:.200}. For a file, pass "
            "read_cases(path, region=COLUMN); for one curve, use estimate_rt."
        )
    if as_frame(cases).empty:
        raise InputError("There are no cases at all: the input has no rows.")
    names = cases["region"].astype(str)
    if (blank := (cases["region"].isna() | names.str.strip().eq("")).to_numpy()).any():
        raise InputError(
            f"Every row needs a region, but row {blank.argmax() + 1} has none ({blank.sum()} in all). Name "
            "those rows or drop them."
        )
    rows = cases.groupby(names.to_numpy()).indices
    return {name: cases.iloc[rows[name]].assign(region=name) for name in alphabetical(rows)}


def warn_of_absent(regions: Collection[str], streams: object) -> None:
    """A stream that spells its regions another way would be dropped with no more than a note in each fit."""
    for name, stream in streams.items() if isinstance(streams, Mapping) else ():
        theirs = dict.fromkeys(region_names(stream))
        if theirs and (absent := [region for region in regions if region not in theirs]):
            others = [repr(region) for region in theirs if region not in regions]
            hint = f" It has {some(others)}, which the counts lack: check the spelling." if others else ""
            message = f"{some(absent)}: Not in the stream {name!r}, so estimated without it.{hint}"
            warnings.warn(message, RtHeteroWarning, stacklevel=4)
