"""What changed since an earlier run: the trend, that run's estimate, and its forecast against what came."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..contract.fit import FitData
from ..epidemic.curve import Curve
from ..epidemic.reports import Reports
from .completion import final_counts
from .forecast import forecast
from .predictive import unreported_total

FURTHEST = 28  # days of a forecast that are judged
_LEVELS = (np.arange(200) + 0.5) / 200  # 2.5% is a whole number of these equal parts
_SCALE = ("shrinking", "probably shrinking", "unclear", "probably growing", "growing")
_RANGE = {"": "median", "_lower_95": "lower_95", "_upper_95": "upper_95"}
COLUMNS = (
    *("region", "method", "change", "previous_trend", "trend"),
    *("previous_date", "previous_t", "previous_rt", "previous_rt_lower_95", "previous_rt_upper_95"),
    *("date", "t", "rt", "rt_lower_95", "rt_upper_95", "revised_rt", "revision"),
    *("new_from", "new_to", "new_reported", "new_expected"),
    *("forecast_median", "forecast_lower_95", "forecast_upper_95", "forecast_quantile", "against_forecast"),
    "note",
)
Headline = Mapping[str, Any]  # as `Latest.to_dict` gives it


class Foreseen(NamedTuple):
    """What an earlier fit forecast for the `days` reported since, which are numbered by `day_numbers`.

    `values` are equally likely totals, or means for a share or concentration. Without any, `why_not` says
    why.
    """

    days: list[int]
    values: list[float]
    why_not: str = ""


def day_numbers(curve: Curve) -> Ints:
    """Numbers that two curves share: ordinals of the dates, or else the days' own, from 1."""
    return np.arange(len(curve)) + (1 if curve.dates is None else curve.dates[0].toordinal())


def foreseen(earlier: FitData, curve: Curve) -> Foreseen:
    """The earlier fit's forecast of the reports that are new in `curve`, from its paths."""
    then = earlier.curve
    if (then.dates is None, then.kind) != (curve.dates is None, curve.kind):
        return Foreseen([], [], "The two runs have different kinds of data.")
    if not earlier.diagnostics.converged:
        return Foreseen([], [], "Last time's fit did not converge.")
    reports, end = Reports.of(curve), len(then) - 1
    shift = int(day_numbers(curve)[0] - day_numbers(then)[0])  # from a position now to one then
    first, last = reports.first + shift, reports.last + shift
    known = Reports.of(then).last[-1] if curve.kind == "count" else end
    new = (first > known) & (last <= end + FURTHEST)
    if not new.any():
        return Foreseen([], [], f"There is no new report within {FURTHEST} days of last time's data.")
    spans = [np.arange(start, stop + 1) for start, stop in zip(first[new], last[new], strict=True)]
    days = np.concatenate(spans)
    try:
        paths = forecast(earlier, max(int(days[-1]) - end, 1), None, None).cases
        total = paths[:, days[days > end] - end - 1].sum(axis=1)
        if (days <= end).any():  # The earlier curve ran on past its last report.
            total = total + unreported_total(earlier, days[days <= end], None)
    except InputError:
        return Foreseen([], [], f"Last time's method, {earlier.method}, gives no forecast.")
    values = np.quantile(total, _LEVELS, method="inverted_cdf") / (1 if curve.kind == "count" else len(days))
    return Foreseen((days + day_numbers(then)[0]).tolist(), values.tolist())


def change(
    before: Headline | None, now: Headline | None, fit: FitData | None, ahead: Foreseen | None
) -> dict:
    """One row of the table. A headline is None where that run lacks the region, and `fit` if it failed."""
    row = _figures(before, "previous_") | _figures(now, "")
    if before is None or now is None:
        return row | {"change": "new" if before is None else "gone"}
    if fit is not None and fit.diagnostics.converged:
        row |= _revised(before, fit) | ({} if ahead is None else _against(ahead, fit))
    return row | {"change": "none" if row["previous_trend"] == row["trend"] else "trend"}


