"""Numbers and days as they stand in a sentence."""

import datetime as dt

import numpy as np

from ..contract.fit import FitData
from ..epidemic.curve import Curve


def day_name(fit: FitData, index: int) -> str:
    """The day at this position from 0, as "3 Nov 2020" or "day 12"."""
    if fit.curve.dates is None:
        return f"day {index + 1}"
    date = fit.curve.dates[0] + dt.timedelta(days=int(index))
    return f"{date.day} {date:%b %Y}"


def day_number(fit: FitData, index: int) -> str:
    """The same as "2020-11-03" or "day 12". Both take days after the curve too."""
    if fit.curve.dates is None:
        return f"day {index + 1}"
    return f"{fit.curve.dates[0] + dt.timedelta(days=int(index)):%Y-%m-%d}"


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def amount(value: float) -> str:
    """A share or concentration, whose scale can be any, to three figures."""
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def values_of(curve: Curve) -> str:
    """What the curve holds: "cases", "shares" or "concentrations"."""
    return "cases" if curve.kind == "count" else f"{curve.kind}s"


def evidence_in(fit: FitData) -> str:
    """What a fit rests on, as "5,026 cases and 2 other streams" or "8 values of a share"."""
    curve, values = fit.curve, fit.cases["cases"]
    own = counted(values.sum(), "case")
    if curve.kind != "count":
        own = f"{counted(values.count(), 'value')} of a {curve.kind}"
    return f"{own} and {counted(len(curve.streams), 'other stream')}" if curve.streams else own


def streams_in(fit: FitData, values: str) -> list[str]:
    """A sentence on the fit's streams, if it has any, with the last day of each."""

    def end(curve: Curve) -> str:
        return curve.day(int(np.flatnonzero(~np.isnan(curve.cases))[-1]))

    each = [f"{name} (a {own.kind}, to {end(own)})" for name, own in fit.curve.streams.items()]
    return [f"Beside the {values} (to {end(fit.curve)}): {', '.join(each)}"] if each else []


def why_no_k(fit: FitData) -> str:
    """Why the data can say nothing of superspreading, as a clause. Empty if they can."""
    if fit.curve.kind != "count":
        return f"superspreading shows only in counts of cases, and not in a {fit.curve.kind}"
    if fit.options.get("endemic") is True:
        return "counts that are a small share of the infections cannot show superspreading"
    return ""


def forecast_assumes(fit: FitData, rt_factor: float) -> list[str]:
    """What makes a forecast other than one of things as they go."""
    said = []
    if rt_factor != 1:
        change = f"{100 * abs(rt_factor - 1):.3g}% {'lower' if rt_factor < 1 else 'higher'}"
        said.append(
            f"This is a what-if, not a prediction: after the last day of the data, Rt is {change} than it "
            "would have been."
        )
    if fit.curve.denominator is not None:
        said.append("The forecast takes the denominator to stay as it was in the last week.")
    return said


def percent_range(low: float, high: float) -> str:
    start, end = percent(low), percent(high)
    if start == end:
        return start
    return f"{start} to {end}" if " " in start + end else f"{start[:-1]}–{end}"


def percent(probability: float) -> str:
    """Never 0% or 100%: no model is that sure."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
