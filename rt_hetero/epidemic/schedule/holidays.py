"""Holidays: a dip in the counts, and then the missing cases. Together their days make one sound report."""

import dataclasses

import numpy as np

from ...base.arrays import Floats
from ...base.wording import Message, option
from ..curve import Curve
from ..levels import daily_effort
from ..reports import Reports

_LONGEST_DIP, _LONGEST_CATCH_UP = 14, 7
_DEPTH = 0.8  # of the usual, at most
_UNUSUAL = 3.5  # sds, for the dip and for the catch-up
_MADE_UP = (0.5, 1.6)  # the catch-up ÷ the shortfall
_FEWEST = 10  # cases a day


def holidays(curve: Curve) -> list[tuple[int, int]]:
    """The first and last day of each, with its catch-up. Of two that overlap, the clearer counts."""
    if curve.kind != "count":
        return []
    reports, scale = Reports.of(curve), daily_effort(curve)
    daily = reports.shared(curve.local) * np.median(scale) / scale
    if curve.completeness is not None:
        daily[np.abs(curve.completeness[reports.last][reports.of_day] - 1) > 0.1] = np.nan
    found: list[tuple[int, int]] = []
    for first, last in _candidates(daily, reports):
        if all(last < start or end < first for start, end in found):
            found.append((first, last))
    return found


def pool_holidays(curve: Curve) -> tuple[Curve, list[str]]:
    """The curve with each holiday and its catch-up under one count, and a note if there was one."""
    if not (found := holidays(curve)):
        return curve, []
    covers = np.array(curve.covers)
    for first, last in found:
        covers[first:last], covers[last] = 0, last + 1 - first
    first, last = max(found)
    others = f" (the last of {len(found)} such stretches)" if len(found) > 1 else ""
    note = Message(
        f"The counts from {curve.day(first)} to {curve.day(last)} dip and then catch up, as over a holiday"
        f"{others}, so only their total is used.",
        f"Pass {option('reporting', 'none')} to take each as it stands.",
    )
    return dataclasses.replace(curve, covers=covers), [note]


def _candidates(daily: Floats, reports: Reports) -> list[tuple[int, int]]:
    """(first, last) days, the clearest first. The usual is the week before, carried on by its trend."""
    days, span = len(daily), _LONGEST_DIP + _LONGEST_CATCH_UP
    starts = reports.first[reports.first >= 14]
    if len(starts) < 3:
        return []
    before = daily[starts[:, None] + np.arange(-14, 0)].reshape(-1, 2, 7)
    growth = np.clip((before[:, 1].sum(axis=1) + 1) / (before[:, 0].sum(axis=1) + 1), 0.6, 1.6)
    usual = before[:, 1][:, np.arange(span) % 7] * growth[:, None] ** (1 + np.arange(span) // 7)
    ahead = starts[:, None] + np.arange(span)
    seen = np.r_[daily, np.full(span, np.nan)][ahead].cumsum(axis=1)
    busy = usual[:, :7].mean(axis=1) >= _FEWEST
    usual, ends = usual.cumsum(axis=1), np.isin(ahead, reports.last) & (ahead < days)
    misses = np.abs(np.log((seen + 1) / (usual + 1)))
    known = np.ma.masked_array(misses, np.isnan(misses) | ~busy[:, None])
    usual_miss = np.ma.filled(1.48 * np.ma.median(known, axis=0), np.inf)
    opening = (np.arange(len(starts)), np.minimum(reports.lengths[reports.first >= 14], span) - 1)
    abrupt = busy & (seen[opening] < _DEPTH * usual[opening])

    def unusual(total: Floats, expected: Floats, length: int) -> Floats:
        poisson = np.sqrt(1 / (total + 1) + 2 / (expected + 1))
        return np.log((total + 1) / (expected + 1)) / np.maximum(usual_miss[length], poisson)

    scored = []
    for dip in range(_LONGEST_DIP):
        depth = -unusual(seen[:, dip], usual[:, dip], dip)
        rows = np.flatnonzero(
            abrupt & ends[:, dip] & (depth > _UNUSUAL) & (seen[:, dip] < _DEPTH * usual[:, dip])
        )
        for end in range(dip + 1, dip + 1 + _LONGEST_CATCH_UP) if rows.size else ():
            total, expected = (each[rows, end] - each[rows, dip] for each in (seen, usual))
            height = unusual(total, expected, end - dip - 1)
            made_up = (total - expected) / (usual[rows, dip] - seen[rows, dip])
            sound = ends[rows, end] & (height > _UNUSUAL) & (made_up > _MADE_UP[0]) & (made_up < _MADE_UP[1])
            scores = (depth[rows] * np.sqrt(dip + 1) + height * np.sqrt(end - dip))[sound]
            scored += [
                (score, int(first), int(first + end))
                for score, first in zip(scores, starts[rows][sound], strict=True)
            ]
    return [(first, last) for _, first, last in sorted(scored, reverse=True)]
