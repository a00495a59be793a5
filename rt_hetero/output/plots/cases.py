"""The panel of cases."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ...base.arrays import Floats, Ints
from ...contract.fit import FitData
from ...derived.completion import expected_counts, final_counts, models_late_reports
from ...derived.streams import reported
from ...epidemic.late.truncation import days_kept
from ...epidemic.reports import Reports
from . import style
from .streams import draw_expected, draw_values

_SPREAD, _LEFT_OUT = "#C9CFD4", "#E8D5B0"


def draw_cases(ax: Axes, x: Floats, fit: FitData, daily: bool = False) -> None:
    """Bars for the last `len(x)` days of a fit, imports at their foot.

    A bar is as wide as the days that its report covers, and as high as its cases a day, or a week for weekly
    totals unless `daily`. A day without a report is marked, so it is not read as 0. A fit that has
    them adds the counts it expects, and the reports still to come. `draw_key` then names what is drawn.
    A share or concentration has dots in place of bars.
    """
    if fit.curve.kind != "count":
        draw_values(ax, x, len(fit.rt), fit.curve, reported(fit.curve), expected_counts(fit))
        return
    curve = fit.curve if fit.curve.as_reported is None else fit.curve.as_reported
    reports, shown, expected = Reports.of(curve), slice(-len(x), None), expected_counts(fit)
    unit = 1 if daily else curve.period
    total, report = unit * reports.shared(curve.cases)[shown], reports.of_day[shown]
    edges = np.r_[x - 0.5, x[-1] + 0.5]
    name = "Local" if curve.imported is not None else None if expected is None else "Reported"
    bars = {name: (total, style.GREY)}
    if (pooled := (reports.lengths[report] > curve.period) & reports.covered[shown]).any():
        bars["One report, spread over its days"] = (total * pooled, _SPREAD)
    if (left_out := np.arange(len(curve))[shown] >= days_kept(fit.curve)).any():
        bars["Incomplete, left out"] = (total * left_out, _LEFT_OUT)
    if curve.imported is not None:
        bars["Imported"] = (unit * reports.shared(curve.imported)[shown], style.INK)
    for label, (heights, colour) in bars.items():
        ax.stairs(np.nan_to_num(heights), edges, fill=True, color=colour, linewidth=0, label=label)
    if len(x) <= 120 * curve.period:
        between = report[1:] != report[:-1]
        ax.vlines(edges[1:-1][between], 0, np.fmin(total[:-1], total[1:])[between], "white", linewidth=0.6)
    missing = x[np.isnan(total)]
    if missing.size:
        ax.plot(
            missing,
            np.zeros(missing.size),
            "x",
            color=style.MUTED,
            markersize=4,
            clip_on=False,
            label="No report",
        )
    tops = [np.ones(1), total]
    if models_late_reports(fit):
        tops.append(_draw_to_come(ax, edges, total, unit * final_counts(fit)[:, shown], report))
    if expected is not None:
        if curve.period == 1:  # spread as the bars are
            expected = np.where(reports.covered, reports.shared(expected), expected)
        tops.append(draw_expected(ax, x, unit * expected[:, shown]))
    keyed = bool(ax.get_legend_handles_labels()[1])
    ax.set_ylim(0, float(np.nanmax(np.concatenate(tops))) * (1.3 if keyed else 1.05))
    count_axis(ax, unit, 4)
    style.tidy(ax)


def _draw_to_come(ax: Axes, edges: Floats, so_far: Floats, final: Floats, report: Ints) -> Floats:
    """Hatch from each bar to its median final count, and return the tops of the 90% whiskers."""
    low, median, high = np.nan_to_num(np.quantile(final, [0.05, 0.5, 0.95], axis=0))
    so_far = np.nan_to_num(so_far)
    if not (changing := ~(np.isclose(low, so_far) & np.isclose(high, so_far))).any():
        return so_far
    for heights, label, colour, hatch in (
        (np.maximum(median, so_far), "Still to come", style.TO_COME, "//////"),
        (np.minimum(median, so_far), "To be withdrawn", style.ALARM, "xxxx"),
    ):
        if not np.allclose(heights, so_far):
            look: dict[str, Any] = {"facecolor": (colour, 0.25), "edgecolor": colour, "hatch": hatch}
            ax.stairs(heights, edges, baseline=so_far, fill=True, linewidth=0, label=label, **look)
    _, first, days = np.unique(report[changing], return_index=True, return_counts=True)
    at = np.flatnonzero(changing)[first]
    ax.vlines(edges[at] + days / 2, low[at], high[at], "#9A6A00", linewidth=0.8, zorder=2.5)
    return np.asarray(high)


def draw_key(ax: Axes) -> None:
    """A legend, unless there are only plain bars."""
    if ax.get_legend_handles_labels()[1]:
        look: dict[str, Any] = {"handlelength": 1.4, "columnspacing": 1.2, "handletextpad": 0.5}
        if style.is_narrow(ax):  # the key takes several lines
            ax.set_ylim(0, ax.get_ylim()[1] * 1.1)
        ax.legend(
            loc="upper left",
            ncols=2 if style.is_narrow(ax) else 6,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0.1,
            **look,
        )


def count_axis(ax: Axes, days: int, ticks: int) -> None:
    """Make the y axis one of cases in this many days: 1 or 7."""
    ax.yaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel("Daily cases" if days == 1 else "Weekly cases")
