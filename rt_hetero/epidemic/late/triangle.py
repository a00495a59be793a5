"""A table of cases by date and by date of report, as a curve that knows how complete it is."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.wording import Message, option
from ..curve import MAX_DAYS, Curve, as_curve, as_frame, calendar_day, numbers_in
from ..unused_denominator import with_unused_denominator
from .completeness import FLOOR, day_text, estimate_completeness
from .denominators import final_denominators
from .development import UNPUBLISHED
from .irregular import last_regular_report
from .onsets import imputed
from .restated import check_new_cases

_TOO_MANY = 25  # cases expected on three dates that have none
_FEWEST_DATED = 10


def curve_from(cases: Any, latest: pd.Timestamp | None = None) -> Curve:
    """The curve of any input.

    One with report dates runs to its `attrs["end"]`, or else to the `latest` report, by default its own.
    """
    curve = _from_reports(cases, latest) if has_report_dates(cases) else as_curve(cases)
    return with_unused_denominator(curve, cases)


def _from_reports(cases: pd.DataFrame, latest: pd.Timestamp | None) -> Curve:
    rows, quiet = _rows(cases), _attribute(cases, "no_cases_until")
    cautions = check_new_cases(rows, cases.attrs)
    if quiet is None:
        rows, strays = _without_strays(rows)
        cautions += strays
    today = max(int(rows["report"].max()) if latest is None else _day_number(latest), quiet or -(10**9))
    first, end = int(rows["day"].min()), _attribute(cases, "end")
    if end is not None and end < first:
        raise InputError(
            f"attrs['end'] must be a date from the first, {day_text(first)}, on, not {day_text(end)}."
        )
    today, end = (today, today) if end is None else (max(today, end), end)
    if max(end, rows["day"].max()) - first >= MAX_DAYS:
        raise InputError(
            f"A curve may have {MAX_DAYS:,} days at most, and this one runs from {day_text(first)} to its "
            f"last report on {day_text(today)}. Choose a shorter period, and check for a mistyped year."
        )
    distinct = rows["day"].dropna().unique().astype(np.int64)
    period = 7 if len(distinct) >= 3 and np.gcd.reduce(distinct - first) == 7 else 1
    rows, left_out = _with_dates(rows, period)
    cautions += left_out
    days, row = (
        np.arange(first, max(end, rows["day"].max()) + 1, period),
        (rows["day"].to_numpy() - first) // period,
    )
    totals = {
        name: np.bincount(row, rows[name], len(days)).astype(float)
        for name in ("cases", "imported")
        if name in rows
    }
    for name, values in totals.items():
        if (below := np.flatnonzero(values < 0)).size:
            raise InputError(
                f"Revisions cannot take a count below 0, but {name!r} of {day_text(days[below[0]])} adds up "
                f"to {values[below[0]]:.0f}. Check that the table has that date's first report."
            )
    known, so_far = np.where(np.isnan(totals["cases"])[row], 0, rows["cases"]), np.nan_to_num(totals["cases"])
    found = estimate_completeness(days, row, rows["report"].to_numpy(), known, today, quiet is not None)
    cautions, notes, share, sd = cautions + list(found.cautions), list(found.notes), found.share, found.log_sd
    if (guessed := np.bincount(row, known * rows["imputed"], len(days)).astype(float)).any():
        sd = _with_imputation(sd, guessed, so_far, period)
        notes.append(
            f"{guessed.sum():,.0f} of {so_far.sum():,.0f} cases have a report date alone. Their dates were "
            "drawn from the delays of the cases reported around them. Only nowcast's intervals allow for "
            "that."
        )
    published, abrupt = _published(so_far, share, len(days) if quiet is not None else int(row.max()) + 1)
    if abrupt:
        finding = (
            f"The dates stop abruptly after {day_text(days[published - 1])}, while reports go on. Later days "
            "are read as not yet published."
        )
        cautions.append(
            Message(finding, f"If they had no cases, read the file with {option('no_cases_until')}.")
        )

    table = pd.DataFrame(totals | {"share": share, "sd": sd}, index=days)[:published]
    table = table.reindex(np.arange(first, end + 1)).rename_axis("day").reset_index()
    table["date"] = pd.to_datetime(table["day"], unit="D")
    if "denominator" in cases:
        final, said = final_denominators(
            rows.assign(cases=known), days, found.share, today, quiet is not None
        )
        table["denominator"] = table["day"].map(pd.Series(final, days))
        notes += said
        if cases.attrs.get("denominator") == "sites" or rows["denominator"].max() <= 1:
            table.attrs["denominator"] = "sites"
    if "region" in cases:
        table["region"] = _region(cases)
    curve = as_curve(table)
    # A weekly curve opens with the days that its first count covers.
    table = table.reindex(np.arange(len(table) - len(curve), len(table)))
    share, sd = _frozen(table["share"].bfill().fillna(FLOOR)), _frozen(table["sd"].bfill().fillna(0))
    return dataclasses.replace(
        curve,
        completeness=share,
        completeness_sd=sd,
        cautions=tuple(cautions),
        notes=(*notes, *curve.notes),
        may_fall=bool((known < 0).any() or guessed.any()),
        ends_quiet=quiet is not None,
    )


def _without_strays(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A few reports long after all others are taken for mistakes, which must not decide what day it is."""
    cases = rows["cases"].fillna(0).to_numpy()
    if not cases.any():
        return rows, []
    last = last_regular_report(rows["report"].to_numpy(), cases)
    if (strays := rows[(rows["report"] > last) & (cases != 0)]).empty:
        return rows, []
    stray = strays.iloc[0]
    dated = "" if np.isnan(stray["day"]) else f", for {day_text(stray['day'])}"
    finding = (
        f"Reporting stops after {day_text(last)}, but for {strays['cases'].abs().sum():,.0f} stray cases, "
        f"the first in the row reported on {day_text(stray['report'])}{dated}. Today is taken to be "
        f"{day_text(last)}."
    )
    advice = (
        f"Correct those dates or, if cases really stopped, read the file with {option('no_cases_until')}."
    )
    rows = rows[~(rows["day"] > last) | (rows["report"] <= last)]
    return rows.assign(report=np.minimum(rows["report"], last)), [Message(finding, advice)]


