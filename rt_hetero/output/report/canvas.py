"""The geometry of a chart that the page draws as SVG.

Hundreds of these take no time, flow to the width of a phone, and leave their words to the browser's fonts.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.arrays import Bools, Floats

_WIDTH, _HEIGHT = 1000, 400  # of the box in parts.html, which is stretched to fit the page
_MOST_POINTS = 200


class Chart:
    """`days` days from left to right, and values from `low` to `high`. A day's position counts from 0.

    `layers` has the CSS classes and the outline of each path, and `key` the classes of each label.
    """

    def __init__(self, title: str, days: int, name: Callable[[int], str], low: float, high: float) -> None:
        self.title, self.first, self.last = title, name(0), name(days - 1)
        self._days, self._low, self._span = days, low, high - low if high > low else 1.0
        self.layers: list[tuple[str, str]] = []
        self.key: dict[str, str] = {}
        self.ticks: list[tuple[float, str]] = []

    def scale(self, written: Callable[[float], str]) -> None:
        """Two to five round values on the axis."""
        power = 10.0 ** math.floor(math.log10(self._span / 5))
        step = next(power * each for each in (1, 2, 5, 10, 20) if self._span / (power * each) < 5)
        steps = range(math.ceil(self._low / step), math.floor((self._low + self._span) / step) + 1)
        self.ticks = [
            (round(100 * (1 - (each * step - self._low) / self._span), 1), written(each * step))
            for each in steps
        ]

    def line(self, look: str, start: int, values: Any, label: str = "") -> None:
        x, (y,) = self._thinned(start, values)
        # "h0" gives a lone day a dot.
        self._add(look, "".join(f"M{self._points(x[run], y[run])}h0" for run in _runs(~np.isnan(y))), label)

    def band(self, look: str, start: int, lower: Any, upper: Any, label: str = "") -> None:
        x, (low, high) = self._thinned(start, lower, upper)
        outlines = (
            f"M{self._points(x[run], high[run])} {self._points(x[run][::-1], low[run][::-1])}Z"
            for run in _runs(~np.isnan(low) & ~np.isnan(high))
        )
        self._add(look, "".join(outlines), label)

    def bars(self, look: str, heights: Floats, label: str = "") -> None:
        """One outline for all days, with a step wherever the height changes."""
        y = self._y(np.nan_to_num(heights))
        if (y == _HEIGHT).all():
            return
        starts = np.flatnonzero(np.r_[True, y[1:] != y[:-1]])
        ends = self._x(np.r_[starts[1:], len(y)] - 0.5)
        steps = "".join(f"V{b}H{a}" for a, b in zip(ends.tolist(), y[starts].tolist(), strict=True))
        self._add(look, f"M0,{_HEIGHT}{steps}V{_HEIGHT}Z", label)

    def dots(self, look: str, days: Any, values: Any, label: str = "") -> None:
        x, y = np.asarray(days, dtype=float), np.asarray(values, dtype=float)
        shown = (x >= -0.5) & ~np.isnan(y)
        points = self._points(x[shown], y[shown]).split()
        self._add(look, "".join(f"M{point}h0" for point in points), label)

    def level(self, value: float) -> None:
        self._add("rt-one", f"M0,{self._y(np.array([value]))[0]}H{_WIDTH}", "")

    def _add(self, look: str, outline: str, label: str) -> None:
        if outline:
            self.layers.append((look, outline))
            self.key |= {label: look} if label else {}

    def _thinned(self, start: int, *columns: Any) -> tuple[Floats, Floats]:
        """Every few days of a long curve, and both ends of each gap."""
        values = np.array([np.asarray(column, dtype=float) for column in columns])
        known = ~np.isnan(values).any(axis=0)
        kept = np.arange(len(known)) % math.ceil(len(known) / _MOST_POINTS) == 0
        turns = np.flatnonzero(known[1:] != known[:-1])
        kept[turns] = kept[turns + 1] = kept[-1] = True
        return (start + np.flatnonzero(kept)).astype(float), values[:, kept]

    def _x(self, days: Floats) -> Any:
        return np.rint(_WIDTH * (days + 0.5) / self._days).astype(int)

    def _y(self, values: Floats) -> Any:
        return np.rint(_HEIGHT * (1 - np.clip((values - self._low) / self._span, -5, 5))).astype(int)

    def _points(self, days: Floats, values: Floats) -> str:
        pairs = zip(self._x(days).tolist(), self._y(values).tolist(), strict=True)
        return " ".join(f"{x},{y}" for x, y in pairs)


def _runs(chosen: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[False, chosen, False]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
