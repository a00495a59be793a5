"""The panels of what a fit has besides counts: shares, concentrations, a denominator and susceptibles."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...base.arrays import Floats
from ...contract.fit import FitData
from ...contract.schema import summarise
from ...derived.completion import depleted
from ...derived.streams import stream_expected, stream_reports
from ...epidemic.curve import Curve
from ..words import amount
from . import style
from .fonts import make_legible

Panel = Callable[[Axes, Floats], None]  # draws on these positions, which are those of the fit's last days


def further_panels(fit: FitData) -> list[Panel]:
    """Those that go between the counts and Rt."""
    panels: list[Panel] = [functools.partial(_draw_stream, fit, name) for name in fit.curve.streams]
    if fit.curve.denominator is not None:
        panels.insert(0, functools.partial(_draw_denominator, fit.curve.denominator))
    if (left := depleted(fit)) is not None:
        panels.append(functools.partial(_draw_susceptibles, left))
    return panels


def draw_values(
    ax: Axes, x: Floats, days: int, curve: Curve, reports: pd.DataFrame, expected: Floats | None
) -> None:
    """A dot in the middle of each report's days, over the expected values. `x` is the last of `days` days."""
    reports, unit = reports[reports["last"] >= days - len(x)], curve.period if curve.kind == "count" else 1
    values = reports["value"].to_numpy()
    if curve.kind == "count":
        values = values * unit / (reports["last"] - reports["first"] + 1).to_numpy()
    middle = x[-1] - (days - 1 - (reports["first"] + reports["last"]).to_numpy() / 2)
    short = (reports["completeness"] < 0.95).to_numpy()
    for chosen, face, label in ((~short, style.INK, "Reported"), (short, "white", "Incomplete")):
        if chosen.any():
            look = {"color": style.INK, "markerfacecolor": face, "markeredgewidth": 0.6, "markersize": 3}
            ax.plot(middle[chosen], values[chosen], "o", label=label, zorder=3, clip_on=False, **look)  # type: ignore[arg-type]
    tops = values if expected is None else np.r_[values, draw_expected(ax, x, unit * expected[:, -len(x) :])]
    ax.set_ylim(0, 1.3 * np.nanmax(tops, initial=0) or 1)
    noun = {1: "Daily count", 7: "Weekly count"}[unit] if curve.kind == "count" else curve.kind.capitalize()
    value_axis(ax, noun, 4)


def draw_expected(ax: Axes, x: Floats, expected: Floats) -> Floats:
    """The median and the 90% band. Returns the heights to keep in view, which a vague band does not set."""
    low, median, high = map(summarise(expected[None]).__getitem__, ("lower_90", "median", "upper_90"))
    ax.fill_between(x, low, high, color=style.EXPECTED, alpha=0.18, linewidth=0)
    ax.plot(x, median, color=style.EXPECTED, linewidth=1.1 if len(x) <= 200 else 0.6, label="Expected")
    return np.asarray(np.minimum(high, 1.5 * median))


def value_axis(ax: Axes, label: str, ticks: int = 3) -> None:
    """Make the y axis one of values on any scale."""
    ax.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(_tick))
    ax.set_ylabel(label)
    style.tidy(ax)


def _tick(value: float, _: object) -> str:
    """Short, as the widest label narrows every panel."""
    if 1e4 <= value < 1e9:
        return f"{value / 1e3:g}k" if value < 1e6 else f"{value / 1e6:g}M"
    return amount(value)


def _draw_stream(fit: FitData, name: str, ax: Axes, x: Floats) -> None:
    draw_values(
        ax, x, len(fit.rt), fit.curve.streams[name], stream_reports(fit, name), stream_expected(fit, name)
    )
    label = ax.text(0.01, 0.98, style.literal(name), transform=ax.transAxes, va="top", fontsize=9.5)
    make_legible(label)


def _draw_denominator(values: Floats, ax: Axes, x: Floats) -> None:
    values = values[-len(x) :]
    known = ~np.isnan(values)
    ax.plot(x[known], values[known], ".-", color=style.MUTED, linewidth=0.8, markersize=3)
    ax.set_ylim(0, 1.1 * values[known].max(initial=0) or 1)
    value_axis(ax, "Denominator")


def _draw_susceptibles(left: Floats, ax: Axes, x: Floats) -> None:
    top = draw_expected(ax, x, left[:, -len(x) :])
    ax.set_ylim(0, 1.1 * top.max() or 1)
    value_axis(ax, "Susceptible")
