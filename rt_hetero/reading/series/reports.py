"""Counts that arrive late: the cases of each date that were first known on each report date.

Rows here have `report`, a day from 1970, beside `region`, `day`, `cases` and perhaps `imported`.
"""

import dataclasses

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.wording import some
from ..cells.dates import UNDATED, Times, parse_limit
from ..choices import EARLY_REPORTS
from ..request import Request, quoted, typed
from .curves import build, count_columns
from .period_ends import by_last_day
from .today import last_regular, settle_today
from .undated import undated_cases

_KEYS = ["region", "day", "report"]
_SURELY_SOME = 30  # so many cases are not followed by none at all by chance


def dated_reports(
    rows: pd.DataFrame, lines: np.ndarray, times: Times, line_list: bool, request: Request
) -> tuple[pd.DataFrame, Times]:
    """Weeks dated by their last day, and early reports settled. `rows.index` points into `lines`."""
    undated = (rows["day"] <= UNDATED).to_numpy()
    dated, step = by_last_day(rows[~undated], times, line_list, request)
    return without_early(pd.concat([dated, rows[undated]]), lines, times, step, request)


def without_early(
    rows: pd.DataFrame, lines: np.ndarray, times: Times, step: int, request: Request
) -> tuple[pd.DataFrame, Times]:
    """The rows with their `line`, and without the reports before their date that are not to be kept."""
    early = (rows["report"] <= rows["day"] - step) & (rows["cases"].fillna(0) != 0)
    wanted = rows["day"].between(limit("start", request, -np.inf), limit("end", request, np.inf))
    wanted &= rows["report"] <= limit("as_of", request, np.inf)
    if (found := early & wanted).any():
        first, places = rows[found].iloc[0], some(np.unique(lines[rows.index[found]]), 5)
        if request.early_reports == "refuse":
            raise InputError(
                f"A report cannot come before its case, but line {lines[rows.index[found][0]]} has "
                f"{times.label(first['report'])} in {quoted(request.report_column)} for "
                f"{'the week ending ' if step == 7 else ''}{times.label(first['day'])} in "
                f"{quoted(times.name)}. "
                + (
                    "So many reports do that the two columns seem to be swapped. If they are not, give "
                    if 2 * found.sum() > (wanted & (rows["report"] != rows["day"])).sum() > 5
                    else f"Correct line {places}, or give "
                )
                + f"{typed('early_reports', 'clip')} to move such reports to the date of their case, or "
                f"{typed('early_reports', 'drop')} to leave them out."
            )
        request.notes.append(
            f"Reports dated before their case were {EARLY_REPORTS[request.early_reports]}: line {places}."
        )
    # Those that are clipped move once their increments are known.
    kept = ~early | (wanted & (request.early_reports == "clip"))
    if not (kept & (rows["day"] > UNDATED)).any():
        raise InputError("Every report is dated before its case. Check that the two columns are not swapped.")
    return rows[kept].assign(line=lines[rows.index[kept]]), dataclasses.replace(times, weekly=step == 7)


def limit(name: str, request: Request, otherwise: float) -> float:
    """The day of `start`, `end` or `as_of`, if it was given."""
    return otherwise if (given := getattr(request, name)) is None else parse_limit(name, given)


def build_reports(
    rows: pd.DataFrame, times: Times, calendar: Floats, omits_zeros: bool, request: Request
) -> pd.DataFrame:
    """The result of `read_cases`, from increments. `calendar` holds every day with a report, or NaN."""
    counts, step = count_columns(rows), 7 if times.weekly else 1
    # A clipped report may fall on a day without any other. A week waits for the next report in any case.
    clipped = rows["day"][(rows["report"] < rows["day"]) & (rows["cases"].fillna(0) != 0) & (step == 1)]
    calendar = np.unique(np.r_[calendar[~np.isnan(calendar)], clipped])
    last_report, today = settle_today(rows, calendar, times, request)
    undated, rows = undated_cases(rows, today, times, request), rows[rows["day"] > UNDATED]
    last_date = np.inf
    if request.no_cases_until is None:
        _note_strays(rows, calendar, today, times, request)
        last_date = _last_date_covered(rows.dropna(subset="cases"), calendar[-1])
    last_date = min(last_date, limit("end", request, np.inf))
    today = today if last_date > last_report else last_report
    if today > last_report:
        request.notes.append(
            f"The file has no report after {times.label(last_report)}, so the days since have no count yet "
            f"(NA). If they had no cases, give {typed('no_cases_until', times.label(today))}."
        )
    calendar = np.append(calendar[calendar < last_report], last_report)
    frame = _known(rows, calendar, times, omits_zeros, request)
    if today > last_report:
        days = np.arange(frame["day"].max(), min(today, last_date) + 1, step)
        waiting = pd.DataFrame({"day": days[days > last_report], "report": today})
        frame = pd.concat([frame, frame[["region"]].drop_duplicates().merge(waiting, "cross")])
    frame = pd.concat([frame, undated.assign(day=np.nan)], ignore_index=True)
    frame = frame.iloc[np.argsort(pd.factorize(frame["region"])[0], kind="stable")].reset_index(drop=True)

    frame.attrs, ending = {"cumulative": False}, ""
    if request.no_cases_until is not None:
        frame.attrs["no_cases_until"] = pd.Timestamp(times.label(today))
    elif last_date < today or request.end is not None:
        last_date = min(last_date, today)
        last_date -= (last_date - frame["day"].max()) % step
        frame.attrs["end"] = pd.Timestamp(times.label(last_date))
        ending = f" The dates stop at {times.label(last_date)}, and so does the curve."
    request.notes.append(f"The counts are as known on {times.label(today)}.{ending}")
    for place, (name, numbers) in enumerate((("date", "day"), ("report_date", "report"))):
        dates = frame.pop(numbers).to_numpy(float).astype("datetime64[D]")
        frame.insert(place, name, dates.astype("datetime64[ns]"))
    return frame.astype({**dict.fromkeys(counts, "Int64"), "region": "string"})


