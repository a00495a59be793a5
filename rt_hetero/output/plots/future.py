"""A forecast, drawn after the data."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...base.arrays import Floats
from ...derived.counts import summarise_counts
from ..words import amount
from . import style


def by_period(cases: Floats, period: int) -> pd.DataFrame:
    """For each day, the summary of its period's total. A last, shorter period is scaled up to a whole one."""
    starts = np.arange(0, cases.shape[1], period)
    lengths = np.diff(np.r_[starts, cases.shape[1]])
    totals = np.add.reduceat(cases, starts, axis=1) * (period / lengths)
    return pd.DataFrame({name: each.repeat(lengths) for name, each in summarise_counts(totals).items()})


def draw_forecast(ax: Axes, x: Floats, table: pd.DataFrame, label: str | None = None) -> None:
    """The intervals, cut off well above the view, after a line that marks the end of the data."""
    shown = table.filter(regex="median|lower|upper").clip(upper=10 * ax.get_ylim()[1])
    style.fan(ax, x, shown, np.ones(len(x), dtype=bool), style.FORECAST)
    ax.axvline(x[0] - 0.5, color=style.MUTED, linewidth=0.8, linestyle=":")
    if label:
        ax.plot([], [], color=style.FORECAST, linewidth=1.4, label=label)


def draw_future_cases(ax: Axes, x: Floats, table: pd.DataFrame, reach: float = 4) -> None:
    """Add the forecast to a panel of cases. The view may grow to `reach` times its highest median."""
    # The upper tail grows so fast that it would flatten all else.
    bounds = table[["median", "upper_50", "upper_95"]].to_numpy()
    median, half, whole = np.where(np.isfinite(bounds), bounds, 0).max(axis=0)
    seen = ax.get_ylim()[1]
    ax.set_ylim(0, max(seen, min(1.05 * whole, max(2.5 * seen, min(1.5 * half, reach * median)))))
    draw_forecast(ax, x, table, "Forecast")


def overflow(ax: Axes, table: pd.DataFrame, counts: bool) -> str:
    """A sentence to add if the forecast of cases does not fit in view."""
    highest = table["upper_95"].max()
    written = f"{highest:,.0f}" if counts else amount(highest)
    reach = f", to {written}" if math.isfinite(highest) else ""
    return f" The 95% interval runs off the top{reach}." if highest > ax.get_ylim()[1] else ""
