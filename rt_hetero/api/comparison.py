"""The results of several methods on one curve."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.arrays import Bools
from ..base.wording import some
from ..output import storage
from ..output.labels import PLAIN, Labels
from ..output.report.pages import fits_html, fits_page, write_page
from ..output.summary import different_dates, fit_summary
from .fit import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAIR_COLUMNS = {
    "method_a": "string",
    "method_b": "string",
    "days": "int64",
    "mean_difference": "float64",
    "mean_abs_difference": "float64",
    "max_abs_difference": "float64",
    "width_ratio": "float64",
    "days_disagreeing": "int64",
    "disagree_on": "object",
    "same_quantity": "bool",
    "note": "string",
}


class Comparison:
    """What `compare` returns. `fits` holds each `Fit` by method, in the order asked for."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        self.fits = dict(fits)

    @property
    def rt(self) -> pd.DataFrame:
        """Every fit's table, one below the other."""
        return pd.concat([fit.rt for fit in self.fits.values()], ignore_index=True)

    @property
    def parameters(self) -> pd.DataFrame:
        """Every fit's parameters, indexed by method and parameter."""
        return pd.concat({name: fit.parameters for name, fit in self.fits.items()}, names=["method"])

    def summary(self) -> pd.DataFrame:
        """A row for each pair of methods, over the `days` that are `ok` in both.

        Differences are of the means, a − b. `width_ratio` is a's average 95% interval over b's. `disagree_on`
        lists the dates, or day numbers, on which one mean is above 1 and the other is not. `note` says when
        a pair cannot be taken at face value.
        """
        rows = [_pair(self.fits, a, b) for a, b in combinations(self.fits, 2)]
        return pd.DataFrame(rows, columns=list(_PAIR_COLUMNS)).astype(_PAIR_COLUMNS)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every fit to one file, by custom `name.rth`, which `load` opens as a `Comparison`."""
        storage.save(storage.SavedComparison(self.fits), path)

    def plot(self, ax: Any = None) -> Figure:
        """Cases above and every method's Rt below. `ax` is one Axes, or a pair for (cases, Rt)."""
        from ..output.plots.rt import plot_fits

        return plot_fits(list(self.fits.values()), ax)

    def report(
        self, path: str | os.PathLike[str], *, title: str | None = None, counts_of: str | None = None
    ) -> Path:
        """Write one self-contained HTML page, for a reader who does not code, and return its path.

        `title` and `counts_of` are those of `Fit.report`.
        """
        return write_page(path, fits_page(self.fits, labels=Labels(title, counts_of)))

    def _repr_html_(self) -> str:
        return fits_html(self.fits)

    def __str__(self) -> str:
        return self._text(PLAIN)

    def _text(self, labels: Labels) -> str:
        pairs = [_in_words(row) for _, row in self.summary().iterrows()]
        return "\n\n".join([*(fit_summary(fit, labels=labels) for fit in self.fits.values()), *pairs])

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self.fits)}>"


def reliable_in_all(fits: Iterable[Fit]) -> Bools:
    """The days that are `ok` in every one of these fits of a curve, which a stream can make longer."""
    each = [fit.rt["status"].eq("ok").to_numpy(dtype=bool) for fit in fits]
    days = min(map(len, each))
    return np.logical_and.reduce([ok[:days] for ok in each])


def centres(fit: Fit) -> pd.Series:
    """Each day's mean Rt, or its median from a method that gives no mean."""
    return fit.rt["mean"].fillna(fit.rt["median"])


def _pair(fits: Mapping[str, Fit], name_a: str, name_b: str) -> dict[str, Any]:
    a, b = fits[name_a], fits[name_b]
    shared = np.flatnonzero(reliable_in_all([a, b]))
    mean_a, mean_b = centres(a).loc[shared], centres(b).loc[shared]
    gap = mean_a - mean_b
    widths = pd.concat([fit.rt["upper_95"] - fit.rt["lower_95"] for fit in (a, b)], axis=1).loc[shared]
    width_a, width_b = widths.dropna().sum()
    days = a.rt.loc[shared, "t" if a.rt["date"].isna().all() else "date"]
    # Rounding must not split two methods that both say exactly 1.
    split = days[(mean_a > 1 + 1e-9) != (mean_b > 1 + 1e-9)].tolist()

    notes = [] if shared.size else ["No day is reliable in both."]
    if a.quantity != b.quantity:
        notes.append(
            f"The quantities differ: {name_a} is {a.quantity} and {name_b} is {b.quantity}. A change shows "
            "about a generation interval earlier in the cohort Rt, so some of the gap is expected."
        )
    if dating := different_dates({name_a: a, name_b: b}):
        notes.append(dating)
    for name, other in ((name_a, b), (name_b, a)):
        if fits[name].curve.streams and not other.curve.streams:
            notes.append(f"Only {name} used the other streams.")
        if not fits[name].diagnostics.converged:
            notes.append(f"{name} did not converge.")
        if fits[name].rt.loc[shared, "mean"].isna().any():
            notes.append(f"{name} gives no mean, so its median is used.")
    return {
        "method_a": name_a,
        "method_b": name_b,
        "days": len(gap),
        "mean_difference": gap.mean(),
        "mean_abs_difference": gap.abs().mean(),
        "max_abs_difference": gap.abs().max(),
        "width_ratio": width_a / width_b if width_b > 0 else math.nan,
        "days_disagreeing": len(split),
        "disagree_on": split,
        "same_quantity": a.quantity == b.quantity,
        "note": " ".join(notes),
    }


def _in_words(pair: pd.Series) -> str:
    lines = [f"{pair['method_a']} against {pair['method_b']}, on the {pair['days']} days reliable in both"]
    if pair["days"]:
        lines.append(
            f"Means differ by {pair['mean_abs_difference']:.3f} on average, "
            f"and {pair['max_abs_difference']:.3f} at most"
        )
        if not math.isnan(pair["width_ratio"]):
            lines.append(f"95% intervals are {pair['width_ratio']:.2f} times as wide")
        split = [f"day {day}" if isinstance(day, int) else f"{day:%Y-%m-%d}" for day in pair["disagree_on"]]
        lines.append(f"Means disagree about Rt > 1 on {some(split, 4) or 'no day'}")
    if pair["note"]:
        lines.append(f"Note: {pair['note']}")
    return "\n  ".join(lines)
