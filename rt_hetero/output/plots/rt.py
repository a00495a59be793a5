"""Cases above and Rt below, for one fit or several."""

import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...base.arrays import Floats
from ...base.errors import InputError
from ...contract.fit import FitData, unfitted_days
from ...contract.schema import summarise
from ...derived.forecast import Future
from ..axes import rt_range
from ..words import forecast_assumes, values_of
from . import captions, style
from .cases import draw_cases, draw_key
from .fonts import make_legible
from .future import by_period, draw_forecast, draw_future_cases, overflow
from .streams import further_panels

_RT_HEIGHT, _FURTHER_HEIGHT = 2.4, 1.0  # against each other, and the panel of cases
_FURTHER_INCHES = 1.35


def plot_fits(
    fits: Sequence[FitData],
    ax: Any = None,
    names: Sequence[str] | None = None,
    future: Future | None = None,
) -> Figure:
    """Draw fits of one curve. `ax` is None for a new figure, one Axes for Rt alone, or a pair (cases, Rt).

    `names` stand in the legend in place of the methods. `future` is the first fit's forecast. A new figure
    also has a panel for each stream and the like.
    """
    if not fits:
        raise InputError("There is nothing to plot. Pass one fit or more.")
    reader = max(fits, key=lambda fit: (len(fit.rt), fit.model.follows_counts, fit.curve.covers is not None))
    for fit in fits[1:]:
        if not _as_counted(fit).equals(_as_counted(fits[0])):
            raise InputError(
                f"Fits on one plot must share their cases, but those of {fit.method} and {fits[0].method} "
                "differ. Plot each on its own Axes."
            )
    further = further_panels(reader) if ax is None else []
    if ax is None:
        modelled = future is not None or any(fit.model.follows_counts for fit in fits)
        above, *between, below = _new_panels(9, 7 if modelled else 6, 1.9 if modelled else 1, len(further))
    else:
        between, (above, below) = [], _given_panels(ax)
    start = min(map(unfitted_days, fits))
    days, past = reader.rt[["t", "date"]].iloc[start:], len(reader.rt) - start
    days = days if future is None else pd.concat([days, future.table[["t", "date"]]])
    x = style.day_axis(below, days)
    notes = _draw_rt(below, x[:past], start, fits, names)
    if future is not None:
        ahead = pd.DataFrame(summarise(future.r[None]))
        low, high = below.get_ylim()
        room = (high - low) / 2
        below.set_ylim(
            min(low, max(ahead["lower_95"].min(), low - room, 0)),
            max(high, min(ahead["upper_95"].max() + room / 4, high + room)),
        )
        draw_forecast(below, x[past:], ahead)
        notes += ["After the dotted line: forecast.", *forecast_assumes(fits[0], future.rt_factor)]
    if above is not None:
        style.day_axis(above, days)
        draw_cases(above, x[:past], reader)
        notes += captions.counts(reader)
        if future is not None:
            counts = reader.curve.kind == "count"
            ahead = by_period(future.cases, reader.curve.period if counts else 1)
            draw_future_cases(above, x[past:], ahead, reach=1.5)
            if cut := overflow(above, ahead, counts):
                notes.append(f"Forecast of {values_of(reader.curve)}:{cut.replace('The', 'the')}")
        draw_key(above)
        above.set_xlabel("")
    for draw, panel in zip(further, between, strict=True):
        draw(panel, x[:past])
    notes += captions.further(reader) if further else []
    notes += captions.earlier_days(reader) if start else []
    footnote(below, notes + ([] if future is None else future.cautions))
    top = below if above is None else above
    if "region" in fits[0].cases:
        name = style.literal(fits[0].cases["region"].iloc[0])
        make_legible(top.set_title(name, loc="left", fontweight="bold"))
    draw_notice(top, fits)
    # An Axes in a subfigure has that as its figure, and a figure's own figure is itself.
    return below.figure.figure


def _as_counted(fit: FitData) -> pd.DataFrame:
    """The input without what only some methods take: a denominator, and the days that a stream adds."""
    return fit.cases.drop(columns="denominator", errors="ignore").loc[: fit.cases["cases"].last_valid_index()]


def _new_panels(width: float, height: float, above: float, further: int) -> list[Any]:
    heights = [above, *[_FURTHER_HEIGHT] * further, _RT_HEIGHT]
    figure = style.new_figure(width, height + _FURTHER_INCHES * further)
    panels = list(figure.subplots(len(heights), sharex=True, height_ratios=heights))
    figure.align_ylabels(panels)
    return panels


