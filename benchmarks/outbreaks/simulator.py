"""Outbreaks from one index case, case by case and in continuous time. Nothing here comes from the package."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

INTERVALS = ((8.4, 3.8), (4.7, 2.9))
REPORTING = ("complete", "half reported", "jittered onsets", "batched reports")
FEWEST, MOST = 30, 1000  # cases that are seen
_LONGEST, _ENDLESS = 700, 5000  # days, and cases, after which an outbreak is not followed


@dataclass(frozen=True)
class Outbreak:
    """`infections` and `rt` run on after the last day of `cases`. `ended` says that no case is left out."""

    cases: pd.DataFrame
    infections: np.ndarray
    rt: np.ndarray
    k: float
    interval: tuple[float, float]
    controlled: bool
    ended: bool


def outbreak(k: float, number: int, reporting: str = "complete", tuning: bool = False) -> Outbreak:
    """The same for the same arguments. Those with an even number are controlled overnight."""
    rng = np.random.default_rng([number, round(1000 * min(k, 99)), REPORTING.index(reporting), tuning])
    interval, controlled = INTERVALS[number // 2 % 2], number % 2 == 0
    while True:
        rt, days = _path(controlled, interval[0], rng)
        times, ended = _infection_times(rt, k, interval, rng)
        if len(times) < FEWEST or (not ended and times[-1] < days):
            continue
        seen = _reported(times, reporting, rng)
        counts = np.bincount(seen[seen < days], minlength=days)
        if FEWEST <= counts.sum() <= MOST:
            cases = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=days), "cases": counts})
            infections = np.bincount(times.astype(int), minlength=_LONGEST)
            return Outbreak(cases, infections, rt, k, interval, controlled, ended)


def _path(controlled: bool, mean: float, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Each day's Rt, and how many days are seen."""
    day = np.arange(_LONGEST)
    if controlled:
        control = rng.uniform(2, 6) * mean
        rt = np.where(day < control, rng.uniform(1.5, 3), rng.uniform(0.3, 0.8))
        return rt, round(control + rng.uniform(3, 9) * mean)
    wave = rng.choice([0, 0.25]) * np.sin(2 * np.pi * (day / (rng.uniform(6, 12) * mean) + rng.random()))
    return rng.uniform(0.9, 1.4) * np.exp(wave), round(rng.uniform(7, 14) * mean)


def _infection_times(
    rt: np.ndarray, k: float, interval: tuple[float, float], rng: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """Each case makes contacts at the highest Rt, and each contact infects with the chance of its day's.

    An outbreak that gets too large is cut at the time up to which it is complete.
    """
    (mean, sd), highest = interval, rt.max()
    found, cases, ended = [], np.array([0.5]), True
    while cases.size:
        found.append(cases)
        if sum(map(len, found)) > _ENDLESS:
            times = np.sort(np.concatenate(found))
            return times[times <= cases.min()], False
        infectiousness = np.ones(len(cases)) if np.isinf(k) else rng.gamma(k, 1 / k, len(cases))
        sources = np.repeat(cases, rng.poisson(highest * infectiousness))
        contacts = sources + rng.gamma((mean / sd) ** 2, sd**2 / mean, len(sources))
        ended &= bool((contacts < len(rt)).all())
        contacts = contacts[contacts < len(rt)]
        cases = contacts[rng.random(len(contacts)) < rt[contacts.astype(int)] / highest]
    return np.sort(np.concatenate(found)), ended


def _reported(times: np.ndarray, reporting: str, rng: np.random.Generator) -> np.ndarray:
    """The day under which each reported case is counted."""
    if reporting == "half reported":
        times = times[rng.random(len(times)) < 0.5]
    elif reporting == "jittered onsets":
        times = np.maximum(times + rng.normal(0, 1.5, len(times)), 0)
    days = times.astype(int)
    if reporting == "batched reports":  # A third of the days have a report, which holds all cases since.
        reports = np.flatnonzero(rng.random(_LONGEST + 100) < 1 / 3)
        days = reports[np.searchsorted(reports, days)]
    return days