def changes_table(rows: list[dict]) -> pd.DataFrame:
    """The greatest changes of trend first, then missed forecasts, regions that came or went, and the rest."""

    def rank(row: dict) -> tuple:
        trends = (row.get("previous_trend"), row.get("trend"))
        steps = [_SCALE.index(each) for each in trends if each in _SCALE]
        moved = abs(steps[1] - steps[0]) if len(steps) == 2 else len(_SCALE)  # An answer was lost or won.
        missed = row.get("against_forecast") in ("above", "below")
        kind = row["change"]
        return kind != "trend", -moved * (kind == "trend"), not missed, kind == "none", row["region"] or ""

    table = pd.DataFrame(sorted(rows, key=rank), columns=list(COLUMNS))
    return table.astype({"previous_t": "Int64", "t": "Int64"})


def _figures(headline: Headline | None, prefix: str) -> dict[str, Any]:
    if headline is None:
        return {}
    figures = {"trend": headline["trend"]}
    if headline["trend"] != "not converged":
        names = {"date": "date", "t": "t", **{f"rt{end}": name for end, name in _RANGE.items()}}
        figures |= {column: headline.get(name) for column, name in names.items()}
    if headline.get("caveats") and headline["trend"] in _SCALE:  # Here it would stand without its warning.
        figures["trend"] = "in doubt"
    return {prefix + column: value for column, value in figures.items()}


def _revised(before: Headline, fit: FitData) -> dict[str, float]:
    """Today's estimate for the day of last time's headline."""
    dated = fit.curve.dates is not None
    alike = before.get("quantity") == fit.quantity and dated == (before.get("date") is not None)
    if not alike or before.get("median") is None or before["trend"] == "not converged":
        return {}
    same_day = fit.rt["date"] == pd.Timestamp(before["date"]) if dated else fit.rt["t"] == before["t"]
    if (found := fit.rt[same_day & (fit.rt["status"] == "ok")]).empty:
        return {}
    revised = float(found["median"].fillna(found["mean"]).iloc[0])
    return {"revised_rt": revised, "revision": revised - before["median"]}


def _against(ahead: Foreseen, fit: FitData) -> dict[str, Any]:
    if not ahead.values:
        return {"note": ahead.why_not}
    curve, reports = fit.curve, Reports.of(fit.curve)
    days = np.array(ahead.days) - day_numbers(curve)[0]
    if days[0] < 0 or days[-1] >= len(curve) or not reports.covered[days].all():
        return {"note": "Some of the days that were forecast have no report."}
    if curve.kind == "count":
        reported = float(reports.shared(curve.cases)[days].sum().round())
        final = final_counts(fit)[:, days].sum(axis=1).round()
    else:
        reported = float(reports.counts[reports.of_day[days]].mean())
        final = np.array([reported])
    values = np.array(ahead.values)
    quantile = _quantile_of(final, values)
    low, median, high = np.quantile(values, [0.025, 0.5, 0.975], method="inverted_cdf")
    first, last = (
        int(day) + 1 if curve.dates is None else f"{curve.dates[day]:%Y-%m-%d}" for day in days[[0, -1]]
    )
    return {
        "new_from": str(first),
        "new_to": str(last),
        "new_reported": reported,
        "new_expected": float(np.quantile(final, 0.5, method="inverted_cdf")),
        "forecast_median": median,
        "forecast_lower_95": low,
        "forecast_upper_95": high,
        "forecast_quantile": quantile,
        "against_forecast": "above" if quantile > 0.975 else "below" if quantile < 0.025 else "within",
    }


def _quantile_of(final: Floats, values: Floats) -> float:
    """The chance that the forecast is below the final total. Ties, as of 0 with 0, count half."""
    below = np.searchsorted(values, final, "left") + np.searchsorted(values, final, "right")
    return float(below.mean() / (2 * len(values)))
