"""Rt and k under several generation intervals."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.errors import InputError
from ...contract.fit import FitData
from . import style
from .rt import plot_fits
from .superspreading import plain_log_ticks


def plot_sensitivity(fits: Mapping[str, FitData], ax: Any = None) -> Figure:
    """Draw fits named by their interval. `ax` is None, one Axes for Rt alone, or a pair for (Rt, k)."""
    first = next(iter(fits.values()))
    has_k = "k" in first.parameters.index
    if ax is None:
        heights = [4, 0.4 + 0.25 * len(fits)] if has_k else [4]
        ax = style.new_figure(9, 1.2 + sum(heights)).subplots(len(heights), height_ratios=heights)
    if not 1 <= len(panels := style.all_axes(ax)) <= 1 + has_k:
        choice = ", or a pair for (Rt, k)" if has_k else f", as {first.method} has no k"
        raise InputError(f"ax must be one matplotlib Axes{choice}, not {ax!r}.")
    figure = plot_fits(list(fits.values()), panels[0], names=list(fits))
    title = style.literal(f"Generation interval ({first.method})")
    panels[0].get_legend().set_title(title, prop={"size": 8.5})
    panels[0].set_ylim(0, 1.06 * panels[0].get_ylim()[1])
    if len(panels) == 2:
        _draw_k(panels[1], fits)
    return figure


def _draw_k(ax: Axes, fits: Mapping[str, FitData]) -> None:
    for row, fit in enumerate(fits.values()):
        k, colour = fit.parameters.loc["k"], style.PALETTE[row % len(style.PALETTE)]
        for level, width in ((95, 1.5), (50, 4)):
            ax.plot([k[f"lower_{level}"], k[f"upper_{level}"]], [row, row], color=colour, linewidth=width)
        ax.plot(k["median"], row, "o", color=colour, markerfacecolor="white")
    ax.set_yticks(range(len(fits)), [style.literal(name) for name in fits])
    ax.set_ylim(len(fits) - 0.5, -0.5)
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    plain_log_ticks(ax.xaxis, high / low, range(1, 10) if high < 5 * low else (1, 2, 5))
    ax.set_xlabel("The model's own $k$: median, 50% and 95% intervals")
    style.tidy(ax)
