"""One denominator for each region, date and report, from those of the rows.

Tests add up over days, reports and parts such as age groups. Sites add up over parts alone. Shares of sites
never add up.
"""

from typing import Literal

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.wording import some
from ..cells import names
from ..cells.dates import UNDATED
from ..request import Request, quoted, typed
from .corrections import only_rises
from .reports import limit

Basis = Literal["tests", "sites", "share"]


def _repeats(values: pd.Series, groups: pd.Series) -> bool:
    """Whether the rows of a group state one figure for them all, as a day's tests beside each age group."""
    found = values.groupby(groups).agg(["count", "min", "max"]).query("count > 1")
    return len(found) > 0 and bool((found["min"] == found["max"]).all())


def _lacking(rows: pd.DataFrame) -> pd.Series:
    return rows["denominator"].isna() & (rows["cases"].fillna(0) != 0)


def of_alike(rows: pd.DataFrame, parts: list[np.ndarray], basis: Basis, request: Request) -> pd.Series:
    """For each row, the denominator of all the rows that share its date, report and `parts`."""
    groups = rows.groupby([*parts, *(name for name in ("day", "report") if name in rows)]).ngroup()
    values = rows["denominator"]
    if _repeats(values, groups) or not groups.duplicated().any():
        return values.groupby(groups).transform("first")
    if basis == "share":
        raise InputError(
            f"The shares in {quoted(request.denominator)} differ among the rows of a date, and cannot be "
            f"added up. Name the column that tells those rows apart in {typed('sum_over')}, so that each "
            "can be weighed by its cases."
        )
    sums = values.where(rows["cases"].notna()).groupby(groups).transform("sum", min_count=1)
    return sums.mask(_lacking(rows).groupby(groups).transform("any"))


def denominators(
    rows: pd.DataFrame, parts: list[np.ndarray], basis: Basis, counted: str, request: Request
) -> pd.DataFrame:
    """Columns `region`, `day`, `denominator` and, if the rows have it, `report`: the figure as then known."""
    late = "report" in rows
    rows = rows.assign(part=rows.groupby(parts).ngroup(), report=rows["report"] if late else 0)
    rows = rows[(rows["day"] > UNDATED) & (rows["report"] <= limit("as_of", request, np.inf))]
    rows = rows.sort_values(["report", "day"], kind="stable", ignore_index=True)
    totals = bool(
        request.cumulative or (request.cumulative is None and names.says(counted, names.CUMULATIVE))
    )
    increments = late and request.vintage is None and not totals
    if increments:
        date = rows.groupby(["part", "day"]).ngroup()
        if basis == "tests" and not _repeats(rows["denominator"], date):
            lacking = _lacking(rows).groupby(date).cummax()
            rows["denominator"] = rows["denominator"].fillna(0).groupby(date).cumsum().mask(lacking)
        rows["cases"] = rows["cases"].groupby(date).cumsum()
    running = totals and (not late or request.vintage is not None)
    if basis == "tests" and (not late or request.vintage) and _is_running(rows, running, request):
        rows["denominator"] = _differences(rows, running, request)
    if running:
        rows["cases"] -= rows.groupby(["part", "report"])["cases"].transform(
            lambda each: each.ffill().shift()
        )
    _check(rows, request)
    if rows["part"].nunique() > rows["region"].nunique():
        rows = _over_parts(rows, basis, request)
    return rows[["region", "day", *["report"] * late, "denominator"]]


def _is_running(rows: pd.DataFrame, cases_are: bool, request: Request) -> bool:
    """Tests may well rise from day to day, so that alone does not make them running totals."""
    name = str(request.denominator)
    values = rows["denominator"].to_numpy()
    rises = only_rises([values[each] for each in rows.groupby(["part", "report"]).indices.values()])
    if not rises or names.says(name, names.NEW):
        return False
    if cases_are or names.says(name, names.CUMULATIVE, names.TOTAL):
        return True
    series = [rows["part"], rows["report"]]
    steps = rows["denominator"].groupby(series).diff().dropna()
    # A running total grows at every date, and by at least its cases.
    if len(steps) < 10 or (steps >= rows["cases"][steps.index].fillna(0).clip(lower=1)).mean() < 0.95:
        return False
    # Its steps also go up and down with the cases, more closely than those of daily tests could.
    moves = np.log1p(rows[["cases"]].assign(tests=steps).clip(lower=0)).groupby(series).diff().dropna()
    if moves.corr("spearman").iloc[0, 1] > max(0.6, 3 / np.sqrt(len(steps))):
        return True
    raise InputError(
        f"{quoted(name)} only rises, so it may be a running total. Put 'cumulative' in that column's name "
        "if it is, or 'new' if it holds each date's own tests."
    )