def _with_dates(rows: pd.DataFrame, period: int) -> tuple[pd.DataFrame, list[str]]:
    """The rows with a date for every case, marked where `imputed`, and cautions. Those count as local."""
    dated = rows.dropna(subset="day").astype({"day": np.int64}).assign(imputed=False)
    undated = rows[rows["day"].isna()].groupby("report")["cases"].sum().astype(int)
    if (undated < 0).any():
        raise InputError(
            f"Cases without a date cannot be withdrawn, but {day_text(undated.idxmin())} reports "
            f"{undated.min()} of them. Take them out of the row that first reported them, or drop the rows "
            "without a date."
        )
    if not undated.any():
        return dated, []
    if dated["cases"].sum() < _FEWEST_DATED:
        finding = (
            f"Cases without a date are left out, {undated.sum():,} in all. To impute their dates takes "
            f"{_FEWEST_DATED} cases that have one, and there are {dated['cases'].sum():.0f}."
        )
        return dated, [Message(finding, "Count the cases by their report date instead.")]
    days, reported, counts = (dated[name].fillna(0).to_numpy() for name in ("day", "report", "cases"))
    drawn = pd.DataFrame(
        imputed(days, reported, counts, undated.to_dict(), period), columns=["day", "report", "cases"]
    )
    drawn = drawn.assign(imputed=True, **({"imported": 0} if "imported" in rows else {}))
    return pd.concat([dated, drawn]), []


