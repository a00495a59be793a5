"""A backtest: the scores, and each method's forecasts over what came."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ...base.arrays import Floats
from ...derived.scores import FLAT_LINE, BacktestData, shared_scores, summary
from ..backtest_words import extent
from .style import GREY, INK, MUTED, PALETTE, day_axis, literal, new_figure, tidy

_WIDTH, _HEIGHT = 4.0, 2.8  # inches of one panel, which can be read on a phone


def plot_backtest(test: BacktestData) -> Figure:
    table = summary(test)
    columns = 2 if len(table) < 4 else 3
    rows = len(table) // columns + 1
    figure = new_figure(columns * _WIDTH, rows * _HEIGHT + 0.6)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    _scores(axes[0], test, table)
    for ax, method in zip(axes[1:], table.index, strict=False):
        _forecasts(ax, test, table, method)
    for ax in axes[len(table) + 1 :]:
        ax.remove()
    figure.suptitle(literal(f"Backtest. {extent(test)}"), fontsize=11)
    figure.supxlabel(
        "Line: the total that came in the week to each day. Dots and bars: its forecasts, with 50% and 90% "
        "ranges.",
        fontsize=9,
        color=MUTED,
    )
    return figure


def panels(test: BacktestData, table: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    """The same panels as figures of their own, each with a description, for a page to arrange."""
    figure = new_figure(_WIDTH, max(_HEIGHT, 0.3 * len(table) + 1))
    _scores(figure.subplots(), test, table)
    yield "The error of each method at each cut", figure
    for method in table.index:
        figure = new_figure(_WIDTH, _HEIGHT)
        _forecasts(figure.subplots(), test, table, method)
        yield f"The forecasts of {method} over the weekly totals that came", figure


def _colour(test: BacktestData, method: str) -> str:
    return MUTED if method == FLAT_LINE else PALETTE[test.methods.index(method) % (len(PALETTE) - 1)]


def _scores(ax: Axes, test: BacktestData, table: pd.DataFrame) -> None:
    shared = shared_scores(test.scores)
    for row, (method, mean) in enumerate(table["wis"].fillna(0).items()):
        by_cut = shared[shared["method"] == method].groupby("t")["wis"].mean()
        ax.barh(row, mean, 0.65, color=_colour(test, str(method)), alpha=0.45)
        ax.plot(by_cut, np.full(len(by_cut), row), "o", color=_colour(test, str(method)), markersize=3)
    tidy(ax)
    ax.grid(False, axis="y")
    ax.set_yticks(range(len(table)), [literal(name) for name in table.index])
    ax.invert_yaxis()
    ax.set_xlabel("Bar: mean. Dots: cuts.", fontsize=9)
    ax.set_title("Error (WIS): lower is better", loc="left", fontsize=10)


def _forecasts(ax: Axes, test: BacktestData, table: pd.DataFrame, method: str) -> None:
    rows, colour = test.forecasts[test.forecasts["method"] == method], _colour(test, method)
    if regional := "region" in rows:
        rows = rows[rows["region"] == test.curve.region]
    days = day_axis(ax, test.curve.to_frame().assign(t=np.arange(1, len(test.curve) + 1)))
    ax.set_xlim(right=max(days[-1], _positions(test.forecasts["end"]).max()) + 0.03 * len(days))
    ax.plot(_positions(test.weekly["day"]), test.weekly["total"], color=INK, linewidth=0.9)
    for _, cut in rows.groupby("t"):
        # A total of under a week is shown at its weekly rate.
        x = _positions(cut["end"])
        weekly = 7 / (x - _positions(cut["start"]) + 1) if test.curve.kind == "count" else 1
        ax.axvline(_positions(cut["cut"])[0], color=GREY, linewidth=0.4, zorder=0)
        for level, width in ((90, 1.2), (50, 3.2)):
            low, high = cut[f"lower_{level}"] * weekly, cut[f"upper_{level}"] * weekly
            ax.vlines(x, low, high, color=colour, linewidth=width, alpha=0.75)
        ax.plot(x, cut["median"] * weekly, "o-", color=colour, markersize=3.5, linewidth=0.8, mfc="white")
    totals, counted = pd.concat([test.weekly["total"], rows["observed"]]), test.curve.kind == "count"
    unit = 1 if counted else totals[totals > 0].min() / 3
    ax.set_yscale("symlog", linthresh=unit, linscale=0.3)
    highest = max(totals.max(), 2 * unit)
    ax.set_ylim(totals.min() / 3, np.clip(1.5 * test.forecasts["median"].max(), 3 * highest, 30 * highest))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if counted else f"{value:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    tidy(ax)
    ax.set_ylabel("Cases a week" if counted else f"Mean {test.curve.kind} of the week", fontsize=9)
    mark = ", projected from its Rt" if table["projected"][method] else ": every cut failed" * rows.empty
    ax.set_title(literal(method + f" in {test.curve.region}" * regional + mark), loc="left", fontsize=10)


def _positions(days: pd.Series) -> Floats:
    return mdates.date2num(days.to_numpy()) if days.dtype.kind == "M" else days.to_numpy(dtype=float)
