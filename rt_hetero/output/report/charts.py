"""The report's charts. Those that a region gets need its tables alone, and never its draws."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...contract.fit import FitData, unfitted_days
from ...derived.completion import depleted, expected_counts, final_counts, models_late_reports
from ...derived.ending import SURE, End
from ...derived.streams import reported, stream_expected, stream_reports
from ...epidemic.curve import Curve
from ...epidemic.late.truncation import days_kept
from ...epidemic.reports import Reports
from ..axes import rt_range, short
from ..words import day_name
from .canvas import Chart

_COMPLETE = 0.95
_COLOURS = 5  # in style.css
_LEAST_AHEAD = 7


def rt_chart(fits: Sequence[FitData], days: int | None = None, ahead: int = 0) -> Chart:
    """The last `days`, or all fitted, with room for `ahead` more. What did not converge is all faded."""
    longest = max(fits, key=lambda fit: len(fit.rt))
    start = min(_start(fit, days) for fit in fits)
    tables = [fit.rt.iloc[start:] for fit in fits]
    chart = _chart("Rt", longest, start, ahead, *rt_range(tables))
    chart.scale("{:g}".format)
    for index, (fit, rt) in enumerate(zip(fits, tables, strict=True)):
        ok = (rt["status"] == "ok").to_numpy(dtype=bool) & fit.diagnostics.converged
        columns = (rt["lower_95"], rt["median"].fillna(rt["mean"]), rt["upper_95"])
        values = np.array([column.to_numpy(dtype=float) for column in columns])
        faded = ~ok | np.r_[~ok[1:], False] | np.r_[False, ~ok[:-1]]
        for shown, look in ((faded, " rt-faded"), (ok, "")):
            low, centre, high = np.where(shown, values, np.nan)
            colour = f"rt-c{index % _COLOURS}{look}"
            chart.band(f"rt-band {colour}", 0, low, high)
            chart.line(f"rt-line {colour}", 0, centre, fit.method if len(fits) > 1 else "")
    chart.level(1)
    return chart


def counts_chart(
    fit: FitData, days: int | None = None, forecast: pd.DataFrame | None = None, draws: bool = True
) -> Chart:
    """The reports, then the table of a `forecast`. With `draws`, also what the model expects."""
    start, counts = _start(fit, days), fit.curve.kind == "count"
    curve = fit.curve if fit.curve.as_reported is None else fit.curve.as_reported
    unit = curve.period if counts and forecast is None else 1
    seen = unit * (Reports.of(curve).shared(curve.cases) if counts else curve.cases)[start:]
    expected = _quantiles(expected_counts(fit) if draws else None, start, unit)
    final = _quantiles(final_counts(fit) if draws and models_late_reports(fit) else None, start, unit)
    top = _highest(seen, *(each[1] for each in (expected, final) if each is not None))
    if forecast is not None:  # The upper tail grows so fast that it would flatten all else.
        top = max(top, min(_highest(forecast["upper_95"]), max(2 * top, 1.3 * _highest(forecast["median"]))))
    title = f"Cases a {'day' if unit == 1 else 'week'}" if counts else curve.kind.capitalize()
    top = max(top, 5) if counts else top
    chart = _chart(title, fit, start, 0 if forecast is None else len(forecast), 0, 1.08 * top)
    chart.scale(short)
    if not counts:
        _draw_expected(chart, expected)
        _draw_reports(chart, reported(curve), start, curve)
    else:
        partial = np.arange(len(curve)) >= days_kept(fit.curve)
        if curve.completeness is not None:
            partial |= curve.completeness < _COMPLETE
        if final is not None and not np.allclose(final[1], seen, equal_nan=True):
            chart.bars("rt-to-come", final[1], "Still to come")
        chart.bars("rt-bars", seen * (~partial[start:] | (final is not None)), "Reported")
        chart.bars("rt-partial", seen * (partial[start:] & (final is None)), "Incomplete")
        if curve.imported is not None:
            chart.bars("rt-imported", unit * Reports.of(curve).shared(curve.imported)[start:], "Imported")
        missing = np.flatnonzero(np.isnan(seen))
        chart.dots("rt-dots", missing, 0 * missing, "No report")
        _draw_expected(chart, expected)
    if forecast is not None:
        after = len(fit.rt) - start
        for level in (95, 50):
            chart.band("rt-band rt-ahead", after, forecast[f"lower_{level}"], forecast[f"upper_{level}"])
        chart.line("rt-line rt-ahead", after, forecast["median"], "Forecast, with 50% and 95% ranges")
    return chart


def further_charts(fit: FitData) -> list[Chart]:
    """The denominator, each stream, and the people who are still susceptible. Their titles are names."""
    start, charts = unfitted_days(fit), []

    def blank(title: str, *values: Floats) -> Chart:
        charts.append(chart := _chart(title, fit, start, 0, 0, 1.1 * _highest(*values)))
        chart.scale(short)
        return chart

    if fit.curve.denominator is not None:
        values = fit.curve.denominator[start:]
        blank("Denominator", values).dots("rt-dots", np.arange(len(values)), values)
    for name, stream in fit.curve.streams.items():
        reports, unit = stream_reports(fit, name), stream.period if stream.kind == "count" else 1
        expected = _quantiles(stream_expected(fit, name), start, unit)
        chart = blank(name, _values(reports, stream), *([] if expected is None else [expected[1]]))
        _draw_expected(chart, expected)
        _draw_reports(chart, reports, start, stream)
    if (left := _quantiles(depleted(fit), start, 1)) is not None:
        _draw_expected(blank("Susceptible", left), left)
    return charts


def check_chart(fit: FitData, table: pd.DataFrame) -> Chart:
    """Each report over the range of its replicates. One that covers several days is spread over them."""
    start, counts, unit = unfitted_days(fit), fit.curve.kind == "count", fit.curve.period
    reports = Reports.of(fit.curve.part(start))
    lengths = reports.lengths[reports.of_day]
    seen, low, centre, high = (
        (unit if counts else lengths) * reports.shared(table[name].to_numpy(dtype=float)[start:])
        for name in ("cases", "lower_95", "median", "upper_95")
    )
    title = f"Cases a {'day' if unit == 1 else 'week'}" if counts else fit.curve.kind.capitalize()
    chart = _chart(title, fit, start, 0, 0, 1.08 * max(_highest(seen, high), 5 * counts))
    chart.scale(short)
    chart.band("rt-band rt-c0", 0, low, high, "The model’s 95% range")
    chart.line("rt-line rt-c0", 0, centre)
    outside = ((seen < low) | (seen > high)) & ((seen > 0) | counts)  # A value of 0 is only below detection.
    middle, last = np.arange(len(seen)) - (lengths - 1) / 2, reports.last
    chart.dots("rt-dots", middle[last], np.where(outside, np.nan, seen)[last], "Reported")
    chart.dots("rt-dots rt-outside", middle[last], np.where(outside, seen, np.nan)[last], "Outside it")
    return chart


def ending_chart(fit: FitData, end: End) -> Chart:
    """From the last day of the data, until the end is all but certain."""
    chances = end.table["chance_over"].to_numpy()
    ahead = max(int((chances < 0.995).sum()) + 1, _LEAST_AHEAD)
    chart = _chart("Chance that it is over", fit, len(fit.rt) - 1, ahead, 0, 1.03)
    chart.ticks = [(round(100 * (1 - each / 1.03), 1), f"{each:.0%}") for each in (0, 0.25, 0.5, 0.75, SURE)]
    chart.level(SURE)
    chart.line("rt-line rt-c0", 0, np.pad(chances, (0, ahead), "edge")[: ahead + 1])
    return chart


def _start(fit: FitData, days: int | None) -> int:
    return max(unfitted_days(fit), len(fit.rt) - (days or len(fit.rt)))


def _chart(title: str, fit: FitData, start: int, ahead: int, low: float, high: float) -> Chart:
    return Chart(title, len(fit.rt) - start + ahead, lambda day: day_name(fit, start + day), low, high)


def _highest(*columns: Floats | pd.Series) -> float:
    values = np.concatenate([np.asarray(column, dtype=float).ravel() for column in columns])
    return float(values[np.isfinite(values)].max(initial=0))


def _quantiles(draws: Floats | None, start: int, unit: int) -> Floats | None:
    return None if draws is None else unit * np.quantile(draws[:, start:], [0.05, 0.5, 0.95], axis=0)


def _draw_expected(chart: Chart, expected: Floats | None) -> None:
    if expected is not None:
        chart.band("rt-band rt-expected", 0, expected[0], expected[2])
        chart.line("rt-line rt-expected", 0, expected[1], "Expected, with 90% range")


def _values(reports: pd.DataFrame, curve: Curve) -> Floats:
    days = (reports["last"] - reports["first"] + 1).to_numpy()
    return np.asarray(reports["value"].to_numpy() * (curve.period / days if curve.kind == "count" else 1))


def _draw_reports(chart: Chart, reports: pd.DataFrame, start: int, curve: Curve) -> None:
    middle, values = (reports["first"] + reports["last"]).to_numpy() / 2 - start, _values(reports, curve)
    partial = (reports["completeness"] < _COMPLETE).to_numpy()
    chart.dots("rt-dots", middle[~partial], values[~partial], "Reported")
    chart.dots("rt-dots rt-early", middle[partial], values[partial], "Incomplete")
