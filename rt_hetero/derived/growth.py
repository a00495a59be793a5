"""The growth rate r that goes with the instantaneous Rt, by Euler and Lotka: 1 = R Σ_s ω_s exp(−r s)."""

import math
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from ..base.arrays import Floats
from ..base.errors import InputError
from ..contract.fit import FitData, members_of_draws
from ..contract.schema import summarise
from ..epidemic.delays.interval import GenerationInterval
from .quantities import instantaneous

_NODES = 4001
_DAYS_AT_ONCE = 6


def growth(fit: FitData) -> tuple[FitData, pd.DataFrame]:
    """The fit of the instantaneous Rt, and the table of `Growth`."""
    if "R" not in fit.samples:
        raise InputError(
            f"The growth rate needs draws of R, and {fit.method} gives only summaries. Use nowcast, "
            "heterogeneous or homogeneous."
        )
    fit = fit if fit.quantity == "instantaneous" else instantaneous(fit)
    rt = fit.rt
    days = fit.samples["R"].reshape(-1, len(rt)).T.copy()
    for chosen, member in members_of_draws(fit, days.shape[1]):
        columns = slice(None) if chosen.all() else chosen
        # Only each day's distribution is kept. Sorted draws, a few days at once, are found much sooner.
        for start in range(0, len(rt) if chosen.any() else 0, _DAYS_AT_ONCE):
            block = days[start : start + _DAYS_AT_ONCE]
            block[:, columns] = growth_rate(np.sort(block[:, columns]), member)
    rate = summarise(days.T[None])
    # Each time is monotone in r, so its quantiles are those of r, carried over. It has no mean.
    table = {
        **{name: rt[name].array for name in ("region", "t", "date", "method")},
        **rate,
        "p_growing": rt["p_above_1"].array,
        "doubling_lower_95": _days_to_double(rate["upper_95"]),
        "doubling_median": _days_to_double(rate["median"]),
        "doubling_upper_95": _days_to_double(rate["lower_95"]),
        "halving_lower_95": _days_to_double(-rate["lower_95"]),
        "halving_median": _days_to_double(-rate["median"]),
        "halving_upper_95": _days_to_double(-rate["upper_95"]),
        "status": rt["status"].array,
    }
    return fit, pd.DataFrame(table, index=rt.index)


def growth_rate(r: Floats, gi: GenerationInterval) -> Floats:
    """The growth rate a day for each reproduction number. NaN stays NaN.

    log R is explicit in the rate, and rises with it. A spline through that curve inverts it for millions of
    draws at once, with nodes closest near 0, where it bends.
    """
    knots, cubics = _inverse(gi.pmf.tobytes())
    log_r = np.log(np.maximum(np.asarray(r, dtype=float), np.finfo(float).tiny))
    place = np.interp(log_r, knots, np.arange(_NODES, dtype=float))
    at = np.fmin(place, _NODES - 2).astype(np.intp)
    place -= at
    rate = cubics[0].take(at)
    for coefficients in cubics[1:]:
        rate *= place
        rate += coefficients.take(at)
    return np.where(r == 1, 0.0, rate)


@lru_cache(maxsize=64)
def _inverse(interval: bytes) -> tuple[Floats, Floats]:
    """Values of log R, and the coefficients of the rate on the way from each to the next, highest first."""
    pmf = np.frombuffer(interval)
    lags = np.flatnonzero(pmf)
    # Rates of ±800 a day reach past every R that a float can hold.
    rates = 1e-3 * np.sinh(np.linspace(-1, 1, _NODES) * math.asinh(8e5))
    terms = np.log(pmf[lags]) - rates[:, None] * lags
    knots, slopes = -special.logsumexp(terms, axis=1), 1 / (special.softmax(terms, axis=1) @ lags)
    # Hermite's cubic, by hand: SciPy's takes longer to import than a fit takes to run.
    first, last, rise = np.diff(knots) * slopes[:-1], np.diff(knots) * slopes[1:], np.diff(rates)
    return knots, np.array([first + last - 2 * rise, 3 * rise - 2 * first - last, first, rates[:-1]])


def _days_to_double(rate: Floats) -> Floats:
    return np.divide(math.log(2), rate, out=np.full(rate.shape, np.inf), where=~(rate <= 0))
