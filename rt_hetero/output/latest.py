"""The headline of a fit: is the epidemic growing, how surely, how fast, and as of when?"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..base.wording import printable
from ..contract.fit import FitData, fitted
from ..contract.shelved import remembered
from ..derived.ending import End, ending_if_stopped
from ..derived.growth import growth_rate
from ..epidemic.delays.interval import mean_in_days
from . import ending_words
from .words import counted, percent

_SURE, _PROBABLE = 0.95, 0.75
# The cohort Rt always ends about a generation interval early. A further week makes it old news.
_GRACE_DAYS = 7
_WEEK = 7
_AWAITED = {
    "cohort": "most infections caused by later cases are still to come",
    "instantaneous": "reports of later infections are still to come",
}


@dataclass(frozen=True, repr=False)
class Latest:
    """What `Fit.latest` returns: the state of the epidemic on the last day whose status is `ok`.

    `str()` is the headline, with every warning that could reverse it. A figure that the method does not
    give is NaN. If no day is reliable all are, and `date`, `t` and `age_days` are None.

    Attributes:
        trend: "growing" or "shrinking" with a chance of 95% or more, "probably growing" or "probably
            shrinking" with 75% or more, or "unclear". Where there is no answer for the end of the data it is
            "not converged", "too few cases" or "no recent estimate".
        date, t: The day. `date` is None for a curve without dates.
        age_days: How many days before the end of the data that is.
        median, lower_95, upper_95, p_above_1: That day's Rt. The mean stands in for a missing median.
        growth_rate: The growth a day that goes with `median`, by the Euler–Lotka equation.
        doubling_days: log(2) / `growth_rate`. Negative when shrinking: −10 means halving in 10 days.
        rt_trend: Whether Rt itself is "rising" or "falling" against a week earlier, in the same words as
            `trend`: also "probably rising", "probably falling" or "unclear". None if it cannot be judged.
        p_rt_rising: The chance that Rt is higher than a week earlier.
        chance_over: That of `Fit.ending`, where cases have stopped, and otherwise NaN. The headline then
            opens with it. It is for the last day of the data, whichever days are reliable for Rt.
        method, quantity: The fit's.
        problems: Why the fit did not converge. If there are any, use none of the figures.
        caveats: The warnings that could reverse the answer.
    """

    trend: str
    method: str
    quantity: str
    problems: tuple[str, ...]
    caveats: tuple[str, ...]
    date: pd.Timestamp | None = None
    t: int | None = None
    age_days: int | None = None
    median: float = math.nan
    lower_95: float = math.nan
    upper_95: float = math.nan
    p_above_1: float = math.nan
    growth_rate: float = math.nan
    doubling_days: float = math.nan
    rt_trend: str | None = None
    p_rt_rising: float = math.nan
    headline: str = ""
    chance_over: float = math.nan

    def to_dict(self) -> dict[str, Any]:
        """The fields, `converged` and the `headline`, as strict JSON allows: None for NaN and infinity."""
        fields = {name: _plain(value) for name, value in vars(self).items()}
        return {**fields, "converged": not self.problems}

    def __str__(self) -> str:
        return self.headline

    __repr__ = __str__


class Sentences(NamedTuple):
    """The headline's parts. Those that do not apply are empty."""

    state: str
    week: str = ""
    speed: str = ""
    turn: str = ""
    timing: str = ""
    today: str = ""
    advice: str = ""


@remembered
def latest(fit: FitData) -> Latest:
    """The headline of any fit."""
    checks = fit.diagnostics
    found = Latest("too few cases", fit.method, fit.quantity, tuple(checks.problems), tuple(checks.caveats))
    if (row := last_reliable(fit)) is not None:
        found = dataclasses.replace(found, **_figures(fit, row))
    if not checks.converged:
        found = dataclasses.replace(found, trend="not converged", rt_trend=None)
    headline = _headline(found, sentences(fit, found, fit.curve.day))
    if (end := ending_if_stopped(fit)) is None:
        return dataclasses.replace(found, headline=headline)
    headline = f"{_ending(fit, end)}\n{headline}"
    return dataclasses.replace(found, headline=headline, chance_over=end.chance_over)


def _ending(fit: FitData, end: End) -> str:
    said = ending_words.sentences(fit, end)
    doubt = " IN DOUBT: see the warning below." if fit.diagnostics.caveats else ""
    return "\n".join([said.chance + doubt, said.wait, said.size, ending_words.proviso(end)])


def last_reliable(fit: FitData) -> pd.Series | None:
    """The last row of `fit.rt` whose status is `ok`."""
    sound = np.flatnonzero(fit.rt["status"].isin(["ok"]))
    return fit.rt.iloc[sound[-1]] if sound.size else None


def _models_today(fit: FitData) -> bool:
    """Whether the method carries Rt and the counts on to the last day, through delays and late reports."""
    return fit.quantity == "instantaneous" and fit.model.follows_counts


