"""A forecast in the quantile format of the forecast hubs (hubverse)."""

import datetime as dt
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Ints
from ..base.checks import whole
from ..base.errors import InputError, RtHeteroWarning
from ..base.wording import option
from ..contract.fit import FitData
from ..epidemic.curve import MAX_DAYS, Curve, calendar_day
from ..epidemic.reports import Reports
from .completion import expected_counts, final_counts
from .predictive import unreported_total

LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]
_WEDNESDAY, _SATURDAY = 2, 5


def hub_table(
    fit: FitData,
    paths: Floats,
    seed: int | None,
    target: str,
    location: str | None,
    weekly: bool,
    reference_date: str | dt.date | None,
    horizons: Iterable[int] | None,
    parquet: bool,
) -> pd.DataFrame:
    """See `Forecast.to_hub`. `paths` are the (draw, day) cases after the curve."""
    curve = fit.curve
    reference, ahead = hub_round(curve, paths.shape[1], weekly, reference_date, horizons)
    assert curve.dates is not None
    location = curve.region if location is None else location
    for name, value, example in (("target", target, "wk inc case"), ("location", location, "06")):
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{name} must be the hub's text for it, such as {example!r}, not {value!r}.")
    _check_switch("parquet", parquet)
    span, last = 7 if weekly else 1, curve.dates[-1]
    if weekly:
        _check_weekday(reference, last, curve)
    ends = (reference - last).days + span * ahead
    counted = curve.kind == "count"
    past = final_counts(fit) if counted else _measured(fit)
    totals = np.column_stack(
        [
            paths[:, max(end - span, 0) : max(end, 0)].sum(axis=1) + _within(fit, past, end, span, seed)
            for end in ends
        ]
    )
    values = np.quantile(totals, LEVELS, axis=0, method="inverted_cdf").T
    dates = last + pd.to_timedelta(ends, unit="D")
    if (endless := np.isinf(values).any(axis=1)).any():
        raise InputError(
            f"A hub takes finite values, but 1% or more of the paths have exploded by "
            f"{dates[endless][0]:%Y-%m-%d}. Forecast fewer days."
        )
    columns = {
        "reference_date": reference,
        "target": target,
        "horizon": np.repeat(ahead, len(LEVELS)),
        "target_end_date": dates.repeat(len(LEVELS)),
        "location": location,
        "output_type": "quantile",
        "output_type_id": np.tile(LEVELS, len(ends)),
        "value": values.ravel().astype("int64") if counted else values.ravel() / span,
    }
    table = pd.DataFrame(columns)
    if not parquet:
        return table
    # A hub's schema asks these types of a Parquet file, which CSV leaves open.
    text = dict.fromkeys(("target", "location", "output_type", "output_type_id"), object)
    return table.assign(
        reference_date=table["reference_date"].dt.date,
        target_end_date=table["target_end_date"].dt.date,
        output_type_id=table["output_type_id"].map("{:g}".format),
    ).astype({**text, "horizon": "int32", "value": "float64"})


def hub_round(
    curve: Curve,
    days: int,
    weekly: bool,
    reference_date: str | dt.date | None,
    horizons: Iterable[int] | None,
) -> tuple[pd.Timestamp, Ints]:
    """The reference date and the horizons, as given or by default, for a forecast of so many days."""
    if curve.dates is None:
        raise InputError("A hub's table needs dates, and this curve has none. Fit counts with a date column.")
    _check_switch("weekly", weekly)
    span, reference = 7 if weekly else 1, _reference(reference_date, curve.dates[-1], weekly)
    offset = (reference - curve.dates[-1]).days
    return reference, (_ends(offset, span, days, horizons) - offset) // span


def round_of(curve: Curve, today: pd.Timestamp) -> pd.Timestamp:
    """The Saturday of today's week, as a late release extends a deadline; unless the reports are past it."""
    assert curve.dates is not None
    saturday = today + pd.Timedelta(days=(_SATURDAY - today.weekday()) % 7)
    return max(saturday, _reference(None, curve.dates[Reports.of(curve).last[-1]], weekly=True))


