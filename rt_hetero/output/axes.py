"""What an axis must show, whichever library draws it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

_LEAST = (0.95, 1.05)  # so that a steady Rt is not blown up into a swing
_MARGIN = 0.06


def rt_range(tables: Iterable[pd.DataFrame]) -> tuple[float, float]:
    """From the lowest to the highest reliable figure, with 1 in view.

    Other days are mostly the prior, and would flatten the rest. The line of the censored ones stays in view.
    """
    found = [np.array(_LEAST)]
    for rt in tables:
        status = rt["status"].to_numpy(dtype=object)
        centre = rt["median"].fillna(rt["mean"]).to_numpy(dtype=float)
        ok = status == "ok" if (status == "ok").any() else np.ones(len(rt), dtype=bool)
        bounds = rt.filter(regex="^(lower|upper)_").to_numpy(dtype=float)
        found += [bounds[ok].ravel(), centre[ok | (status == "censored")]]
    values = np.concatenate(found)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    return max(0.0, low - _MARGIN * (high - low)), high + _MARGIN * (high - low)


def short(value: float) -> str:
    """A tick's label, as 20k or 0.015."""
    for size, mark in ((1e6, "M"), (1e3, "k")):
        if size <= value < 1e9:
            return f"{value / size:g}{mark}"
    return f"{value:g}".replace("e+", "e")
