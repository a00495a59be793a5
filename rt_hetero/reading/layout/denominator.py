"""The column that says how hard cases were looked for: the tests done, or the sites reporting."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ...epidemic.unused_denominator import UNUSED, doubt
from ..cells import names
from ..cells.dates import UNDATED
from ..cells.measurements import has_percent, plain
from ..cells.numbers import decimal_mark, parse_numbers, readings
from ..request import Request, listed, quoted, typed
from ..series.corrections import only_rises
from ..series.denominators import Basis
from ..series.reports import limit
from .table import Table


def denominator_column(table: Table, dates: list[int], request: Request) -> int:
    """The column that `denominator` names."""
    index = table.find(request.denominator, "denominator")
    if index in dates or table.melted or table.padded:
        raise InputError(
            f"A denominator needs a column of its own, with a value beside each count, and "
            f"{quoted(table.header[index])} is not one. Check {typed('denominator')}."
        )
    return index


def parse_denominator(table: Table, cases: Floats, request: Request) -> Floats:
    """Each row's denominator, which is not negative."""
    column = table.column(table.find(request.denominator, "denominator"))
    others = (cell for sample in table.samples for cell in sample)
    values = parse_numbers(plain(column, "share", request), others, table.separator, request, whole=False)
    if not (values[~np.isnan(cases)] > 0).any():
        raise InputError(
            f"No count has a denominator above 0 in {quoted(column.name)}. Choose another column with "
            f"{typed('denominator')}, or leave it out."
        )
    return values


def basis_of(table: Table, values: pd.Series, request: Request) -> Basis:
    """What the denominator counts, by its name or else by its values."""
    index = table.find(request.denominator, "denominator")
    name = table.header[index]
    if names.says(name, names.SHARE) or "%" in name or any(map(has_percent, table.samples[index])):
        return "share"
    if values.max() <= 1:
        return "share"
    if names.says(name, names.SITES, names.REPORTING) and not names.says(name, names.TESTS):
        return "sites" if values.max() > 100 or (values.dropna() % 1 == 0).all() else "share"
    return "tests"


def _names_denominator(name: str) -> bool:
    if names.says(name, names.RESULT):
        return False
    if names.says(name, names.REPORTING):
        return names.says(name, names.SITES, names.SHARE) or "%" in name or len(names.words(name)) == 1
    if names.says(name, names.SHARE, names.CASES) or "%" in name:
        return names.says_only(name, names.TESTS, names.CASES, names.TOTAL) and "%" not in name
    sites = names.says_only(name, names.SITES, names.TOTAL) and name.lower().endswith("s")
    return sites or names.says(name, names.TESTS)


def _roughly(column: pd.Series) -> Floats:
    """Whatever can be read of a column that was not asked for, and so must not be refused."""
    codes, cells = pd.factorize(column.to_numpy())
    found = [readings(cell.rstrip("%％ ")) for cell in cells]
    point = decimal_mark(found)
    values = [each.get(point, np.nan) if point else max(each.values(), default=np.nan) for each in found]
    return np.array(values, dtype=float)[codes]


def note_unused(
    frame: pd.DataFrame, rows: pd.DataFrame, table: Table, taken: Collection[int], request: Request
) -> None:
    """Name the columns that look like a denominator, and tell the fit where one could reverse it."""
    found = {
        name: values
        for index, name in enumerate(table.header)
        if index not in taken and _names_denominator(name)
        if ((values := _roughly(table.column(index))) > 0).sum() > 1
    }
    if not found:
        return
    request.notes.append(
        f"The file seems to have a denominator, which was not used: {listed(found, 4)}. A change in testing "
        f"or in the sites reporting reads as a change in Rt. {typed('denominator', next(iter(found)))} "
        "allows for it."
    )
    late = "report" in rows
    days = frame["date"].to_numpy("datetime64[D]").astype(float)
    if frame["date"].isna().all():
        days = (frame.groupby("region").cumcount() * (7 if "week" in frame else 1)).to_numpy(float)
    counts = frame["cases"].astype(float).groupby([frame["region"], np.where(days < -1e9, np.nan, days)])
    cases = {region: each.droplevel(0) for region, each in counts.sum(min_count=1).groupby(level=0)}
    doubts: dict[str, list[str]] = {}
    for name, values in found.items():
        known = rows.assign(value=values[rows.index]).dropna(subset=["value", "cases"])
        known = known[known["day"].between(UNDATED + 1, limit("end", request, np.inf))]
        if late:
            known = known[known["report"] <= limit("as_of", request, np.inf)]
        if request.vintage is not None:
            known = known[known["report"] == known.groupby(["region", "day"])["report"].transform("max")]
        adds = names.says(name, names.TESTS)
        for region, each in (
            known.groupby(["region", "day"])["value"].agg("sum" if adds else "mean").groupby(level=0)
        ):
            series = each.droplevel(0)
            running = request.cumulative or names.says(name, names.CUMULATIVE, names.TOTAL)
            if adds and running and only_rises([series.to_numpy()]):
                series = series.diff()
            if region in cases and (finding := doubt(quoted(name), series, cases[region], late)):
                last = frame["date"][(frame["region"] == region) & frame["cases"].notna()].max()
                doubts.setdefault(str(region), [name, finding, "" if pd.isna(last) else f"{last:%Y-%m-%d}"])
    if doubts:
        frame.attrs[UNUSED] = doubts