def _with_imputation(sd: Floats, guessed: Floats, so_far: Floats, period: int) -> Floats:
    """A week's imputed cases are off by their Poisson error, and the delays rest on the other cases alone."""
    guessed, so_far = (
        ndimage.convolve1d(each, np.ones(7 // period), mode="nearest") for each in (guessed, so_far)
    )
    return np.hypot(sd * (1 + guessed / np.maximum(so_far, 1)), np.sqrt(np.abs(guessed)) / (so_far + 3))


def _published(totals: Floats, share: Floats, with_rows: int) -> tuple[int, bool]:
    """How many dates have a count, and whether that rests on too many cases being absent after them."""
    lately = slice(max(with_rows - 7, 0), with_rows)
    level = min(totals[lately].sum() / share[lately].sum(), totals[with_rows - 1] / share[with_rows - 1])
    if level * share[with_rows : with_rows + 3].sum() > _TOO_MANY:
        return with_rows, True
    return int(np.flatnonzero((share > UNPUBLISHED) | (totals > 0)).max(initial=0)) + 1, False


def _frozen(values: pd.Series) -> Floats:
    array = values.to_numpy(copy=True)
    array.flags.writeable = False
    return array


def has_report_dates(cases: Any) -> bool:
    return (
        isinstance(cases, pd.DataFrame)
        and "report_date" in as_frame(cases)
        and bool(cases["report_date"].notna().any())
    )


def last_report(cases: pd.DataFrame) -> pd.Timestamp:
    """Today, for all the regions of a table."""
    rows = _rows(cases)
    if "no_cases_until" not in cases.attrs:
        rows = _without_strays(rows)[0]
    return pd.Timestamp(int(rows["report"].max()), unit="D")


def _attribute(cases: pd.DataFrame, name: str) -> int | None:
    if (given := cases.attrs.get(name)) is None:
        return None
    if (day := calendar_day(given)) is None:
        raise InputError(f"attrs[{name!r}] must be a date, such as 2020-03-31, not {given!r}.")
    return _day_number(day)


def _rows(cases: pd.DataFrame) -> pd.DataFrame:
    """Columns `day`, which is NaN for cases without a date, `report`, `cases` and perhaps `imported`."""
    if missing := [name for name in ("date", "cases") if name not in cases]:
        raise InputError(
            f"A table with 'report_date' needs the columns 'date' and 'cases', but it has no {missing[0]!r}. "
            "Rename the column; for a line list, add cases=1."
        )
    undated, reported = cases["date"].isna().to_numpy(), _day_numbers(cases["report_date"])
    if undated.all():
        raise InputError("No row has a date. To count cases by their report date, name that column 'date'.")
    dates = np.where(undated, np.nan, _day_numbers(cases["date"].ffill().bfill()))
    if (early := np.flatnonzero(reported < dates)).size:
        row, others = early[0], f", and so are {early.size - 1} more" if early.size > 1 else ""
        raise InputError(
            f"A case cannot be reported before its date, but row {row + 1} has the date "
            f"{day_text(dates[row])} and is reported earlier, on {day_text(reported[row])}{others}. Correct "
            "or drop such rows, and check that the two columns are not swapped."
        )
    counts = {name: _increments(cases, name) for name in ("cases", "imported") if name in cases}
    if "denominator" in cases:
        counts["denominator"] = numbers_in(cases, "denominator")
    return pd.DataFrame({"day": dates, "report": reported, **counts})


def _day_numbers(column: pd.Series) -> Ints:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    days = [calendar_day(value) for value in values]
    if None in days:
        row = int(np.argmax(codes == days.index(None)))
        raise InputError(
            f"Each row needs a {column.name}, as a date or text such as 2020-03-31, but row {row + 1} has "
            f"{column.iloc[row]!r}. Correct it, or drop the row."
        )
    return np.array(days, dtype="datetime64[D]").astype(np.int64)[codes]


def _increments(cases: pd.DataFrame, name: str) -> Floats:
    column = cases[name]
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    with np.errstate(invalid="ignore"):
        whole = (np.abs(values - values.round()) <= 1e-6) & (column.dtype.kind not in "bMm")
    whole |= column.isna().to_numpy()  # Its date has no count.
    if not whole.all():
        row = int(np.argmin(whole))
        raise InputError(
            f"With report dates, {name!r} must be whole numbers, but row {row + 1} has "
            f"{column.tolist()[row]!r}. Give the cases first known on that report date, or drop the row."
        )
    return values.round()


def _region(cases: pd.DataFrame) -> str | None:
    """The one region's name. `as_curve` refuses several."""
    return as_curve(cases[["region"]].drop_duplicates().assign(cases=1).reset_index(drop=True)).region


def _day_number(day: Any) -> int:
    return int(np.datetime64(day, "D").astype(np.int64))
