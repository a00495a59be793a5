"""Small multiples: a panel of Rt for each region."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...base.errors import InputError
from ...contract.fit import FitData, unfitted_days
from . import captions, style
from .fonts import make_legible

MOST_PANELS = 120
_MOST_FITTED = 36  # panels whose margins are fitted to their labels, which takes as long as drawing them


def plot_regions(found: Mapping[str, FitData], names: list[str], method: str, ax: Any = None) -> Figure:
    """Draw each of `names`, found or not. `ax` is None for a new figure, or one Axes for each region."""
    if ax is None:
        figure, panels = _grid(min(len(names), MOST_PANELS))
    else:
        if len(panels := style.all_axes(ax)) < len(names):
            raise InputError(f"ax must hold an Axes for each of the {len(names)} regions, not {ax!r:.80}.")
        figure = panels[0].figure.figure
    shown = names[: len(panels)]
    fits = [found[name] for name in shown if name in found]
    days, span = _all_days(fits), _span(fits)
    for name, panel in zip(shown, panels, strict=False):
        title = textwrap.fill(name, 26, max_lines=2, placeholder="…")
        make_legible(
            panel.set_title(style.literal(title), loc="left", fontsize=9.5, fontweight="bold", pad=3)
        )
        if name in found:
            _draw(panel, found[name], days, span)
        else:
            panel.set(xticks=[], yticks=[], facecolor=style.FAINT)
            panel.spines[:].set_visible(False)
            _flag(panel, "FAILED: no estimate", 0.55)
    if ax is None:
        _caption(figure, method, fits, len(shown), len(names))
    return figure


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else min(7, math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    width = max(9.0, 2.2 * columns)
    height = rows * min(2.8, 0.8 * width / columns) + 0.7
    figure = style.new_figure(width, height)
    margins: dict[str, Any] = {}
    if count > _MOST_FITTED:
        figure.set_layout_engine("none")
        margins = {"left": 0.8 / width, "right": 1 - 0.25 / width, "wspace": 0.2}
        margins |= {"bottom": 1.1 / height, "top": 1 - 0.45 / height, "hspace": 0.62}
    grid = figure.add_gridspec(rows, columns, **margins)
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


def _all_days(fits: list[FitData]) -> pd.DataFrame:
    """`t` and `date` from the earliest fitted day of any region to the latest."""
    dates = [day for fit in fits for day in fit.rt["date"].iloc[[unfitted_days(fit), -1]].dropna()]
    if dates:
        return pd.DataFrame({"date": pd.date_range(min(dates), max(dates))})
    first, days = min(map(unfitted_days, fits), default=0), max((len(fit.rt) for fit in fits), default=1)
    return pd.DataFrame({"t": 1 + np.arange(first, days), "date": pd.NaT})


def _span(fits: list[FitData]) -> tuple[float, float]:
    """Room for every reliable line. Bands may run out of view, or one vague region would flatten the rest."""
    sound = [fit for fit in fits if fit.diagnostics.converged] or fits
    lines = [
        fit.rt.loc[fit.rt["status"] == "ok", captions.centre(fit)].to_numpy(dtype=float) for fit in sound
    ]
    values = np.concatenate([[0.9, 1.1], *lines])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return max(0, low - (high - low) / 4), high + (high - low) / 4


def _draw(ax: Axes, fit: FitData, days: pd.DataFrame, span: tuple[float, float]) -> None:
    rt, x = fit.rt, style.day_axis(ax, fit.rt)
    if rt["date"].notna().any() == days["date"].notna().any():
        style.day_axis(ax, days)
    ok = (rt["status"] == "ok").to_numpy(dtype=bool)
    colour = style.PALETTE[0] if fit.diagnostics.converged else style.GREY
    style.band(ax, x, rt, 95, ok, colour, 0.25)
    style.line(ax, x, rt[captions.centre(fit)].to_numpy(), ok, color=colour, linewidth=1.3)
    ax.axhline(1, color=style.INK, linewidth=0.7, zorder=1.5)
    ax.set_ylim(*span)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    style.tidy(ax)
    ax.tick_params(labelsize=7.5)
    if not fit.diagnostics.converged:
        _flag(ax, "NOT CONVERGED", 0.97)


def _flag(ax: Axes, text: str, height: float) -> None:
    look: dict[str, Any] = {"color": style.ALARM, "fontsize": 8.5, "fontweight": "bold"}
    ax.text(0.5, height, text, transform=ax.transAxes, ha="center", va="top", **look)


def _caption(figure: Figure, method: str, fits: list[FitData], shown: int, total: int) -> None:
    notes = [f"Method: {method}."]
    if fits:
        figure.supylabel(f"{fits[0].quantity.capitalize()} Rt", fontsize=10)
        levels = [95] if any(fit.rt["lower_95"].notna().any() for fit in fits) else []
        notes += captions.notes(fits, levels)
    if shown < total:
        notes.append(f"Only the first {shown} of {total:,} regions are drawn; the tables hold them all.")
    text = textwrap.fill(" ".join(notes), int(figure.get_figwidth() * 16))
    figure.supxlabel(style.literal(text), fontsize=8, color=style.MUTED)
