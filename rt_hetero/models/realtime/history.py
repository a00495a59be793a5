"""What a long history says of an endemic disease: its season, its usual level, and how far to believe each.

The work is done on the log of weekly levels, x, whose growth g in a week is taken to follow

    g_w = m_w + d_w,     d_w = ρ d_{w−1} − β (x_w − usual_w) + noise

The seasonal growth m has a broad part, the rise and fall of a season, whose timing differs from year to year.
It also has a sharp part, such as holidays, which keeps to the calendar. Each is the mean of other years,
times a weight. The two weights and β come from one regression, under priors set on influenza and COVID-19.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from ...base.arrays import Floats
from ...epidemic.curve import Curve
from ...epidemic.levels import daily_levels, days_between
from .course import Course

YEAR = 365.25 / 7  # weeks
WEEKLY_MEMORY = 0.89  # ρ
_AHEAD = 58  # weeks: the longest forecast, and a generation interval
_BROAD, _SHARP, _LEVEL = 5.0, 0.5, 2.0  # weeks: the sds of the smoothing kernels
_USUAL_WEEKS = 104
# The weights of the broad and the sharp part, and β.
_PRIOR, _PRIOR_SD = np.array([0.25, 0.9, 0.022]), np.array([0.2, 0.2, 0.007])
_HIGHEST = np.array([1.0, 1.3, 0.06])
_SURPRISE = 0.3  # sd of three weeks' growth that nothing here explains
_SWING = 1.6  # A mean of seasons that peak on different dates is flatter than any of them.
_NOISY = 0.17  # sd of the log of a week's level, at which half of the sharp part is taken for noise


class Weekly(NamedTuple):
    """The infections of the last week lie, on average, `lag` days before the curve's last day."""

    logs: Floats
    variance: Floats
    lag: float

    def back(self, weeks: int) -> Floats:
        """The logs of exactly so many weeks, with NaN before the first."""
        return np.pad(self.logs, (max(weeks - len(self.logs), 0), 0), constant_values=np.nan)[-weeks:]


@dataclass(frozen=True)
class History:
    """By days from the curve's end: seasonal growth a day, and the log of the usual level a day.

    `feedback` is β in days, on the growth a day.
    """

    growth: Course | None
    usual: Course
    feedback: float
    believed: tuple[float, float]