def _figures(fit: FitData, row: pd.Series) -> dict[str, Any]:
    t, centre = int(row["t"]), _centre(row)
    age, rate = len(fit.rt) - t, _rate(fit, centre)
    # Where the delay is modelled, the days that it hides are no sign of old news.
    hidden = (fit.rt["status"].iloc[t:] == "censored").sum() if fit.model.follows_counts else 0
    rising, falling = _chances_of_change(fit, row)
    return {
        "trend": "no recent estimate" if age - hidden > mean_in_days(fit.gi) + _GRACE_DAYS else trend_of(row),
        "date": None if pd.isna(row["date"]) else row["date"],
        "t": t,
        "age_days": age,
        "median": centre,
        **{name: float(row[name]) for name in ("lower_95", "upper_95", "p_above_1")},
        "growth_rate": rate,
        "doubling_days": math.log(2) / rate if rate else math.inf,
        "rt_trend": None if math.isnan(rising) else _graded(rising=rising, falling=falling),
        "p_rt_rising": rising,
    }


def _centre(row: pd.Series) -> float:
    return float(row["mean"] if math.isnan(row["median"]) else row["median"])


def _rate(fit: FitData, r: float) -> float:
    return float(growth_rate(np.array([r]), fit.gi)[0])


def _graded(**chances: float) -> str:
    for word, chance in chances.items():
        if chance >= _PROBABLE:
            return word if chance >= _SURE else f"probably {word}"
    return "unclear"


def trend_of(row: pd.Series) -> str:
    """From the chance that Rt exceeds 1, or else from the intervals. A best guess alone settles nothing."""
    if not math.isnan(p := row["p_above_1"]):
        # Draws of exactly 1 are not above 1, but neither are they shrinking.
        return _graded(growing=p, shrinking=0 if row["median"] >= 1 else 1 - p)
    at_least = {50: _PROBABLE, 90: _SURE, 95: _SURE}
    return _graded(
        growing=max(chance * (row[f"lower_{level}"] > 1) for level, chance in at_least.items()),
        shrinking=max(chance * (row[f"upper_{level}"] < 1) for level, chance in at_least.items()),
    )


def _days_back(row: pd.Series) -> int:
    """A week, which cancels any weekday pattern, or as many as keep two windows from overlapping."""
    width = row["t_end"] - row["t_start"] + 1
    return _WEEK if pd.isna(width) else _WEEK * math.ceil(width / _WEEK)


def _chances_of_change(fit: FitData, row: pd.Series) -> tuple[float, float]:
    """That Rt is higher, and lower, than on the earlier day. Without draws the two count as independent."""
    day = row["t"] - 1
    before = day - _days_back(row)
    if before < 0 or (earlier := fit.rt.iloc[before])["status"] != "ok":
        return math.nan, math.nan
    draws = fitted(fit).draws.get("R")
    if draws is not None and len(draws) > 1 and np.isfinite(change := draws[:, day] - draws[:, before]).all():
        return float((change > 0).mean()), float((change < 0).mean())
    sd = math.hypot(_sd(row), _sd(earlier))
    rising = float(special.ndtr((_centre(row) - _centre(earlier)) / sd)) if sd > 0 else math.nan
    return rising, 1 - rising


def _sd(row: pd.Series) -> float:
    """The method's own, or else that of a normal with its widest interval."""
    implied = (
        (row[f"upper_{level}"] - row[f"lower_{level}"]) / (2 * special.ndtri(0.5 + level / 200))
        for level in (95, 90, 50)
    )
    return next((float(sd) for sd in (row["sd"], *implied) if not math.isnan(sd)), math.nan)


def sentences(fit: FitData, found: Latest, name: Callable[[int], str]) -> Sentences:
    """`found` in words. `name` writes the day at a position from 0."""
    if found.problems:
        return Sentences("There is no reliable answer: the calculation did not converge.")
    if found.t is None and fit.curve.kind != "count":
        return Sentences(
            "These values cannot tell whether the epidemic is growing.",
            timing="On no day are they close or steady enough for a reliable Rt.",
        )
    if found.t is None:
        return Sentences(
            "These counts cannot tell whether the epidemic is growing.",
            timing="No day has enough cases before and after it for a reliable Rt.",
        )
    row, end = fit.rt.iloc[found.t - 1], len(fit.rt) - 1
    day, age, trend = name(found.t - 1), counted(end + 1 - found.t, "day"), trend_of(row)
    state = f"the epidemic was {trend}"
    if trend == "unclear":
        state = "it was unclear whether the epidemic was growing or shrinking"
    width = row["t_end"] - row["t_start"] + 1
    window = f" The estimate is an average over {width} days." if pd.notna(width) and width > 1 else ""
    if found.trend == "no recent estimate":
        reported = fit.curve if fit.curve.as_reported is None else fit.curve.as_reported
        since = counted(float(np.nansum(reported.cases[found.t :])), "case")
        if reported.kind != "count":
            since = f"{counted(float((reported.cases[found.t :] > 0).sum()), 'value')} above 0"
        return Sentences(
            "There is no reliable estimate for the end of the data.",
            timing=f"The data end on {name(end)}. The last reliable day is {day}, {age} earlier, when "
            f"{state}. The figures here are for that day, and do not describe the days after it, which had "
            f"{since}.{window}",
            advice=_to_nowcast(fit),
        )
    timing = "That is the last day of the data."
    if found.age_days:
        waiting = (fit.rt["status"].iloc[found.t :] == "censored").all()
        reason = f": {_AWAITED[fit.quantity]}" if waiting else ""
        timing = f"That is the last reliable day, {age} before the data end on {name(end)}{reason}."
    data = "counts" if fit.curve.kind == "count" and not fit.curve.streams else "data"
    return Sentences(
        f"On {day} {state}{f', if the {data} can be trusted' if found.caveats else ''}.",
        _week(fit, found.t) if not window else "",
        _speed(fit, found),
        _turn(found, counted(_days_back(row), "day")),
        timing + window,
        _today(fit, name(end)) if found.age_days else "",
        _to_nowcast(fit) if found.age_days else "",
    )


