"""The results of several methods on one curve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from .fit import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    def plot(self, ax: Any = None) -> Figure:
        """Cases above and every method's Rt below. `ax` is one Axes, or a pair for (cases, Rt)."""
        from .plots import plot_fits

        return plot_fits(list(self.fits.values()), ax)

    def __str__(self) -> str:
        return "\n\n".join(fit.summary() for fit in self.fits.values())

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self.fits)}>"
