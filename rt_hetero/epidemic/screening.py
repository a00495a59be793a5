"""Faults of reporting that every method would take for transmission. They are pointed out, never mended."""

import statistics
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints
from ..base.wording import Message, switch
from .curve import Curve
from .levels import daily_effort, effort
from .reports import Reports
from .schedule.holidays import holidays

BUSY = 10  # cases a day at which a Poisson count is 0 once in 22,000 days
_RECENT = 21  # days for which a fault moves the latest Rt: a week's window, and its infectors
_SPIKE = 2.5  # times the highest count within a week
_SHORTFALL = 0.8  # of what the counts before lead one to expect
_STEADY_GROWTH = 1.2  # a week; if faster growth stops, that is a peak and not a shortfall
_UNUSUAL = 3.5  # sds
_UNTRIED_SD = 0.15  # of the log of seen ÷ due, where the curve is too short to tell

_Expectation = Callable[[Floats, Ints], Floats]  # cases on these days, from the daily counts before them


def screen(curve: Curve, robust: bool = False) -> dict[str, bool]:
    """A caution for each fault that the counts suggest, and whether it is a caveat: could reverse the answer.

    A `robust` method allows for backlogs and outliers itself. Counts are judged against their denominator.
    """
    if curve.kind != "count":
        return {}
    passing = [*(_backlog(curve) if curve.period == 1 else ()), *_holiday(curve)]
    stopped = _stopped(curve) if curve.period == 1 else ()
    return {
        **dict.fromkeys(_running_totals(curve), True),
        **{message: not robust and len(curve) - day <= _RECENT for day, message in passing},
        **dict.fromkeys([*stopped, *_short_end(curve)], True),
    }


