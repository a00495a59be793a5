"""Predictive checks, growth rates and forecasts."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...contract.fit import FitData, unfitted_days
from ...derived.forecast import Future
from ...epidemic.reports import Reports
from ..words import forecast_assumes
from . import captions, style
from .cases import count_axis, draw_cases, draw_key
from .future import draw_future_cases, overflow
from .rt import finish, footnote
from .streams import value_axis

_KEY = "Line: median. Shading: 50%, 90%, 95% intervals."


def plot_predictive_check(fit: FitData, table: pd.DataFrame, coverage: pd.Series, ax: Any) -> Figure:
    """Each count over the intervals of its replicates. One that covers several days is spread over them."""
    ax = style.one_axes(ax, 9, 4.5)
    start, kind, unit = unfitted_days(fit), fit.curve.kind, fit.curve.period
    table, reports = table.iloc[start:], Reports.of(fit.curve.part(start))
    x, columns = style.day_axis(ax, table), table.filter(regex="cases|median|lower|upper").astype(float)
    scale = unit if kind == "count" else reports.lengths[reports.of_day]
    spread = columns.apply(lambda column: scale * reports.shared(column.to_numpy()))
    style.fan(ax, x, spread, np.ones(len(x), dtype=bool))
    cases, middle = spread["cases"].to_numpy(), x - (reports.lengths[reports.of_day] - 1) / 2
    reported = np.isin(np.arange(len(x)), reports.last)
    seed = spread["median"].isna().to_numpy()
    outside = (cases < spread["lower_95"].to_numpy()) | (cases > spread["upper_95"].to_numpy())
    outside &= (cases > 0) | (kind == "count")  # A value of 0 is only below detection.
    for days, label, marker, colour, size in (
        (~seed & ~outside, "Reported", "o", style.INK, 2.5),
        (seed, "Seeding days", "o", style.GREY, 2.5),
        (outside, "Outside the 95% interval", "D", style.ALARM, 4),
    ):
        if (chosen := days & reported).any():
            ax.plot(
                middle[chosen],
                cases[chosen],
                marker,
                color=colour,
                markersize=size,
                label=label,
                clip_on=False,
            )
    ax.legend(loc="best", frameon=False, fontsize=8.5).set_in_layout(False)
    ax.set_ylim(bottom=0)
    if kind == "count":
        count_axis(ax, unit, 6)
    else:
        value_axis(ax, kind.capitalize(), 6)
    shares = ", ".join(f"{share:.0%}" for share in coverage)
    pooled = " A report of several days is spread over them." if (reports.lengths > unit).any() else ""
    key = f"{_KEY} {'Counts' if kind == 'count' else 'Values'} inside them: {shares}.{pooled}"
    return _finish(ax, fit, "Predictive check", [key, *captions.earlier_days(fit)])


def plot_growth(fit: FitData, table: pd.DataFrame, ax: Any) -> Figure:
    """The growth rate, with the doubling and halving times that go with it on the right."""
    ax, table = style.one_axes(ax, 9, 4.5), table.iloc[unfitted_days(fit) :]
    ok = (table["status"] == "ok").to_numpy(dtype=bool)
    style.fan(ax, style.day_axis(ax, table), table, ok)
    ax.axhline(0, color=style.INK, linewidth=0.8, zorder=1.5)
    shown = table[ok] if ok.any() else table
    low, high = 1.15 * min(-0.01, shown["lower_95"].min()), 1.15 * max(0.01, shown["upper_95"].max())
    ax.set_ylim(low, high)
    ax.set_ylabel("Growth rate a day")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ticks = {}
    for sign, verb in ((1, "doubles"), (-1, "halves")):
        last = 0.0
        for days in (120, 60, 28, 14, 10, 7, 5, 4, 3, 2, 1):
            rate = math.log(2) / days
            if rate - last > (high - low) / 14 and low < sign * rate < high:
                ticks[sign * rate], last = f"{verb} in {days} d", rate
    right = ax.secondary_yaxis("right")
    right.set_ticks(list(ticks), list(ticks.values()), fontsize=8.5)
    return _finish(
        ax, fit, "Growth", captions.notes([fit], list(style.BAND_ALPHA)) + captions.earlier_days(fit)
    )


def plot_forecast(fit: FitData, future: Future | None, notes: list[str], ax: Any) -> Figure:
    """The recent cases, then the forecast if there is one."""
    ax = style.one_axes(ax, 9, 4.5)
    weekly, counts, table = fit.curve.period > 1, fit.curve.kind == "count", future.table if future else None
    ahead = [] if table is None else [table[["t", "date"]]]
    least = 84 if weekly else 28 if style.is_narrow(ax) else 42
    fitted = len(fit.rt) - unfitted_days(fit)
    past = min(fitted, max(least, (2 if style.is_narrow(ax) else 3) * sum(map(len, ahead))))
    x = style.day_axis(ax, pd.concat([fit.rt[["t", "date"]].tail(past), *ahead]))
    draw_cases(ax, x[:past], fit, daily=True)
    key = "Bars: each week's total ÷ 7." if weekly and counts else ""
    if table is not None:
        draw_future_cases(ax, x[past:], table)
        key = f"{_KEY} {key}".strip()
    draw_key(ax)
    key += "" if table is None else overflow(ax, table, counts)
    assumes = [] if future is None else forecast_assumes(fit, future.rt_factor)
    notes = list(filter(None, [key, *captions.counts(fit), *assumes, *notes]))
    subject = "Nowcast" if future is None else "Forecast"
    if future is not None and future.rt_factor != 1:
        subject = f"What-if forecast (Rt × {future.rt_factor:g})"
    return _finish(ax, fit, subject, notes)


def _finish(ax: Axes, fit: FitData, subject: str, notes: list[str]) -> Figure:
    place = f" in {fit.cases['region'].iloc[0]}" if "region" in fit.cases else ""
    footnote(ax, notes)
    return finish(ax, f"{subject}{place}: {captions.label(fit, False)}", [fit])
