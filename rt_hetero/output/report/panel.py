"""The geometry of a small plot of Rt, which the page draws as SVG.

Hundreds of these take no time, flow to the width of a phone, and leave names to the browser's fonts.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats
from ...contract.fit import FitData, unfitted_days
from ..words import day_name

_MOST_POINTS = 120


@dataclass(frozen=True)
class Panel:
    """Paths in a box of `width` by `height`: the 95% band and the line, of all days and of reliable ones."""

    width: int
    height: int
    faded: tuple[str, str]
    sound: tuple[str, str]
    ticks: list[tuple[float, str]]
    one: float
    first: str
    last: str


def shared_top(fits: Iterable[FitData], days: int | None = None) -> int:
    """A whole number for the top of the Rt axis, which shows all but the wildest of the reliable days."""
    tables = [fit.rt.tail(days or len(fit.rt)) for fit in fits if fit.diagnostics.converged]
    highs = [rt.loc[rt["status"] == "ok", ["mean", "median", "upper_95"]].max(axis=1) for rt in tables]
    values = np.concatenate([[1.0], *highs])
    return max(2, math.ceil(np.quantile(values[np.isfinite(values)], 0.98)))


def panel(fit: FitData, top: int, width: int, height: int, days: int | None = None) -> Panel:
    """The last `days` of a fit, or all fitted. No day of one that did not converge is drawn as reliable."""
    rt = fit.rt.iloc[unfitted_days(fit) :].tail(days or len(fit.rt))
    ok = (rt["status"] == "ok").to_numpy(dtype=bool) & fit.diagnostics.converged
    kept = np.arange(len(rt)) % math.ceil(len(rt) / _MOST_POINTS) == 0
    turns = np.flatnonzero(ok[1:] != ok[:-1])
    kept[turns] = kept[turns + 1] = kept[-1] = True
    x = np.linspace(0, width, len(rt))[kept]
    low, centre, high = (
        height * (1 - np.minimum(column.to_numpy(dtype=float)[kept], 10 * top) / top)
        for column in (rt["lower_95"], rt["median"].fillna(rt["mean"]), rt["upper_95"])
    )

    def paths(shown: Bools) -> tuple[str, str]:
        band = (
            f"M{_points(x[run], high[run])} {_points(x[run][::-1], low[run][::-1])}Z"
            for run in np.ma.clump_masked(np.ma.array(x, mask=shown & np.isfinite(low + high)))
        )
        # "h0" gives a lone day a dot.
        runs = np.ma.clump_masked(np.ma.array(x, mask=shown & np.isfinite(centre)))
        line = (f"M{_points(x[run], centre[run])}h0" for run in runs)
        return "".join(band), "".join(line)

    values = range(top + 1) if top <= 4 else (1, top)
    return Panel(
        width,
        height,
        paths(np.ones(len(x), dtype=bool)),
        paths(ok[kept]),
        [(round(height * (1 - value / top), 1), str(value)) for value in values],
        round(height * (1 - 1 / top), 1),
        day_name(fit, len(fit.rt) - len(rt)),
        day_name(fit, len(fit.rt) - 1),
    )


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
