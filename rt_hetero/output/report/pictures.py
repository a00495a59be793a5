"""Each plot of a page, drawn twice: a wide one shrunk to a phone's screen could not be read."""

from __future__ import annotations

import base64
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ...contract.fit import FitData
from ...derived.counts import summarise_counts
from ..plots import style
from ..plots.derived import plot_forecast, plot_predictive_check
from ..plots.rt import plot_fits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.future import Future

_PHONE_INCHES = 3.7  # at 360 pixels, type of 9 points is then 12 pixels high


class Picture(NamedTuple):
    """Two data URLs."""

    wide: str
    narrow: str


def overview(fits: Sequence[FitData], image: bytes | None) -> Picture:
    """Cases and Rt on every day. `image` is the wide one, if already drawn."""
    axes = style.new_figure(_PHONE_INCHES, 6.2 + 0.4 * len(fits)).subplots(
        2, sharex=True, height_ratios=[1, 1.3]
    )
    narrow = style.png(plot_fits(fits, axes))
    return Picture(inline(image or style.png(plot_fits(fits))), inline(narrow))


def recent(fit: FitData, future: Future | None) -> Picture:
    """The last weeks' counts with those expected and still to come, then the forecast."""
    table = None if future is None else future.days.assign(**summarise_counts(future.cases))
    return _twice(lambda ax: plot_forecast(fit, table, [], ax))


def check(fit: FitData, table: pd.DataFrame, coverage: pd.Series) -> Picture:
    return _twice(lambda ax: plot_predictive_check(fit, table, coverage, ax))


def _twice(draw: Callable[[Any], Figure]) -> Picture:
    narrow = style.png(draw(style.new_figure(_PHONE_INCHES, 4.4).subplots()))
    return Picture(inline(style.png(draw(None), 150)), inline(narrow))


def inline(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
