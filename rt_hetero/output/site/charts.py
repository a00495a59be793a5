"""The numbers behind a region's charts, which are also its download."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...contract.fit import FitData, unfitted_days
from ...contract.schema import summarise
from ...derived.completion import expected_counts, final_counts, models_late_reports
from ...derived.counts import summarise_counts
from ...derived.forecast import Future
from ...derived.streams import reported, stream_expected, stream_reports
from ...epidemic.curve import Curve
from ...epidemic.late.truncation import days_kept

_BANDS = ("median", "lower_50", "upper_50", "lower_95", "upper_95")
_COMPLETE = 0.95  # the share of its reports from which a value is drawn as complete


@dataclass
class Chart:
    """`series` has, by the name that `charts.js` knows it by, a table whose `day` counts from 0."""

    title: str
    name: str
    note: str
    series: dict[str, pd.DataFrame] = field(default_factory=dict)
    bars: bool = False


def charts_of(fit: FitData, future: Future | None, noun: str) -> list[Chart]:
    """A fit that did not converge shows what was reported, and nothing of its own."""
    sound, curve = fit.diagnostics.converged, fit.curve
    shown = curve if curve.as_reported is None else curve.as_reported
    reports = reported(shown)
    if curve.as_reported is not None:
        reports["completeness"] = reports["completeness"].where(reports["last"] < days_kept(curve), 0)
    unit = _unit(curve)
    title = (
        f"{'Daily' if unit == 1 else 'Weekly'} {noun}" if curve.kind == "count" else curve.kind.capitalize()
    )
    own = _observed(title, curve.kind, shown, reports, expected_counts(fit) if sound else None)
    own.bars = curve.kind == "count"
    if sound and models_late_reports(fit):
        late = reports[reports["completeness"] < 1]
        if len(late):
            spans, final = zip(late["first"], late["last"], strict=True), final_counts(fit)
            totals = np.column_stack([unit * final[:, a : b + 1].mean(axis=1) for a, b in spans])
            own.series["final"] = _bands(late["last"], summarise(totals[None]))
            own.note += " Diamonds are what each count should come to once all reports are in."
    if sound and future is not None and future.cases.shape[1] >= unit:
        totals = sliding_window_view(future.cases, unit, axis=1).sum(axis=2)
        own.series["forecast"] = _bands(
            len(fit.rt) - 1 + unit + np.arange(totals.shape[1]), summarise_counts(totals)
        )
        own.note += " Each forecast is of the 7 days to its date." * (unit > 1)
    streams = [
        _observed(
            f"{name} ({stream.kind})",
            f"stream {name}",
            stream,
            stream_reports(fit, name),
            stream_expected(fit, name) if sound else None,
        )
        for name, stream in curve.streams.items()
    ]
    return [*([_rt(fit, future)] if sound else []), own, *streams]


def _unit(curve: Curve) -> int:
    return curve.period if curve.kind == "count" else 1


def _observed(title: str, name: str, curve: Curve, reports: pd.DataFrame, expected: Floats | None) -> Chart:
    days, unit = reports["last"] - reports["first"] + 1, _unit(curve)
    rows = pd.DataFrame({"day": reports["last"], "days": days, "value": reports["value"]})
    chart, short = (
        Chart(title, name, "Each report stands at its last day."),
        reports["completeness"] < _COMPLETE,
    )
    if curve.kind == "count" and (days != unit).any():
        rows["value"] *= unit / days
        chart.note += f" One that covers several days is shown as a rate a {'day' if unit == 1 else 'week'}."
    chart.series = {
        key: part for key, part in (("reported", rows[~short]), ("incomplete", rows[short])) if len(part)
    }
    if expected is not None:
        # Of as many days as the reports are, or a rising line would run ahead of them.
        span = unit if curve.kind == "count" else int(days.median()) if len(days) else 1
        if 1 < span <= expected.shape[1]:
            means = sliding_window_view(expected, span, axis=1).mean(axis=2)
            expected = np.pad(unit * means, ((0, 0), (span - 1, 0)), constant_values=np.nan)
        chart.series["expected"] = _bands(np.arange(expected.shape[1]), summarise(expected[None]))
        chart.note += " Expected is the model's mean, without noise."
    return chart


def _rt(fit: FitData, future: Future | None) -> Chart:
    rows = fit.rt.iloc[unfitted_days(fit) :]
    table = rows[[*_BANDS, "p_above_1", "status"]].assign(median=rows["median"].fillna(rows["mean"]))
    table = table.assign(day=rows["t"] - 1)
    ok = (table["status"] == "ok").to_numpy(dtype=bool)
    chart = Chart(
        f"Reproduction number ({fit.quantity} Rt)",
        "rt",
        "Above 1 the epidemic grows. On unreliable days there are too few data, or more are still to come.",
        {key: part for key, part in (("estimate", table[ok]), ("unreliable", table[~ok])) if len(part)},
    )
    if future is not None and np.isfinite(future.r).any():
        days = len(fit.rt) + np.arange(future.r.shape[1])
        chart.series["forecast"] = _bands(days, summarise(future.r[None]))
    return chart


def _bands(days: ArrayLike, summary: dict[str, Floats]) -> pd.DataFrame:
    table = pd.DataFrame({"day": np.asarray(days), **{name: summary[name] for name in _BANDS}})
    return table.dropna(subset="median")


def for_script(fit: FitData, charts: list[Chart], rt_factor: float) -> dict[str, Any]:
    """It holds none of the user's text, as the charting library would read that as markup."""
    return {
        "start": None if fit.curve.dates is None else f"{fit.curve.dates[0]:%Y-%m-%d}",
        "last": len(fit.rt) - 1,
        "doubt": bool(fit.diagnostics.caveats),
        "whatIf": rt_factor != 1,
        "charts": [
            {
                "rt": chart.name == "rt",
                "bars": chart.bars,
                "series": {
                    key: {name: _numbers(table[name]) for name in table if name != "status"}
                    for key, table in chart.series.items()
                    if len(table)
                },
            }
            for chart in charts
        ],
    }


def _numbers(column: pd.Series) -> list[float | None]:
    values = column.to_numpy(dtype=float)
    return [
        None if not known else round(value) if abs(value) >= 1e4 or value % 1 == 0 else float(f"{value:.5g}")
        for value, known in zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    ]


def for_download(fit: FitData, charts: list[Chart], state: str, rt_factor: float) -> pd.DataFrame:
    """`state` goes on every row, so that no part of the file passes for surer than it is."""
    table = pd.concat(
        (rows.assign(chart=chart.name, series=key) for chart in charts for key, rows in chart.series.items()),
        ignore_index=True,
    )
    dates = (
        pd.NaT if fit.curve.dates is None else fit.curve.dates[0] + pd.to_timedelta(table["day"], unit="D")
    )
    table = table.assign(
        region=fit.curve.region, method=fit.method, state=state, t=table["day"] + 1, date=dates
    )
    if rt_factor != 1:
        table["series"] = table["series"].replace("forecast", f"what-if with Rt times {rt_factor:g}")
    first = ["region", "method", "state", "chart", "series", "t", "date", "days", "value"]
    return table.reindex(columns=[*first, *_BANDS, "p_above_1", "status"]).astype({"days": "Int64"})