def _running_totals(curve: Curve) -> Iterator[str]:
    """Totals rise ever more slowly. Under steady growth they would give the right Rt anyway."""
    counts = curve.cases[~np.isnan(curve.cases)]
    if len(counts) < 21 or (np.diff(counts) < 0).any():
        return
    counts = counts[counts > 0]
    first, middle, last = np.log(counts[[0, len(counts) // 2, -1]])
    if len(np.unique(counts)) >= 10 and last - middle < 0.7 * (middle - first):
        yield Message(
            f"The counts never fall, from {counts[0]:,.0f} to {counts[-1]:,.0f}. If they are running totals, "
            "Rt is wrong.",
            f"Give new cases, or read the file with {switch('cumulative', True)}.",
        )


def _backlog(curve: Curve) -> Iterator[tuple[int, str]]:
    """A week each way includes the same weekday. A count after empty days may fairly hold their cases."""
    counts = np.nan_to_num(curve.local)
    scale = daily_effort(curve)
    highest = scale * ndimage.maximum_filter(counts / scale, footprint=np.arange(-7, 8) != 0, mode="constant")
    days = np.flatnonzero(counts)
    daily = counts[days] / np.diff(days, prepend=days[:1] - 1)
    if curve.covers is not None:
        daily = np.fmin(daily, Reports.of(curve).shared(counts)[days])
    spikes = days[(daily > _SPIKE * highest[days] + 3 * BUSY) & (highest[days] > 0)]
    if spikes.size:
        day = spikes[-1]
        others = f" (the last of {spikes.size} such days)" if spikes.size > 1 else ""
        others = others if curve.denominator is None else f", for their denominator{others}"
        message = Message(
            f"The {counts[day]:,.0f} cases on {curve.day(day)} are {counts[day] / highest[day]:,.1f} times "
            f"the highest count within a week of it{others}. A backlog or a typing error can read as a rise "
            "in Rt, and then a fall.",
            "If that count is a backlog or an error, correct it or set it to NA.",
        )
        yield int(day), message


def _holiday(curve: Curve) -> Iterator[tuple[int, str]]:
    """A recent dip and catch-up whose days still stand as reports of their own, with its last day."""
    first, last = max(holidays(curve), default=(0, 0))
    if last and len(curve) - last <= _RECENT:
        message = Message(
            f"The counts from {curve.day(first)} to {curve.day(last)} dip and then catch "
            "up, as over a holiday. This fit takes each as it stands, so they read as a fall in Rt and then "
            "a rise.",
            "By default nowcast, heterogeneous and homogeneous use only their total.",
        )
        yield last, message


def _stopped(curve: Curve) -> Iterator[str]:
    last = np.flatnonzero(curve.cases > 0)[-1]
    level, zeros = np.nanmean(curve.cases[max(last - 6, 0) : last + 1]), (curve.cases[last:] == 0).sum()
    scale = daily_effort(curve)
    due = level * scale[last:][curve.cases[last:] == 0].sum() / scale[max(last - 6, 0) : last + 1].mean()
    if zeros > 7 and min(level, curve.cases[last], due) >= BUSY:
        yield Message(
            f"The counts drop from {level:,.0f} a day to 0 after {curve.day(last)}, and stay there. If "
            "reporting stopped, the fall in Rt is not real.",
            "In that event, end the curve on that day.",
        )


def _short_end(curve: Curve) -> Iterator[str]:
    if (short := _shortfall(curve)) is not None:
        days = short.last - short.first + 1
        span = f"The {days} days to {curve.day(short.last)} have" if days > 1 else "The last report has"
        yield Message(
            f"{span} {short.seen:,.0f} cases, where the counts before suggest {short.due:,.0f}, so the last "
            "count may be incomplete. Incomplete days, as over a holiday or before late reports arrive, read "
            "as a fall in Rt.",
            "If the last days are incomplete, leave them out.",
        )


class _Shortfall(NamedTuple):
    first: int
    last: int
    seen: float
    due: float


def suspect_end(curve: Curve) -> Bools:
    """The trailing days whose counts look incomplete, beyond what `curve.completeness` explains.

    A real fall can look the same, so this is a doubt to be named and no reason to drop the counts.
    """
    suspect = np.zeros(len(curve), dtype=bool)
    if (short := _shortfall(curve)) is not None:
        suspect[short.first : short.last + 1] = True
    return suspect


def _shortfall(curve: Curve) -> _Shortfall | None:
    """The last report, or those of up to a week, if they fall short by far more than earlier ones did."""
    empty = np.isnan(curve.cases).all() or (curve.covers is not None and not curve.covers.any())
    if empty or curve.kind != "count":
        return None
    reports = Reports.of(curve)
    count, end = len(reports.counts), int(reports.last[-1])
    share = effort(curve) * (1 if curve.completeness is None else curve.completeness[reports.last])
    daily = np.where(reports.covered, (reports.counts / share / reports.lengths)[reports.of_day], np.nan)
    if curve.completeness_sd is not None:
        share = share * np.exp(-2 * curve.completeness_sd[reports.last])
    found = []
    for size in range(1, min(7, count - 3) + 1):
        if size > 1 and end - reports.first[-size] >= 7:
            break

        def compared(expect: _Expectation, stop: int, size: int = size) -> tuple[float, float]:
            """The cases seen and due in the `size` reports before report `stop`."""
            part = slice(stop - size, stop)
            days = np.arange(reports.first[part][0], reports.last[part][-1] + 1)
            due = expect(daily, days) * share[reports.of_day[days]]
            return float(reports.counts[part].sum()), float(due[reports.covered[days]].sum())

        dues = {expect: compared(expect, count)[1] for expect in (_by_weekday, _by_level)}
        seen, known = float(reports.counts[-size:].sum()), [due for due in dues.values() if due >= 0]
        if not known or known[0] < 2 * BUSY:
            continue
        for expect, own in dues.items():
            due = min(own, known[0])  # The weekdays come first, so that an ordinary Sunday is never short.
            if not seen < _SHORTFALL * due:
                continue
            # What is due has Poisson noise too, and more of it the further its trend is carried.
            poisson = np.sqrt(1 / (seen + 1) + 0.4 * min(end + 1 - reports.first[-size], 7) / due)
            if (short_by := np.log((due + 1) / (seen + 1))) <= _UNUSUAL * poisson:
                continue
            past = [
                compared(expect, stop) for stop in range(max(size + 1, count - size - 56), count - size + 1)
            ]
            misses = np.abs([np.log((a + 1) / (b + 1)) for a, b in past if b > 0])
            usual = np.quantile(misses, 0.8) / 1.28 if len(misses) >= 3 else _UNTRIED_SD
            if short_by > _UNUSUAL * usual:
                short = _Shortfall(int(reports.first[-size]), end, seen, due)
                found.append((np.sqrt(size) * (1 - seen / due), short))
                break
    return max(found)[1] if found else None


def _by_weekday(daily: Floats, days: Ints) -> Floats:
    """The same weekdays of the week before, carried on by the trend. NaN if the curve is too short."""
    lag = 7 * -(-len(days) // 7)
    before = _at(daily, np.arange(days[0] - 4 * lag, days[0]))
    ratios = np.where(before[lag:] + before[:-lag] > 0, (before[lag:] + 0.5) / (before[:-lag] + 0.5), np.nan)
    recent, lasting = _median(ratios[-lag:], 1.0), _median(ratios, 1.0)
    latest, *older = (_at(daily, days - weeks * lag) * lasting ** (weeks - 1) for weeks in (1, 2, 3))
    steady, cap = np.fmax(*older), _STEADY_GROWTH ** (lag / 7)
    dumped = np.isnan(latest) | (latest > 1.5 * steady + BUSY)
    return np.where(dumped, steady * min(recent, lasting, cap), latest * min(recent, cap))


def _by_level(daily: Floats, days: Ints) -> Floats:
    """The median of the five days before, carried on if it is falling. Sharper without a weekday effect."""
    earlier, level = (_median(_at(daily, days[0] - np.arange(back, back + 5)), np.nan) for back in (6, 1))
    fall = (level / earlier) ** (1 / 5) if earlier > level else 1.0
    return level * fall ** (days - days[0] + 3)


def _at(daily: Floats, days: Ints) -> Floats:
    return np.where(days >= 0, daily[np.maximum(days, 0)], np.nan)


def _median(values: Floats, otherwise: float) -> float:
    known = values[~np.isnan(values)].tolist()
    return statistics.median(known) if known else otherwise
