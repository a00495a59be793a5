"""Rows of counts as curves: new cases, one row a day, week or month, within the dates asked for."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.wording import some
from ..cells import names
from ..cells.dates import Times, parse_limit
from ..choices import POLICIES
from ..formats.source import check_cells
from ..request import Request, listed, quoted, typed
from .corrections import corrected, differences, only_rises, shortfall
from .period_ends import by_last_day, month_ends
from .today import quiet_until, with_quiet_days

MAX_REGIONS = 10_000
STRAY_DAYS = 300


def count_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in ("cases", "imported") if name in rows]


def is_cumulative(rows: pd.DataFrame, curve: list[np.ndarray], name: str, request: Request) -> bool:
    """Whether the counts are running totals. `curve` holds the keys that tell one curve from another."""
    if request.cumulative is not None:
        return request.cumulative
    order = np.argsort(rows["day"].to_numpy(), kind="stable")
    counts = rows["cases"].to_numpy()[order]
    groups = pd.Series(counts).groupby([key[order] for key in curve]).indices.values()
    rises, named = only_rises([counts[each] for each in groups]), names.says(name, names.CUMULATIVE)
    if rises and named:
        request.notes.append(f"{quoted(name)} is cumulative by its name and its values.")
    elif rises or named:
        cause = "only rises, or nearly so" if rises else "is named like a running total"
        raise InputError(
            f"{quoted(name)} {cause}, so it may be cumulative. Give {typed('cumulative', True)} if it holds "
            f"running totals, or {typed('cumulative', False)} if it holds new cases."
        )
    return rises


def unwrap_numbers(rows: pd.DataFrame, curve: list[np.ndarray], times: Times) -> pd.Series:
    """Week numbers that run on through the new year, where 1 follows 52."""
    days = rows["day"]
    before = days.groupby(curve).shift()
    if times.weekly:
        forward = before.where(before.isin([7 * 52, 7 * 53]) & (days <= 7 * 8), 0)
        back = days.where(days.isin([7 * 52, 7 * 53]) & (before <= 7 * 8), 0)
        days = days + (forward - back).groupby(curve).cumsum()
    steps = days.groupby(curve).diff()
    if ((steps > 0).groupby(curve).any() & (steps < 0).groupby(curve).any()).any():
        raise InputError(
            f"The numbers in {quoted(times.name)} both rise and fall, so the order of the rows is not sure. "
            "Sort them, number them on through each new month or year, or give dates."
        )
    return days


def build(
    rows: pd.DataFrame, times: Times, cumulative: bool, line_list: bool, request: Request
) -> pd.DataFrame:
    """The result of `read_cases`, from distinct rows of `region`, `day`, `cases` and perhaps `imported`."""
    rows, step = by_last_day(rows, times, line_list, request)
    if request.no_cases_until is not None:
        rows = with_quiet_days(rows, times, step, cumulative, request)
    first, last = _window(rows["day"].to_numpy(), times, step, request)
    spans = rows.groupby("region", sort=False)["day"].agg(["min", "max"])
    if len(spans) > MAX_REGIONS:
        raise InputError(
            f"A table may have {MAX_REGIONS:,} regions, but this one has {len(spans):,}. "
            f"Check {typed('region')}, or keep some with {typed('where')}."
        )
    if line_list:
        spans["min"], spans["max"] = first, last
    check_cells(int((spans["max"] - spans["min"]).sum() // step + len(spans) * (last - first) // step))
    calendar = np.arange(int(rows["day"].min()), int(rows["day"].max()) + 1, step)
    if times.monthly:
        calendar = np.unique(month_ends(calendar.astype(float))).astype(np.int64)
    columns = {name: rows[name].to_numpy(float) for name in count_columns(rows)}
    written, places = rows["day"].to_numpy(np.int64), rows.groupby("region", sort=False).indices
    result: dict[str, list[np.ndarray]] = {name: [] for name in ("day", *columns, "region")}
    negatives, backlogs, absent = [], [], []
    for region, low, high in spans.astype(int).itertuples():
        where = f" in {quoted(region)}" if region and len(spans) > 1 else ""
        if high < first or low > last:
            absent.append(region)
            low, high = first, last
        days = calendar[np.searchsorted(calendar, low) : np.searchsorted(calendar, high, "right")]
        inside = places[region][(written[places[region]] >= low) & (written[places[region]] <= high)]
        kept = (days >= first) & (days <= last)
        for name, values in columns.items():
            counts = np.full(len(days), 0.0 if line_list else np.nan)
            counts[np.searchsorted(days, written[inside])] = values[inside]
            if cumulative:
                after_gap = np.r_[
                    False, np.isnan(counts[:-1]) & np.maximum.accumulate(~np.isnan(counts[:-1]))
                ]
                counts, backlog = differences(counts)
                if times.monthly or step == 7:  # A count that holds periods which the result cannot show
                    counts[after_gap & (times.monthly | (days == first))] = np.nan
                backlogs += [region] * (backlog and name == "cases" and low >= first)
            falls = np.flatnonzero((counts < 0) & kept)
            kind = " imported" if name == "imported" else ""
            found = [f"{counts[i]:.0f}{kind} on {times.label(days[i])}{where}" for i in falls]
            if found and request.negatives == "redistribute":
                _check_room(counts[days <= last], found)
                if missed := shortfall(counts[kept]):
                    request.notes.append(
                        f"Corrections{where} take {missed:,.0f} cases from before the start."
                    )
                if (large := _large(counts[kept])) is not None:
                    request.notes.append(
                        f"The correction on {times.label(days[kept][large])}{where} removes over a quarter "
                        "of the earlier cases. If it is a slip and no real correction, empty that cell."
                    )
            negatives += found
            result[name].append(corrected(counts[kept], request.negatives) if found else counts[kept])
        result["day"].append(days[kept])
        result["region"].append(np.full(kept.sum(), region, dtype=object))
    frame = pd.DataFrame({name: np.concatenate(pieces) for name, pieces in result.items()})
    if "denominator" in rows:
        stated = rows.astype({"day": np.int64}).set_index(["region", "day"])["denominator"]
        wanted = pd.MultiIndex.from_frame(frame[["region", "day"]])
        frame.insert(len(columns) + 1, "denominator", stated.reindex(wanted).to_numpy())
    _report(frame, negatives, backlogs, absent, cumulative, request)
    if negatives and "imported" in frame:
        frame["imported"] = frame["imported"].clip(upper=frame["cases"])
        frame["cases"] = frame["cases"].mask(frame["imported"].isna() & (request.negatives == "missing"))
    days = frame.pop("day").to_numpy()
    dates = days.astype("datetime64[D]") if times.dated else np.full(len(days), np.datetime64("NaT", "D"))
    frame.insert(0, "date", dates.astype("datetime64[ns]"))
    if step == 7 and not times.dated:
        frame.insert(1, "week", days // 7 + (0 if times.weekly else 1 - days.min() // 7))
    frame = frame.astype({**dict.fromkeys(columns, "Int64"), "region": "string"})
    if cumulative and not (negatives and request.negatives == "missing"):  # Those gaps carry nothing on.
        frame.attrs["gaps"] = "carried"
    if request.no_cases_until is not None:
        frame.attrs["no_cases_until"] = pd.Timestamp(times.label(quiet_until(times, request)))
    return frame


def _window(days: Floats, times: Times, step: int, request: Request) -> tuple[int, int]:
    """The first and last day to keep."""
    low, high = int(days.min()), int(days.max())
    if not times.dated and (request.start is not None or request.end is not None):
        raise InputError(
            f"{typed('start')} and {typed('end')} need dates, but the curve is undated. Leave them out, or "
            f"give {typed('year')}."
        )
    start = low if request.start is None else parse_limit("start", request.start)
    end = high if request.end is None else parse_limit("end", request.end)
    inside = np.unique(days[(days >= start) & (days <= end)])
    if not len(inside):
        raise InputError(
            f"No row lies from {times.label(start)} to {times.label(end)}. Choose a start and a later end "
            f"within the file's dates, {times.label(low)} to {times.label(high)}."
        )
    for gap in np.flatnonzero(np.diff(inside) > STRAY_DAYS):
        if min(gap + 1, len(inside) - gap - 1) <= 2 and len(inside) > 5:
            raise InputError(
                f"The dates jump from {times.label(inside[gap])} to {times.label(inside[gap + 1])}, so a "
                f"year seems mistyped. Correct it, or leave it out with {typed('start')} or {typed('end')}."
            )
    first, last = max(start, low), min(end, high)
    return first + (low - first) % step, last - (last - low) % step


def _large(counts: Floats) -> int | None:
    """The first correction that is large enough to distort the curve."""
    found = np.flatnonzero((counts < -50) & (-3 * counts > np.nancumsum(counts)))
    return int(found[0]) if len(found) else None


def _check_room(counts: Floats, found: list[str]) -> None:
    if missed := shortfall(counts):
        raise InputError(
            f"The negative counts ({some(found, 3)}) remove {missed:,.0f} more cases than "
            f"came before, so the total cannot be kept. Give {typed('negatives', 'missing')}."
        )


def _report(
    frame: pd.DataFrame,
    negatives: list[str],
    backlogs: list[str],
    absent: list[str],
    cumulative: bool,
    request: Request,
) -> None:
    shown = some(negatives, 10)
    if cumulative and len(negatives) > max(5, 0.5 * (frame["cases"] > 0).sum()):
        raise InputError(
            f"Running totals seldom fall, but these fall {len(negatives):,} times, so they seem to be new "
            f"cases. Leave out {typed('cumulative', True)}."
        )
    if negatives and request.negatives == "refuse":
        raise InputError(
            f"Counts cannot be negative{', nor running totals fall' if cumulative else ''}: {shown}. If "
            f"these are corrections, {typed('negatives', 'redistribute')} takes them out of earlier days "
            "and keeps the total; 'missing' reads those days as unreported, and 'zero' as 0."
        )
    if cumulative:
        request.notes.append(
            "Took differences of the running totals; after a gap, the next count holds its cases."
        )
    if backlogs:
        where = f" in {listed(backlogs)}" if any(backlogs) else ""
        request.notes.append(
            f"The first total{where} holds cases from before the file begins, so that day is NA."
        )
    if negatives:
        request.notes.append(f"Negative counts were {POLICIES[request.negatives]}: {shown}.")
    if absent:
        request.notes.append(f"There are no rows between start and end for {listed(absent)}.")
    if missing := int(frame["cases"].isna().sum()):
        request.notes.append(f"Rows without a report are NA, not 0: {missing:,} of {len(frame):,}.")