def _given_panels(ax: Any) -> tuple[Axes | None, Axes]:
    if isinstance(ax, Axes):
        return None, ax
    if len(pair := style.all_axes(ax)) != 2:
        raise InputError(f"ax must be one matplotlib Axes, for Rt, or a pair for (cases, Rt), not {ax!r}.")
    return pair[0], pair[1]


def _draw_rt(
    ax: Axes, x: Floats, start: int, fits: Sequence[FitData], names: Sequence[str] | None
) -> list[str]:
    """Draw each fit's Rt from the day `start`, and return the notes that explain it."""
    mixed = captions.mixes_quantities(fits)
    handles, drawn = [], []
    for index, fit in enumerate(fits):
        rt, colour = fit.rt.iloc[start:], style.PALETTE[index % len(style.PALETTE)]
        look: dict[str, Any] = {
            "color": colour,
            "linestyle": style.DASHES[index % len(style.DASHES)],
            "linewidth": 1.7 if len(x) <= 400 else 1.0,
        }
        ok = (rt["status"] == "ok").to_numpy(dtype=bool)
        centre = captions.centre(fit)
        levels = [level for level in style.BAND_ALPHA if rt[f"lower_{level}"].notna().any()]
        # Nested bands of several methods could not be told apart, so each then shows its widest.
        levels = levels if len(fits) == 1 else levels[:1]
        for level in levels:
            style.band(ax, x[: len(rt)], rt, level, ok, colour, style.BAND_ALPHA[level])
        style.line(ax, x[: len(rt)], rt[centre].to_numpy(), ok, **look)
        handles.append((Patch(color=colour, alpha=0.2 if levels else 0, linewidth=0), Line2D([], [], **look)))
        drawn += levels

    ax.axhline(1, color=style.INK, linewidth=0.8, zorder=1.5)
    named = zip(fits, names or [fit.method for fit in fits], strict=True)
    labels = [wrapped(ax, [captions.label(fit, mixed, name)], 12) for fit, name in named]
    lines = sum(label.count("\n") + 1 for label in labels)
    low, high = rt_range(fit.rt.iloc[start:] for fit in fits)
    ax.set_ylim(low, high + (high - low) * (0.12 if style.is_narrow(ax) else 0.07) * lines)
    ax.legend(
        handles,
        labels,
        loc="upper right",
        fontsize=8.5,
        handlelength=2.8,
        edgecolor="none",
        borderaxespad=0.1,
    )
    ax.set_ylabel("Rt" if mixed else f"{fits[0].quantity.capitalize()} Rt")
    style.tidy(ax)
    return captions.notes(fits, drawn)


def draw_notice(ax: Axes, fits: Sequence[FitData]) -> None:
    """For each fit that did not converge, why and what to try."""
    if not (failed := [fit for fit in fits if not fit.diagnostics.converged]):
        return
    notices = [
        f"NOT CONVERGED: do not rely on {f.method}. {' '.join(f.diagnostics.problems)}" for f in failed
    ]
    ax.annotate(
        wrapped(ax, notices, 10),
        (0, 1),
        xycoords="axes fraction",
        xytext=(4, 28 if ax.get_title("left") else 10),
        textcoords="offset points",
        va="bottom",
        fontsize=9,
        fontweight="bold",
        color=style.ALARM,
        bbox={"facecolor": "#FFF1F0", "edgecolor": style.ALARM, "pad": 4},
    )


def wrapped(ax: Axes, paragraphs: Sequence[str], size: float) -> str:
    """Paragraphs broken to the width of the Axes. A letter is about half as wide as its size in points."""
    letters = max(20, int(ax.bbox.width / ax.figure.dpi * 72 / (0.52 * size)))
    return style.literal("\n".join(textwrap.fill(paragraph, letters) for paragraph in paragraphs))


def footnote(ax: Axes, notes: list[str]) -> None:
    """Small print below the axis."""
    ax.annotate(
        wrapped(ax, notes, 7.5),
        (0, 0),
        xycoords="axes fraction",
        xytext=(0, -36),
        textcoords="offset points",
        va="top",
        fontsize=7.5,
        color=style.MUTED,
    )


def finish(ax: Axes, title: str, fits: Sequence[FitData]) -> Figure:
    """The title and notices of a plot with one panel."""
    make_legible(ax.set_title(wrapped(ax, [title], 10), loc="left", fontsize=10))
    style.tidy(ax)
    draw_notice(ax, fits)
    return ax.figure.figure