def _week(fit: FitData, t: int) -> str:
    """An Rt that moves from day to day is surer over a week. Growth compounds, so the mean is geometric."""
    draws, days = fitted(fit).draws.get("R"), slice(t - _WEEK, t)
    if draws is None or not _models_today(fit) or t < _WEEK or (fit.rt["status"].iloc[days] != "ok").any():
        return ""
    mean = np.prod(draws[:, days], axis=1) ** (1 / _WEEK)
    low, centre, high = np.quantile(mean, [0.025, 0.5, 0.975])
    return f"Over the week to that day: {_rt_figures(centre, low, high, float((mean > 1).mean()))}"


def _speed(fit: FitData, found: Latest) -> str:
    """The doubling or halving time. One that rests on an unclear direction would only mislead."""
    if found.trend == "unclear" or not math.isfinite(found.doubling_days):
        return ""
    sign, verb = (1, "double") if found.growth_rate > 0 else (-1, "halve")
    text = f"At that day's rate {infected(fit)} {verb} in about {_time(sign * found.growth_rate)} days"
    if math.isnan(found.lower_95 + found.upper_95):
        return f"{text}."
    slow, fast = sorted(sign * _rate(fit, r) for r in (found.lower_95, found.upper_95))
    return f"{text} (95%: {_time(fast)} to {_time(slow) if slow > 0 else 'never'})."


def infected(fit: FitData) -> str:
    """The word for those who are infected, who are "cases" only where they were counted."""
    return "cases" if fit.curve.kind == "count" else "infections"


def _time(rate: float) -> str:
    days = math.log(2) / rate
    return f"{days:.1f}" if days < 9.95 else f"{days:,.0f}"


def _turn(found: Latest, earlier: str) -> str:
    if found.rt_trend is None:
        return "Whether Rt itself was rising or falling cannot be judged."
    if found.rt_trend == "unclear":
        return f"Rt itself was not clearly rising or falling, against {earlier} earlier."
    return f"Rt itself was {found.rt_trend}, against {earlier} earlier."


def _today(fit: FitData, day: str) -> str:
    """What can be said of the days after the last reliable one."""
    row = fit.rt.iloc[-1]
    if not _models_today(fit) or row["status"] != "censored":
        return ""
    figures = _rt_figures(_centre(row), row["lower_95"], row["upper_95"], row["p_above_1"])
    return f"On {day}, the last day, mostly projected: {figures}"


def _to_nowcast(fit: FitData) -> str:
    """Where to turn when the method, and not a lack of cases, keeps the answer from being more recent."""
    if _models_today(fit) or (fit.quantity != "cohort" and fit.rt["status"].iloc[-1] != "censored"):
        return ""
    why = "A cohort Rt always ends before the data do. " if fit.quantity == "cohort" else ""
    return f"{why}For Rt up to the last day, use the instantaneous Rt of the method nowcast."


def _rt_figures(centre: float, low: float, high: float, p: float) -> str:
    interval = "" if math.isnan(low + high) else f" (95%: {low:.2f} to {high:.2f})"
    chance = "" if math.isnan(p) else f", chance of growth {percent(p)}"
    return f"Rt {centre:.2f}{interval}{chance}."


def verdict_line(found: Latest, said: Sentences) -> str:
    """The state and its Rt, then a line for each warning that could reverse them."""
    state = said.state
    if found.t is not None and not found.problems and found.trend != "no recent estimate":
        state += f" {_rt_figures(found.median, found.lower_95, found.upper_95, found.p_above_1)}"
    lines = [
        state + (" IN DOUBT:" if found.caveats else ""),
        *(f"Warning: {message}" for message in found.caveats),
        *(f"NOT CONVERGED, do not rely on these numbers. {message}" for message in found.problems),
    ]
    return "\n".join(map(printable, lines))


def _headline(found: Latest, said: Sentences) -> str:
    lines = [
        said.week,
        f"{said.speed} {said.turn}".strip(),
        said.timing,
        said.today,
        said.advice,
    ]
    return "\n".join([verdict_line(found, said), *map(printable, filter(None, lines))])


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return list(value) if isinstance(value, tuple) else value