def weekly(curve: Curve, lag: float, end: int | None = None) -> Weekly:
    """The levels a day of a curve, in weeks that end `end` days after its first day, by default with it."""
    levels, end = daily_levels(curve), len(curve) if end is None else end
    # Weekly reports keep their own weeks.
    shift = (end - 1 - int(np.flatnonzero(~np.isnan(levels))[-1])) % 7 if curve.period == 7 else 0
    days = np.pad(levels, (-(end - shift) % 7, max(end - len(levels), 0)), constant_values=np.nan)
    days = days[: -(-(end - shift) // 7) * 7].reshape(-1, 7)
    seen = (~np.isnan(days)).sum(axis=1)
    mean = np.where(
        seen >= (4 if curve.kind == "count" else 1), np.nansum(days, axis=1), np.nan
    ) / np.maximum(seen, 1)
    floor = (
        0.5 / 7
        if curve.kind == "count"
        else 0.5 * float(np.nanmin(levels[levels > 0])) * (1 if (levels == 0).any() else 0.1)
    )
    variance = 1 / (7 * (mean + floor)) if curve.kind == "count" else (floor / (mean + floor)) ** 2 + 0.001
    return Weekly(np.log(mean + floor), np.nan_to_num(variance, nan=1.0), lag + shift + 3)


def history_of(curve: Curve, mean_delay: float) -> History:
    """The season comes from the longest of the curve and its streams, and the level from the curve."""
    own = weekly(curve, mean_delay)
    others = (
        weekly(
            each,
            mean_delay if each.delay is None else each.delay.mean,
            len(curve) - days_between(curve, each),
        )
        for each in curve.streams.values()
    )
    longest = max((own, *others), key=lambda each: np.isfinite(each.logs).sum())
    weeks = max(len(longest.logs), len(own.logs))
    logs = np.r_[longest.back(weeks), np.full(_AHEAD, np.nan)]
    variance = np.pad(longest.variance, (weeks - len(longest.logs), _AHEAD), constant_values=1.0)
    growth: Floats = np.diff(logs, append=np.nan)  # from each week to the next
    broad = _smooth(growth, _BROAD)
    sharp = _smooth(growth, _SHARP) - broad
    # Chance alone gives the sharp part about the variance of a week's level. Only an excess can repeat.
    excess = np.nansum(sharp**2 / variance) / max(np.isfinite(sharp).sum(), 1)
    sharp *= (1 - 1.5 / max(excess, 1.5)) / (1 + _smooth(variance, _BROAD) / _NOISY**2)
    level = _smooth(logs, _LEVEL)
    # A year's own mean says nothing of the season, and would pass on a decline over the years.
    level -= _smooth(logs, YEAR / 2)

    believed = _believed(
        logs, variance, *(_of_other_years(each, later=True) for each in (broad, sharp, level))
    )
    broad, sharp, level = np.array([_of_other_years(each) for each in (broad, sharp, level)])
    level *= 1 + (_SWING - 1) * (1 - believed[0])
    own_logs = own.back(weeks)
    usual = level + np.nanmean((own_logs - level[:weeks])[-_USUAL_WEEKS:])
    seasonal, start = believed[0] * broad + believed[1] * sharp, -7 * (weeks - 1) - longest.lag
    # Under a year of counts shows only part of the range of levels.
    feedback = believed[2] * min(np.isfinite(own_logs).sum() / YEAR, 1) / 49
    kept = max(weeks - 2 * int(YEAR), 0)
    return History(
        Course.of(start + 7 * kept + 3.5, 7, seasonal[kept:] / 7)
        if seasonal[max(weeks - 4, 0) : weeks + 4].any()
        else None,
        Course.of(start + 7 * kept, 7, usual[kept:]),
        float(feedback),
        (float(believed[0]), float(believed[1])),
    )


def log_r_of(growth: Course, interval: Floats) -> Course:
    """By the Euler–Lotka equation. A day's Rt tells of the growth over the generation interval before it."""
    lags, rates = np.flatnonzero(interval), np.array(growth.values)
    # Weekly means, the lines between them and the delay each blur a turn. This sharpens it by as much.
    rates = rates - 0.25 * np.diff(np.pad(rates, 1, "edge"), 2)
    later = float(lags**2 @ interval[lags] / (2 * lags @ interval[lags]))
    return Course.of(
        growth.start + later,
        growth.step,
        -special.logsumexp(np.log(interval[lags]) - rates[:, None] * lags, axis=1),
    )


def _smooth(values: Floats, sd: float) -> Floats:
    """NaN where few values are near."""
    known = ~np.isnan(values)
    total, weight = ndimage.gaussian_filter1d([np.nan_to_num(values), known * 1.0], sd, mode="constant")
    return np.where(weight > 0.2, total, np.nan) / np.maximum(weight, 0.2)


def _of_other_years(values: Floats, later: bool = False) -> Floats:
    """The mean at the same time of earlier years, and perhaps of `later` ones, shrunk where they are few."""
    weeks, years = np.arange(len(values)), np.arange(1, len(values) / YEAR)
    shifts = YEAR * (np.r_[-years, years] if later else -years)
    found = np.interp(weeks + shifts[:, None], weeks, values, left=np.nan, right=np.nan)
    return np.nansum(found, axis=0) / (np.isfinite(found).sum(axis=0) + 0.5)


def _believed(logs: Floats, variance: Floats, broad: Floats, sharp: Floats, level: Floats) -> Floats:
    """The two weights and β, from how each would have foretold three weeks' growth.

    The predictors end a week earlier, so that they share no noise with what they predict.
    """
    weeks = np.arange(3, len(logs) - 3)
    carried = (WEEKLY_MEMORY ** np.arange(2.5, 5)).sum() / 2  # of the growth in the two weeks before

    def unforeseen(path: Floats) -> Floats:
        return path[weeks + 3] - path[weeks] - carried * (path[weeks - 1] - path[weeks - 3])

    above = logs - _SWING * level
    above -= _smooth(above, YEAR)
    columns = [unforeseen(np.r_[0, each.cumsum()]) for each in (broad, sharp)]
    # Over three weeks and the lag before them, the pushes of feedback add up to about 7 β.
    design, target = np.column_stack([*columns, -7 * above[weeks - 1]]), unforeseen(logs)
    usable = np.isfinite(target) & np.isfinite(design).all(axis=1)
    # Neighbouring rows overlap, so each counts as a fifth.
    weights = (0.2 / (_SURPRISE**2 + 4 * variance[weeks]))[usable]
    design, target = design[usable], target[usable]
    precision = (design.T * weights) @ design + np.diag(_PRIOR_SD**-2.0)
    return np.clip(
        np.linalg.solve(precision, (design.T * weights) @ target + _PRIOR / _PRIOR_SD**2), 0, _HIGHEST
    )
