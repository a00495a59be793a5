"""What day it is, and what the days since the last report mean."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ...epidemic.late.irregular import last_regular_report
from ..cells.dates import Times, parse_limit
from ..formats.source import check_cells
from ..request import Request, typed
from .period_ends import month_ends


def quiet_until(times: Times, request: Request) -> int:
    """The day that `no_cases_until` gives, unless another option says that it is a different day."""
    if not times.dated:
        raise InputError(
            f"{typed('no_cases_until')} needs dates, but the curve is undated. Add rows of 0 to the file, or "
            f"give {typed('year')}."
        )
    today = parse_limit("no_cases_until", request.no_cases_until or "")
    as_of = today if request.as_of is None else parse_limit("as_of", request.as_of)
    end = today if request.end is None else parse_limit("end", request.end)
    if as_of != today or end < today:
        name, day = ("as_of", as_of) if as_of != today else ("end", end)
        raise InputError(
            f"{typed('no_cases_until')} says that the curve runs to today, {times.label(today)}, but "
            f"{typed(name)} is {times.label(day)}. Leave one of them out, or give both the same date."
        )
    return today


def _check_quiet(today: int, days: pd.Series, what: str, keyword: str, times: Times) -> None:
    if days.max() > today:
        raise InputError(
            f"{typed('no_cases_until')} cannot be before the last case, but it is {times.label(today)}, and "
            f"the file has cases {what} {times.label(days.max())}. Give today's date or, to look back, give "
            f"{typed(keyword, times.label(today))} as well."
        )


def with_quiet_days(
    rows: pd.DataFrame, times: Times, step: int, cumulative: bool, request: Request
) -> pd.DataFrame:
    """The rows up to `no_cases_until`, with no new case in any whole period after a region's last count."""
    today = quiet_until(times, request)
    rows = rows.iloc[np.lexsort((rows["day"], pd.factorize(rows["region"])[0]))]
    counted = rows.dropna(subset="cases")
    new = counted["cases"] - cumulative * counted.groupby("region")["cases"].shift(fill_value=0)
    if request.end is None or parse_limit("end", request.end) > today:
        _check_quiet(today, counted["day"][new > 0], "on", "end", times)
    latest = counted[counted["day"] <= today].groupby("region", sort=False).last()
    if latest.empty:
        raise InputError(f"No count is dated up to {times.label(today)}. Check {typed('no_cases_until')}.")
    check_cells(int((today - latest["day"]).sum()))
    days = np.arange(latest["day"].min(), today + 1, step)
    days = days[days == month_ends(days)] if times.monthly else days
    quiet = latest.reset_index().rename(columns={"day": "last"}).merge(pd.Series(days, name="day"), "cross")
    quiet = quiet[quiet["day"] > quiet.pop("last")]
    quiet = quiet.drop(columns="denominator", errors="ignore")
    if not cumulative:
        quiet.loc[:, quiet.columns.intersection(["cases", "imported"])] = 0
    request.notes.append(f"There were no cases after the last count, up to {times.label(today)}.")
    rows = rows[rows["day"] <= rows["region"].map(latest["day"]).fillna(today)]
    return pd.concat([rows, quiet], ignore_index=True)


def last_regular(rows: pd.DataFrame, calendar: Floats) -> float:
    """The last day with a report, but for a few strays long after."""
    reported, counts = rows["report"].to_numpy(np.int64), rows["cases"].fillna(0).to_numpy()
    if not counts.any() or (last := last_regular_report(reported, counts)) == reported[counts != 0].max():
        return calendar[-1]
    # Other regions may have gone on reporting.
    return last if np.isin(calendar[calendar > last], reported).all() else calendar[-1]


def settle_today(rows: pd.DataFrame, calendar: Floats, times: Times, request: Request) -> tuple[float, float]:
    """The last day whose reports are in, and today, which is later if the file stops short of `as_of`."""
    as_of = calendar[-1] if request.as_of is None else parse_limit("as_of", request.as_of)
    past = calendar[calendar <= as_of]
    if not len(past):
        raise InputError(
            f"Nothing had been reported by {times.label(as_of)}. Give an {typed('as_of')} from "
            f"{times.label(calendar[0])}, the first report date."
        )
    if request.no_cases_until is not None:
        today = quiet_until(times, request)
        if request.as_of is None:
            _check_quiet(today, rows["report"][rows["cases"] > 0], "reported on", "as_of", times)
        return today, today
    gaps = np.diff(calendar)
    if request.vintage is not None or (len(gaps) and 2 * np.sum(gaps % 7 == 0) > len(gaps)):
        return past[-1], past[-1]
    return as_of if as_of <= last_regular(rows, calendar) else past[-1], as_of
