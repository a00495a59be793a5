"""Each plot of a page, drawn twice: a wide one shrunk to a phone's screen could not be read."""

import base64
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ...contract.fit import FitData
from ...derived.ending import End
from ...derived.forecast import Future
from ..plots import style
from ..plots.derived import plot_forecast, plot_predictive_check
from ..plots.ending import plot_ending
from ..plots.rt import plot_fits

_PHONE_INCHES = 3.7  # at 360 pixels, type of 9 points is then 12 pixels high
_PHONE_DPI = 200
Picture = tuple[str, str]  # data URLs: the wide one, and the narrow one


def overview(fits: Sequence[FitData], image: bytes | None) -> Picture:
    """Cases and Rt on every day. `image` is the wide one, if already drawn."""
    narrow = style.png(plot_fits(fits, narrow=_PHONE_INCHES), _PHONE_DPI)
    return inline(image or style.png(plot_fits(fits))), inline(narrow)


def recent(fit: FitData, future: Future | None, image: bytes | None) -> Picture:
    """The last weeks' counts with those expected and still to come, then the forecast."""
    return _twice(lambda ax: plot_forecast(fit, future, [], ax), image)


def ending(fit: FitData, end: End) -> Picture:
    return _twice(lambda ax: plot_ending(fit, end, ax, notes=False))


def check(fit: FitData, table: pd.DataFrame, coverage: pd.Series) -> Picture:
    return _twice(lambda ax: plot_predictive_check(fit, table, coverage, ax))


def _twice(draw: Callable[[Any], style.Figure], wide: bytes | None = None) -> Picture:
    narrow = style.png(draw(style.new_figure(_PHONE_INCHES, 4.4).subplots()), _PHONE_DPI)
    return inline(wide or style.png(draw(None))), inline(narrow)


def inline(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
