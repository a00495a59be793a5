"""What the models of the instantaneous Rt share: its cohort Rt, and the days on which it says little."""

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats

_FEW_CASES = 10
_VAGUE = 0.5  # sd of log Rt


def cohort_of(r: Floats, interval: Floats) -> Floats:
    """Σ_s ω_s R_{t+s}, for the days of `r` that have all of their infections within it."""
    days = r.shape[1] - interval.shape[1] + 1
    return np.asarray(sum(interval[:, [lag]] * r[:, lag : lag + days] for lag in range(1, interval.shape[1])))


def few_cases(level: Floats, reach: int) -> Bools:
    """The days with too few cases within `reach` days of them."""
    width = 2 * reach + 1
    return width * ndimage.uniform_filter1d(level, width, mode="mirror") < _FEW_CASES


def too_vague(r: Floats) -> Bools:
    """For (..., day) draws."""
    return ~(np.log(r).reshape(-1, r.shape[-1]).std(axis=0) < _VAGUE)