def _note_strays(rows: pd.DataFrame, calendar: Floats, today: float, times: Times, request: Request) -> None:
    last = last_regular(rows, calendar)
    strays = rows[(rows["report"] > last) & (rows["report"] <= today) & (rows["cases"].fillna(0) != 0)]
    if len(strays):
        place = f"line {some(np.unique(strays['line']), 3)}, " if "line" in rows else ""
        request.notes.append(
            f"Reporting stops after {times.label(last)}, but for stray rows: {place}reported on "
            f"{some(map(times.label, np.unique(strays['report'])), 3)}. Check those dates."
        )


def _known(
    rows: pd.DataFrame, calendar: Floats, times: Times, omits_zeros: bool, request: Request
) -> pd.DataFrame:
    """The reports up to the calendar's last day, with a row for every date and one for that day."""
    counts, today = count_columns(rows), calendar[-1]
    known = rows[rows["report"] <= today]
    if times.weekly and known.loc[known["day"] > today, "cases"].any():
        request.notes.append(f"Left out the week that was not over on {times.label(today)}.")
    known = known[known["day"] <= today]
    if known["cases"].isna().all():
        raise InputError(
            f"No count had been reported by {times.label(today)}. Choose a later {typed('as_of')}."
        )
    if empty := int(known["cases"].isna().sum()):
        request.notes.append(
            f"Reports without a count add nothing to their date: {empty:,} of {len(known):,}."
        )

    def next_report(days: pd.Series) -> Floats:
        return calendar[np.searchsorted(calendar, days)]

    # What was known of a week before its end counts from the first report of the whole week.
    known = known.assign(report=next_report(known[["day", "report"]].max(axis=1)))
    known = known.groupby(_KEYS, sort=False)[counts].sum(min_count=1).reset_index()
    totals = known.groupby(["region", "day"], sort=False)[counts].sum(min_count=1).reset_index()
    curves = build(totals, times, False, omits_zeros, request).astype(dict.fromkeys(counts, float))
    curves["day"] = curves.pop("date").to_numpy("datetime64[D]").astype(float)
    curves["region"] = curves["region"].astype(object)

    frame = curves.merge(known.dropna(subset="cases"), "left", ["region", "day"], suffixes=("_total", ""))
    frame["report"] = frame["report"].fillna(pd.Series(next_report(frame["day"])))
    latest = curves.sort_values("day").sort_values("cases", key=pd.notna, kind="stable").groupby("region")
    closing = latest.tail(1).rename(columns={each: f"{each}_total" for each in counts}).assign(report=today)
    return _with_totals(pd.concat([frame, closing]).drop_duplicates(_KEYS), counts)


def _with_totals(frame: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    """Sorted reports that add up to their date's total, which the handling of negatives may have changed."""
    frame["order"] = pd.factorize(frame["region"])[0]
    frame = frame.sort_values(["order", "day", "report"], ignore_index=True)
    date = frame.groupby(["order", "day"]).ngroup()
    for name in counts:
        so_far, total = frame[name].fillna(0).groupby(date).cumsum(), frame[f"{name}_total"]
        written = so_far.groupby(date).transform("last")
        scaled = (so_far * total / written.where(written != 0)).round().fillna(total)
        so_far = so_far.where(written == total, scaled)
        frame[name] = so_far - so_far.groupby(date).shift(fill_value=0)
    # A report that changes nothing is kept only to show that its date, or its report date, exists.
    needed = (frame[counts].fillna(0) != 0).any(axis=1) | ~date.duplicated()
    needed |= ~frame.duplicated(["order", "report"], keep="last")
    return frame.loc[needed, ["day", "report", *counts, "region"]].reset_index(drop=True)


def _last_date_covered(rows: pd.DataFrame, last_report: float) -> float:
    """The last date of a file that was cut by date while its reports run on; otherwise infinity.

    The days after such a cut would pass for days without cases. It shows in that, whole weeks earlier, days
    as recent as those already had many.
    """
    last = rows["day"].max()
    shift = 7 * np.ceil((last_report - last) / 7)
    as_recent = (rows["day"] > last - shift) & (rows["report"] <= last_report - shift)
    return float(last) if rows.loc[as_recent, "cases"].sum() >= _SURELY_SOME else np.inf
