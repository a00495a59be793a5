"""What all plots share: colours, axes, bands and text. Nothing here changes matplotlib's settings."""

import io
import sys
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ..labels import PLAIN, Labels
from .fonts import make_legible

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes do the same in greyscale print.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.5, 1.2, 1.5)))
INK, MUTED, GREY, FAINT, ALARM = "#222222", "#555555", "#9AA3AB", "#E9EBED", "#A31515"
EXPECTED, TO_COME, FORECAST = "#4B2E83", "#E69F00", "#009E73"
BAND_ALPHA = {95: 0.17, 90: 0.12, 50: 0.25}
FADE = 0.3


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a figure through this until pyplot has set up their back end."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def png(figure: Figure, dpi: int = 150, labels: Labels = PLAIN) -> bytes:
    """The image of a figure that was drawn only to be saved. pyplot, if it holds the figure, lets go."""
    if figure.canvas.manager is not None:
        sys.modules["matplotlib.pyplot"].close(figure)
    _reword(figure, labels)
    image = io.BytesIO()
    figure.set_dpi(dpi)
    # savefig would draw it twice, the first time for the layout.
    FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})
    return image.getvalue()


def _reword(figure: Figure, labels: Labels) -> None:
    """Put the user's word for the counts on the axes and in the small print. Titles hold names, and stay."""
    if labels.counts_of is None:
        return
    safe = Labels(counts_of=literal(labels.counts_of))
    texts: list[Any] = [*figure.texts]
    for ax in figure.axes:
        texts += [ax.yaxis.label, *(text for text in ax.texts if isinstance(text, Annotation))]
    for text in texts:
        if (worded := safe.worded(text.get_text())) != text.get_text():
            text.set_text(worded)
            make_legible(text)


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no display and is freed like any object.

    A script that has imported pyplot gets one of pyplot's instead, so that `plt.show()` shows it. A notebook
    does not, as it would show that one twice.
    """
    layout = ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1, hspace=0)
    settings: dict[str, Any] = {"figsize": (width, height), "layout": layout}
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is not None and "ipykernel" not in sys.modules:
        return pyplot.figure(**settings)
    return _Figure(**settings)


def one_axes(ax: Any, width: float, height: float) -> Axes:
    if ax is None:
        return new_figure(width, height).subplots()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, or None for a new figure, not {ax!r}.")
    return ax


def all_axes(ax: Any) -> list[Any]:
    """Those of any array or list of them. Empty if it holds something else."""
    panels = list(np.ravel(np.asarray(ax, dtype=object)))
    return panels if all(isinstance(each, Axes) for each in panels) else []


def is_narrow(ax: Axes) -> bool:
    """Whether the Axes is too narrow for a key on one line, as on a phone."""
    return bool(ax.bbox.width / ax.figure.dpi < 4)


def literal(text: str) -> str:
    """`text` so that matplotlib shows it as written, never as mathematics."""
    return text.replace("$", r"\$")


def tidy(ax: Axes) -> None:
    """Two spines and a light grid."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color=FAINT, linewidth=0.7)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)


def day_axis(ax: Axes, rt: pd.DataFrame) -> Floats:
    """Label the x axis with the table's dates, or else its day numbers, and return each row's position."""
    if rt["date"].isna().all():
        x = rt["t"].to_numpy(dtype=float)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel("Day")
    else:
        x = mdates.date2num(rt["date"].to_numpy())
        ax.xaxis_date("UTC")
        _date_ticks(ax, len(x))
    ax.set_xlim(x[0] - 0.5, x[-1] + 0.5)
    return x


def _date_ticks(ax: Axes, days: int) -> None:
    """Evenly spaced ticks, about one an inch, with the year under the first and wherever it changes."""
    room = max(3.0, ax.bbox.width / ax.figure.dpi * 1.4)
    apart = days / room
    locator: mdates.DateLocator
    if apart <= 3:
        locator, form = mdates.DayLocator(interval=int(np.ceil(apart)), tz="UTC"), "{0.day} {0:%b}"
    elif apart <= 14:
        weeks = int(np.ceil(apart / 7))
        locator, form = mdates.WeekdayLocator(mdates.MO, interval=weeks, tz="UTC"), "{0.day} {0:%b}"
    elif apart <= 183:
        months = next(step for step in (1, 2, 3, 4, 6) if apart <= 30.5 * step)
        locator, form = mdates.MonthLocator(range(1, 13, months), tz="UTC"), "{0:%b}"
    else:
        locator, form = mdates.YearLocator(int(np.ceil(apart / 365)), tz="UTC"), "{0:%b}"
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_DateLabels(form))


class _DateLabels(mdates.DateFormatter):
    def __call__(self, x: float, pos: int | None = 0) -> str:
        return f"{mdates.num2date(x, 'UTC'):%Y-%m-%d}"

    def format_ticks(self, values: list[float]) -> list[str]:
        days = [mdates.num2date(value, "UTC") for value in values]
        return [
            self.fmt.format(day) + ("" if index and day.year == days[index - 1].year else f"\n{day.year}")
            for index, day in enumerate(days)
        ]


def band(ax: Axes, x: Floats, table: pd.DataFrame, level: int, ok: Bools, colour: str, alpha: float) -> None:
    """Shade the table's interval of this level, faded on the days that are not `ok`."""
    for days, strength in ((ok, 1.0), (~ok, FADE)):
        bottom, top = (_on_days(table[f"{end}_{level}"].to_numpy(), days) for end in ("lower", "upper"))
        ax.fill_between(_half_days(x), bottom, top, color=colour, alpha=alpha * strength, linewidth=0)


def line(ax: Axes, x: Floats, y: Floats, ok: Bools, **style: Any) -> None:
    """Draw `y`, faded on the days that are not `ok`."""
    for days, strength in ((ok, 1.0), (~ok, FADE)):
        ax.plot(_half_days(x), _on_days(y, days), alpha=strength, solid_capstyle="butt", **style)


def fan(ax: Axes, x: Floats, table: pd.DataFrame, ok: Bools, colour: str = PALETTE[0]) -> None:
    """A table's median within its three intervals."""
    for level, alpha in BAND_ALPHA.items():
        band(ax, x, table, level, ok, colour, alpha)
    line(ax, x, table["median"].to_numpy(), ok, color=colour, linewidth=1.4)


def _half_days(x: Floats) -> Floats:
    return np.linspace(x[0] - 0.5, x[-1] + 0.5, 2 * len(x) + 1)


def _on_days(y: Floats, days: Bools) -> Floats:
    """`y` at every half day, NaN outside the chosen days.

    Each day reaches halfway to its neighbours, so faded and full stretches meet without a gap or an overlap,
    and a lone day still shows.
    """
    y = np.where(np.isfinite(y), y, np.nan)
    before, after = np.r_[np.nan, y], np.r_[y, np.nan]
    between = (np.fmin(before, after) + np.fmax(before, after)) / 2
    shown = days & ~np.isnan(y)
    values = np.empty(2 * len(y) + 1)
    values[1::2] = np.where(shown, y, np.nan)
    values[0::2] = np.where(np.r_[False, shown] | np.r_[shown, False], between, np.nan)
    return values