def _check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {value!r}.")


def _reference(given: str | dt.date | None, last: pd.Timestamp, weekly: bool) -> pd.Timestamp:
    if given is None:  # A round closes on Wednesday, and is named after the Saturday that follows.
        to_deadline = (_WEDNESDAY - last.weekday()) % 7
        return last + pd.Timedelta(days=to_deadline + _SATURDAY - _WEDNESDAY) if weekly else last
    if (day := calendar_day(given)) is None:
        raise InputError(f"reference_date must be a date, or text such as 2020-03-28, not {given!r}.")
    return pd.Timestamp(day)


def _check_weekday(reference: pd.Timestamp, last: pd.Timestamp, curve: Curve) -> None:
    since_count = len(curve) - 1 - int(Reports.of(curve).last[-1])
    if curve.period == 7 and (off := ((reference - last).days + since_count) % 7):
        nearest = reference + pd.Timedelta(days=3 - (off + 3) % 7)
        warnings.warn(
            f"The weekly counts end on a {nearest:%A}, but the table's weeks end on the weekday of "
            f"{option('reference_date')}, {reference:%A %Y-%m-%d}, so each count is split evenly among its "
            "days. If the hub's weeks end as the counts do, pass "
            f"{option('reference_date', str(nearest.date()))}.",
            RtHeteroWarning,
            stacklevel=4,
        )
    if reference.weekday() != _SATURDAY:
        saturday = reference + pd.Timedelta(days=(_SATURDAY - reference.weekday()) % 7)
        warnings.warn(
            f"{option('reference_date')} is not a Saturday, so the table's weeks end on a {reference:%A}. "
            f"CDC's hubs take only weeks that end on a Saturday, such as {saturday:%Y-%m-%d}.",
            RtHeteroWarning,
            stacklevel=4,
        )


def _ends(reference: int, span: int, days: int, horizons: Iterable[int] | None) -> Ints:
    """The last day of each total. It and `reference` count from the curve's last day."""
    if horizons is None:
        first = (reference - 1) % span + 1
        ends = np.arange(first, max(first, days) + 1, span)
    else:
        asked = list(horizons) if isinstance(horizons, Iterable) else []
        if not asked:
            raise InputError(f"horizons must list whole numbers, as range(-1, 4) does, not {horizons!r}.")
        ends = reference + span * np.unique([whole("A horizon", each, -MAX_DAYS, MAX_DAYS) for each in asked])
    if ends[-1] > days:
        raise InputError(
            f"Horizon {(ends[-1] - reference) // span} ends {ends[-1]} days after the curve, but the "
            f"forecast has {days}. Forecast more days."
        )
    return ends


def _measured(fit: FitData) -> Floats:
    """(draw, day) shares or concentrations: as they were measured, or else as the model expects them."""
    reports = Reports.of(fit.curve)
    return np.where(reports.covered, reports.counts[reports.of_day], np.asarray(expected_counts(fit)))


def _within(fit: FitData, past: Floats, end: int, span: int, seed: int | None) -> Floats:
    """Draws of the cases that the curve's own days add to the total that ends `end` days after it."""
    curve = fit.curve
    days = len(curve) + np.arange(end - span, min(end, 0))
    if days.size and days[0] < (opening := int(Reports.of(curve).first[0])):
        raise InputError(
            f"The table's first total begins {opening - days[0]} days before the counts do, on "
            f"{curve.day(opening)}. Give earlier counts, or ask for later horizons."
        )
    lacking = days[np.isnan(past[0, days])]
    if curve.kind != "count":
        return np.asarray(past[:, days].sum(axis=1))
    counted = np.nansum(past[:, days], axis=1).round()
    return np.asarray(counted + unreported_total(fit, lacking, seed) if lacking.size else counted)
