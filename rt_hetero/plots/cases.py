"""The panel of daily cases."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .._arrays import Floats
from . import style


def draw_cases(ax: Axes, x: Floats, cases: pd.DataFrame) -> None:
    """Bars of `cases`, imports at their foot. A day without a report is marked, so it is not read as 0."""
    total = cases["cases"].to_numpy(dtype=float, na_value=np.nan)
    edges = np.r_[x - 0.5, x[-1] + 0.5]
    has_imports = "imported" in cases
    label = "Local" if has_imports else None
    ax.stairs(np.nan_to_num(total), edges, fill=True, color=style.GREY, linewidth=0, label=label)
    if has_imports:
        imported = cases["imported"].to_numpy(dtype=float, na_value=0)
        ax.stairs(imported, edges, fill=True, color=style.INK, linewidth=0, label="Imported")
    if len(x) <= 120:
        ax.vlines(edges[1:-1], 0, np.fmin(total[:-1], total[1:]), color="white", linewidth=0.6)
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
    keyed = has_imports or missing.size > 0
    ax.set_ylim(0, np.nanmax(total) * (1.3 if keyed else 1.05))
    if keyed:
        ax.legend(loc="upper left", ncols=3, frameon=False, fontsize=8.5, borderaxespad=0.1)
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel("Daily cases")
    style.tidy(ax)