def _differences(rows: pd.DataFrame, with_counts: bool, request: Request) -> pd.Series:
    """The tests since the row before, or since the count before if a count holds the days of a gap."""
    known = rows[rows["cases"].notna()] if with_counts else rows
    series = [known["part"], known["report"]]
    steps = known["denominator"].groupby(series).diff()
    # A total that stands still or falls was not brought up to date, and the next makes up for it.
    stale = steps <= 0
    steps = steps.mask(stale | stale.groupby(series).shift(fill_value=False))
    request.notes.append(
        f"Took differences of the running totals in {quoted(request.denominator)}. The first date has none, "
        "nor has one where the total does not rise, or the next."
    )
    return steps.reindex(rows.index)


def _check(rows: pd.DataFrame, request: Request) -> None:
    wanted = rows["day"].between(limit("start", request, -np.inf), limit("end", request, np.inf))
    for rule, bad in (
        ("A denominator cannot be negative", rows["denominator"] < 0),
        ("A count needs a denominator above 0", (rows["denominator"] == 0) & (rows["cases"] > 0)),
    ):
        if len(found := rows[bad & wanted].sort_values("line")):
            first, more = found.iloc[0], found["line"].iloc[1:]
            raise InputError(
                f"{rule}, but line {first['line']} has {first['denominator']:g} in "
                f"{quoted(request.denominator)}"
                + (f", under {first['cases']:,.0f} cases" if first["cases"] > 0 else "")
                + (f" (see also line {some(more, 3)})" if len(more) else "")
                + ". Correct it, or leave that cell empty if it is not known."
            )


def _over_parts(rows: pd.DataFrame, basis: Basis, request: Request) -> pd.DataFrame:
    keys, name = ["region", "day", "report"], quoted(request.denominator)
    if _repeats(rows["denominator"], rows.groupby(keys).ngroup()):
        request.notes.append(f"The rows of a date all have the same {name}, so it was not added up.")
        return rows.groupby(keys)["denominator"].first().reset_index()
    # A part that a report leaves out stands as it was.
    dates = rows[keys].drop_duplicates().merge(rows[["region", "day", "part"]].drop_duplicates())
    rows = dates.merge(rows, "left").sort_values("report", kind="stable")
    rows[["cases", "denominator"]] = rows.groupby(["part", "day"])[["cases", "denominator"]].ffill()
    lacking, values = _lacking(rows), rows["denominator"]
    counted = rows["cases"].notna().groupby([rows[key] for key in keys]).transform("any")
    values = values.where(rows["cases"].notna() | ~counted)
    if basis == "share":
        # A part weighs as much as the cases that it would have if all its sites reported.
        sums = rows.dropna(subset=["cases", "denominator"]).groupby(["region", "part"])
        sizes = (sums["cases"].sum().clip(lower=0) + 0.5) / sums["denominator"].sum().replace(0, np.nan)
        values *= rows["part"].map((sizes / sizes.groupby("region").transform("sum")).droplevel("region"))
        request.notes.append(f"The shares in {name} were averaged, each part weighed by its cases.")
    found = rows.assign(denominator=values, lacking=lacking).groupby(keys)
    return found["denominator"].sum(min_count=1).mask(found["lacking"].any()).reset_index()


def beside_reports(frame: pd.DataFrame, stated: pd.DataFrame) -> pd.DataFrame:
    """The reports with their date's denominator as it then stood. One that alone changed adds 0 cases."""
    keys, counts = (
        ["region", "date", "report_date"],
        [name for name in ("cases", "imported") if name in frame],
    )
    stated = stated.dropna(subset="denominator").sort_values("report", kind="stable")
    stated = stated[stated["denominator"] != stated.groupby(["region", "day"])["denominator"].shift()]
    days = {"date": stated["day"], "report_date": stated[["day", "report"]].max(axis=1)}
    stated = stated.assign(**{name: pd.to_datetime(each, unit="D") for name, each in days.items()})
    stated = stated[[*keys, "denominator"]].astype(frame.dtypes[keys].to_dict())
    # What was stated between two reports counts from the later.
    calendar = np.unique(frame["report_date"])
    stated = stated[stated["report_date"] <= calendar[-1]]
    stated["report_date"] = calendar[np.searchsorted(calendar, stated["report_date"])]
    stated = stated.drop_duplicates(keys, keep="last")
    stated = stated.merge(frame.dropna(subset="cases")[["region", "date"]].drop_duplicates())
    joined = frame.merge(stated, "outer", keys, indicator=True)
    joined.loc[joined.pop("_merge") == "right_only", counts] = 0
    joined["order"] = pd.Index(frame["region"].unique()).get_indexer(joined["region"])
    joined = joined.sort_values(["order", "date", "report_date"], ignore_index=True)
    joined["denominator"] = joined.groupby(["order", "date"])["denominator"].ffill()
    joined = joined[["date", "report_date", *counts, "denominator", "region"]]
    joined.attrs = frame.attrs
    return joined
