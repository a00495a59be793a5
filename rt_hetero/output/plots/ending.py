"""The chance that the outbreak is over, after the last cases."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...contract.fit import FitData
from ...derived.ending import SURE, End, quiet_days
from ...epidemic.reports import Reports
from .. import ending_words
from ..words import day_name
from . import style
from .rt import finish, footnote

_LEAST_AHEAD = 7


def plot_ending(fit: FitData, end: End, ax: Any) -> Figure:
    ax, chances = style.one_axes(ax, 9, 4.5), end.table["chance_over"].to_numpy()
    ahead = max(int((chances < 0.995).sum()) + 1, _LEAST_AHEAD)
    chances = np.pad(chances, (0, ahead), "edge")[: ahead + 1]
    past = min(len(fit.rt), quiet_days(fit.curve) + max(ahead, round(4 * fit.gi.mean)))
    first, steps = fit.rt.iloc[-past], np.arange(past + ahead)
    dates = pd.NaT if pd.isna(first["date"]) else first["date"] + pd.to_timedelta(steps, unit="D")
    x = style.day_axis(ax, pd.DataFrame({"t": first["t"] + steps, "date": dates}))
    style.tidy(ax)

    # The bars share the chance's Axes, so that a caller's own `ax` holds the whole plot.
    cases = np.nan_to_num(Reports.of(fit.curve).shared(fit.curve.cases))[-past:]
    top = 1.6 * max(cases.max(), 1)
    ax.bar(x[:past], cases / top, width=0.85, color=style.GREY, label="Cases (right)")
    right = ax.secondary_yaxis("right", functions=(lambda y: y * top, lambda y: y / top))
    right.set_ylabel("Cases a day")
    right.set_ticks([each for each in MaxNLocator(5, integer=True).tick_values(0, top) if each <= top])
    right.tick_params(labelsize=9)

    colour, future = style.PALETTE[0], x[past - 1 :]
    ax.axvspan(future[0], x[-1] + 0.5, color=style.FAINT, alpha=0.5, linewidth=0, zorder=0)
    ax.axhline(SURE, color=style.MUTED, linewidth=0.8, linestyle=style.DASHES[1])
    ax.plot(future, chances, color=colour, linewidth=2, label="If no case comes")
    ax.plot(future[0], chances[0], "o", color=colour, label="Last day of the data", clip_on=False)
    if (row := end.first_sure()) is not None and (days := int(row["t"]) - len(fit.rt)) > 0:
        label = f"95% sure: {day_name(fit, int(row['t']) - 1)}"
        ax.plot(future[days], chances[days], "D", color=style.PALETTE[1], label=label)
    ax.set_ylim(0, 1.03)
    ax.set_ylabel("Chance that it is over")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper left", bbox_to_anchor=(0, 0.92), frameon=False, fontsize=8.5)
    said = ending_words.sentences(fit, end, day_name)
    footnote(ax, [said.chance, said.size, ending_words.proviso(end)])
    place = "" if fit.curve.region is None else f" in {fit.curve.region}"
    stated = f", if Rt is {end.rt[1]:g}" if end.stated else ""
    return finish(ax, f"Is it over{place}{stated}? ({fit.method})", [fit])
