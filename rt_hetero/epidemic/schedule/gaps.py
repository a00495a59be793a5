"""Settling which days each count covers: what became of the cases of days without one."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.late import ndimage
from ...base.wording import Message, option, some
from ..curve import Curve
from ..dispersion.negative_binomial import log_negative_binomial
from ..late.truncation import incomplete
from .exclusion import excluded_days, without
from .holidays import pool_holidays
from .zeros import DUE, unreported_zeros

_RECENT = 14  # days whose counts decide the latest Rt
_SIZE = 12.0  # of the negative binomial that weighs a count against its neighbours
_SETTLED = 1.5  # log odds
_MOST = 4.0  # log odds from one gap, which may be a freak


def settle(curve: Curve, options: Mapping[str, Any]) -> tuple[Curve, list[str]]:
    """The curve with `covers`, by a method's `gaps`, `reporting` and `exclude`, and what was assumed.

    What the counts leave open, where the latest Rt depends on it, is added to the curve's `cautions`.
    """
    excluded = excluded_days(curve, options.get("exclude") or ())
    had_count, doubt_zeros = curve.cases > 0, options.get("reporting") != "none"
    curve, notes, cautions = without(curve, excluded), [], []
    reported = ~np.isnan(curve.cases)
    if curve.covers is not None:
        covers = curve.covers * reported
        notes.append("Each count is read as the total of its calendar month. Rt is still daily.")
    else:
        if curve.period > 1:
            notes.append(
                "Each count is read as the total of the 7 days that end on its row. Rt is still daily."
            )
        elif doubt_zeros:
            false, likely = doubtful_zeros(curve)
            reported &= ~false
            notes += _zeros_note(curve, false)
            cautions += _zeros_caution(curve, likely)
        gaps = options.get("gaps", "auto")
        covers, assumed, unsettled = _covers(curve, reported, excluded & had_count, excluded, gaps)
        notes, cautions = notes + assumed, cautions + unsettled
    if excluded.any():
        before = np.r_[0, np.cumsum(excluded)]
        spoilt = before[1:] > before[np.arange(len(curve)) + 1 - covers]
        curve, covers = without(curve, spoilt), np.where(spoilt, 0, covers)
        days, others = (some(map(curve.day, np.flatnonzero(each).tolist())) for each in (excluded, spoilt))
        also = f" So is each count that holds their cases: {others}." if others else ""
        notes.append(f"Days in {option('exclude')} are left out, as if never reported: {days}.{also}")
    curve = dataclasses.replace(curve, covers=covers, cautions=(*curve.cautions, *cautions))
    curve, pooled = pool_holidays(curve) if doubt_zeros else (curve, [])
    return curve, notes + pooled


def blanked(curve: Curve) -> Curve:
    """The curve with NaN for each 0 that was settled to be no report."""
    return curve if curve.covers is None else without(curve, (curve.covers == 0) & (curve.cases == 0))


def doubtful_zeros(curve: Curve) -> tuple[Bools, Bools]:
    """The zeros of a daily curve that are no report, and those that may be none. Late days are neither."""
    false, likely = unreported_zeros(np.where(incomplete(curve), np.nan, curve.cases))
    open_to_doubt = np.maximum.accumulate(curve.cases[::-1] > 0)[::-1] | (not curve.ends_quiet)
    open_to_doubt &= ~_little_sought(curve)
    return false & open_to_doubt, likely & open_to_doubt


def _little_sought(curve: Curve) -> Bools:
    """The days whose denominator is so far below the usual that it accounts for a count of 0."""
    if curve.denominator is None:
        return np.zeros(len(curve), dtype=bool)
    days = np.flatnonzero((curve.cases > 0) & (curve.denominator > 0))
    if not days.size:
        return np.zeros(len(curve), dtype=bool)
    cases, usual = (
        np.interp(np.arange(len(curve)), days, ndimage.uniform_filter1d(each[days], 7))
        for each in (curve.cases, curve.denominator)
    )
    return (curve.denominator < usual / 2) & (cases * curve.denominator / usual < DUE)


def _zeros_note(curve: Curve, false: Bools) -> list[str]:
    if not false.any():
        return []
    finding = (
        f"A count of 0 between busy days, or off the reporting schedule, is read as no report: {false.sum()} "
        f"of them, the first on {curve.day(int(np.argmax(false)))}."
    )
    return [Message(finding, f"Pass {option('reporting', 'none')} to take zeros as they stand.")]


def _zeros_caution(curve: Curve, likely: Bools) -> list[str]:
    if likely[-_RECENT:].sum() < 4 or np.nansum(curve.cases[-_RECENT:]) < _RECENT:
        return []
    return [
        f"The zeros from {curve.day(int(np.argmax(likely)))} on may be days without a report, but the counts "
        "cannot settle it. They are taken as days without a case; if they are not, Rt is unreliable: set "
        "them to NA."
    ]


def _covers(
    curve: Curve, reported: Bools, removed: Bools, excluded: Bools, gaps: str
) -> tuple[Ints, list[str], list[str]]:
    """The days that each report covers, with notes and cautions. `removed` reports end a gap as others do."""
    period, days, last = curve.period, np.arange(len(curve)), np.flatnonzero(reported)
    counts, ends = curve.local[last], reported | removed
    if period == 1 and not curve.accumulates:
        for day in np.flatnonzero(excluded):  # Nothing is carried from these, so the gap starts after them.
            ends[day] |= day == 0 or ends[day - 1]
    previous = np.r_[-1, np.maximum.accumulate(np.where(ends, days, -1))][last]
    lengths = np.maximum(last - previous, period)
    lengths[0] = period
    gap = lengths > period
    own, odds, usual = _odds_of_carrying(counts, last, lengths, period)
    by_counts = gaps == "auto" and not curve.accumulates
    carried = gap & (odds > 0 if by_counts else gaps != "missed")
    covers = np.zeros(len(curve), dtype=np.int64)
    covers[last] = np.where(carried, lengths, period)
    notes: list[str] = []
    cautions: list[str] = []
    if period == 1 and carried[:7].any():
        covers[last[0]] = _opening(counts, last, covers[last], int(last[0] - previous[0]))
        if not covers[last[0]]:
            notes.append(f"The count on {curve.day(last[0])} is left out: it holds days before the first.")

    known = ", as in any running total" if gaps == "auto" and curve.accumulates else ""
    for chosen, fate, other in (
        (carried, f"part of the next report{known}", "missed"),
        (gap & ~carried, "never reported", "carried"),
    ):
        if chosen.any():
            finding = (
                f"{(lengths - period)[chosen].sum()} days have no report, the last of them before "
                f"{curve.day(last[chosen][-1])}. Their cases are taken as {fate}."
            )
            notes.append(Message(finding, f"Pass {option('gaps', other)} if that is wrong." * by_counts))
    if (waiting := ~excluded[last[-1] + 1 :]).any():
        notes.append(f"The days after {curve.day(last[-1])} have no report yet: {waiting.sum()} of them.")

    recent = last > last[-1] - max(_RECENT, 3 * period)
    open_ = gap & recent & (np.abs(odds) < _SETTLED if by_counts else carried & (own <= -_MOST))
    at_stake, total = (usual * (lengths / period - 1))[open_].sum(), counts[recent].sum()
    if gaps == "auto" and at_stake > max(0.1 * total, 2 * np.sqrt(total)):
        date = curve.day(last[open_][-1])
        cautions.append(
            Message(
                f"The counts cannot settle whether the report of {date} holds the cases of the days without "
                "one before it, and the latest Rt depends on that.",
                f"Pass {option('gaps', 'carried')} if so, or {option('gaps', 'missed')}.",
            )
            if by_counts
            else Message(
                f"The running total of {date} rises too little to hold the days without a report before "
                "it, which reads as a fall in Rt.",
                f"If their cases are lost, name that date in {option('exclude')}.",
            )
        )
    return covers, notes, cautions


def _odds_of_carrying(
    counts: Floats, last: Ints, lengths: Ints, period: int
) -> tuple[Floats, Floats, Floats]:
    """For each report, the log odds that it holds its gap: alone, and with like gaps. And a usual count.

    A report is weighed against the nearest that follow no gap. Gaps of one length and weekday tend to share
    a fate, and all gaps do a little. Where no report follows another directly, each holds its gap.
    """
    own, odds, usual = np.zeros((3, len(last)))
    single, gaps = np.flatnonzero(lengths[1:] == period) + 1, np.flatnonzero(lengths > period)

    def nearest(among: Ints, report: int, most: int) -> Ints:
        return among[np.argsort(np.abs(last[among] - last[report]), kind="stable")[:most]]

    for report in gaps.tolist():
        near = nearest(single, report, 6 if period == 1 else 2)
        near = near[np.abs(last[near] - last[report]) <= lengths[report] + 7 * min(period, 3)]
        if near.size:
            usual[report] = (counts[near].sum() + 0.5) / near.size
            means = usual[report] * np.array([lengths[report] / period, 1])
            piled, plain = log_negative_binomial(counts[report], means, _SIZE)
            own[report] = np.clip(piled - plain, -_MOST, _MOST)
    weighed = gaps[usual[gaps] > 0]
    for report in gaps.tolist():
        others = weighed[weighed != report]
        alike = (lengths[others] == lengths[report]) & ((last[others] - last[report]) % 7 == 0)
        odds[report] = own[report] + own[nearest(others[alike], report, 6)].sum()
        if usual[report] == 0 and not alike.any():
            odds[report] = _SETTLED
        odds[report] += np.clip(own[nearest(others[~alike], report, 12)].sum() / 2, -2, 2)
    # A weekly count is for its own week unless it clearly holds more.
    return own, odds - _MOST / 2 * (period > 1) * (usual > 0), usual


def _opening(counts: Floats, last: Ints, covers: Ints, room: int) -> int:
    """The days that the first report covers, of the `room` before it. 0 if it reaches back further."""
    level = (counts[1:4].sum() + 0.5) / covers[1:4].sum()
    longest, week_on = int(covers[1:8].max()), covers[np.isin(last - last[0], (7, 14))]
    regular = week_on.size and np.isin(last[last < last[0] + 14] + 14, last).all()
    length = int(week_on[0]) if regular else int(np.clip(round(counts[0] / level), 1, longest))
    if length <= room:
        return length if regular or room > longest else room
    return 0 if counts[0] > level * np.sqrt(length * room) else room
