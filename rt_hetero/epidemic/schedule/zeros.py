"""Reporting schedules written as zeros: telling a day without a report from a day without a case.

A hidden Markov model gives each day one way of reporting: daily, with counts of any scatter; on fixed days of
the week or fortnight; or on random days. A schedule must predict the counts as well as the zeros, since a
report holds the cases of its days. So the zeros of a sparse or clustered outbreak do not pass for one.
"""

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, Ints
from ..dispersion.negative_binomial import log_negative_binomial

_BUSY = 10  # cases a day at which a Poisson count is 0 once in 22,000 days
DUE = 5  # expected cases at which a 0 on a reporting day is a skipped report
_LONGEST_GAP = 35
_SIZE = 10.0  # of the negative binomial for a scheduled report
_DAILY_SIZES = (0.7, 3.0, 30.0)
_RANDOM_SHARES = (0.15, 0.35, 0.6)  # of days that have a report
_SKIPPED, _EXTRA = 0.04, 0.01  # chances of no report on a reporting day, and of one on another day
# Which days of a fortnight have a report: every weekly pattern but all and none, and each single day.
_PATTERNS = np.vstack([np.tile(np.arange(1, 127)[:, None] >> np.arange(7) & 1, 2), np.eye(14)]).astype(bool)
_SINCE = 1 + np.argmax([np.roll(_PATTERNS, lag, axis=1) for lag in range(1, 15)], axis=0)
_FIRST_RANDOM, _FIRST_FIXED = len(_DAILY_SIZES), len(_DAILY_SIZES) + len(_RANDOM_SHARES)
# −log of the prior chance of taking up each way.
_COSTS = np.r_[np.full(_FIRST_RANDOM, 4.0), np.full(len(_RANDOM_SHARES), 10.0), np.full(len(_PATTERNS), 13.0)]


def unreported_zeros(cases: Floats) -> tuple[Bools, Bools]:
    """The zeros that are no report, and those that may well be none but are too few to tell."""
    sure, likely = _between_busy_days(cases), np.zeros(len(cases), dtype=bool)
    reports = np.flatnonzero(cases > 0)
    if len(reports) < 3 or not (cases[reports[0] : reports[-1]] == 0).any():
        return sure, likely
    lengths = np.diff(reports, prepend=2 * reports[0] - reports[1])
    span = np.arange(reports[0], reports[-1] + 1)
    of_day = np.searchsorted(reports, span)
    rates = cases[reports] / lengths
    rates[0] = rates[1]  # How many days the first report holds is unknown.
    level = ndimage.gaussian_filter1d(rates[of_day], 3.0, mode="nearest")
    scores = _log_likelihoods(cases[span], span, level, lengths[of_day])
    sure_off, likely = (
        _off_days(cases, span, level, _likeliest(scores, costs)) for costs in (_COSTS, 0.7 * _COSTS)
    )
    sure |= sure_off
    return sure, likely & ~sure


def _log_likelihoods(cases: Floats, days: Ints, level: Floats, lengths: Ints) -> Floats:
    """(way, day). `level` is the cases a day if zeros are carried on, and `lengths` are each day's gap's."""
    blank, counts = np.isnan(cases), np.nan_to_num(cases)
    total, weight = ndimage.gaussian_filter1d([counts, 1.0 * ~blank], 3.0, mode="constant")
    mean = np.maximum(total / np.maximum(weight, 1e-9), 1e-6)
    daily = [log_negative_binomial(counts, mean, size) for size in _DAILY_SIZES]

    zero, piled = counts == 0, log_negative_binomial(counts, level * lengths, _SIZE)
    random = [np.where(zero, np.log1p(-share), np.log(share) + piled) for share in _RANDOM_SHARES]

    due, since = _PATTERNS[:, days % 14], _SINCE[:, days % 14]
    carried = log_negative_binomial(counts, level * since, _SIZE)
    missed = log_negative_binomial(counts, level / _PATTERNS.mean(axis=1, keepdims=True), _SIZE)
    usual = np.logaddexp(np.log(0.7) + carried, np.log(0.3) + missed) + np.log1p(-_SKIPPED)
    on = np.logaddexp(usual, np.log(_SKIPPED) + np.where(zero, 0, piled))
    fixed = np.where(due, on, np.where(zero, np.log1p(-_EXTRA), np.log(_EXTRA) + piled))

    scores = np.vstack([daily, random, fixed])
    scores[:, blank | (np.r_[True, blank[:-1]] & ~zero)] = 0  # These counts may hold any number of days.
    scores[_FIRST_RANDOM:, lengths > _LONGEST_GAP] = -np.inf
    return scores


def _likeliest(scores: Floats, costs: Floats) -> Ints:
    """Each day's way of reporting, by Viterbi's algorithm."""
    ways, days = scores.shape
    best, stayed, leader = -costs + costs.min(), np.ones((days, ways), dtype=bool), np.zeros(days, np.int64)
    for day in range(days):
        leader[day] = best.argmax()
        switched = best[leader[day]] - costs
        stayed[day] = best >= switched
        best = np.maximum(best, switched) + scores[:, day]
    path, way = np.empty(days, np.int64), best.argmax()
    for day in reversed(range(days)):
        path[day] = way
        way = way if stayed[day, way] else leader[day]
    return path


def _off_days(cases: Floats, span: Ints, level: Floats, path: Ints) -> Bools:
    """The zeros that these ways of reporting account for. The first and last way go on for about a gap."""
    reports, days = np.flatnonzero(cases > 0), np.arange(len(cases))
    for stretch in np.split(np.arange(len(span)), np.flatnonzero(np.diff(path >= _FIRST_RANDOM)) + 1):
        if (cases[max(span[stretch[0]] - 1, 0) : span[stretch[-1]] + 2] > 0).sum() < 3:
            path[stretch] = 0  # Two clusters make no schedule.
    nearest = np.clip(days - span[0], 0, len(span) - 1)
    way, gaps = path[nearest], np.diff(reports)
    pattern = (np.maximum(way - _FIRST_FIXED, 0), days % 14)
    real = (way >= _FIRST_FIXED) & _PATTERNS[pattern] & (level[nearest] * _SINCE[pattern] < DUE)
    off = (cases == 0) & (way >= _FIRST_RANDOM) & ~real
    held = min(round(cases[span[0]] / level[0]), _LONGEST_GAP)
    opening = _SINCE[pattern][span[0]] if path[0] >= _FIRST_FIXED else max(gaps[:6].max(), held)
    off[: max(span[0] + 1 - opening, 0)] = False
    overdue = len(cases) - 1 - span[-1] - gaps[-6:].max()
    if overdue > (21 if level[-1] >= DUE else 7):  # A quiet outbreak may really have ended.
        off[span[-1] :] = False
    return off


def _between_busy_days(cases: Floats) -> Bools:
    """Runs of zeros with a busy week on both sides, or that end a busy curve and last a week or a gap."""
    days, false = np.flatnonzero(~np.isnan(cases)), np.zeros(len(cases), dtype=bool)
    counts, longest = cases[days], 7
    for start, stop in np.flatnonzero(np.diff(counts == 0, prepend=False, append=False)).reshape(-1, 2):
        before, after = counts[:start][::-1][:7], counts[stop : stop + 7]
        if not before.size or (not after.size and stop - start > longest):
            continue
        # An outbreak that really pauses tails off first, which a week's mean can hide.
        levels = [
            min(side.mean(), side[0] if stop - start > 3 else _BUSY) for side in (before, after) if side.size
        ]
        false[days[start:stop]] = min(levels) >= _BUSY
        longest = max(longest, stop - start if false[days[start]] else 0)
    return false
