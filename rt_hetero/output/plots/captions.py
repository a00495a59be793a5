"""The words on a plot of fits: legend entries and notes."""

import math
from collections.abc import Sequence

from ...contract.fit import FitData, unfitted_days
from ...derived.completion import depleted, last_week
from ..dispersion import own_k, quoted_k
from ..summary import different_dates
from ..words import day_name

_AWAITED = {"cohort": "infections", "instantaneous": "reports"}


def label(fit: FitData, with_quantity: bool, name: str | None = None) -> str:
    """The method's name or another, and k if it has one and the data can tell."""
    name = name or fit.method
    text = f"{name} ({fit.quantity})" if with_quantity else name
    if own_k(fit) and (k := quoted_k(fit)):
        if k.lower_95 == k.upper_95:
            text += f", k = {k.median:g} (fixed)"
        elif math.isfinite(k.median):
            text += f", k = {_rounded(k.median)} (95%: {_rounded(k.lower_95)}–{_rounded(k.upper_95)})"
    return text if fit.diagnostics.converged else f"{text}, NOT CONVERGED"


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def centre(fit: FitData) -> str:
    return "median" if fit.rt["median"].notna().any() else "mean"


def mixes_quantities(fits: Sequence[FitData]) -> bool:
    return len({fit.quantity for fit in fits}) > 1


def notes(fits: Sequence[FitData], levels: Sequence[int]) -> list[str]:
    """What the lines, bands and fading mean, given the levels of the bands drawn."""
    means = [fit.method for fit in fits if centre(fit) == "mean"]
    if len(means) == len(fits):
        key = "Line: mean."
    else:
        key = f"Line: median (mean for {', '.join(means)})." if means else "Line: median."
    if levels:
        shares = ", ".join(f"{level}%" for level in sorted(set(levels)))
        key += f" Shading: {shares} interval{'s' if len(set(levels)) > 1 else ''}."
    present = {status for fit in fits for status in fit.rt["status"]}
    awaited = {_AWAITED[fit.quantity] for fit in fits if (fit.rt["status"] == "censored").any()}
    if any(fit.curve.as_reported is not None or fit.curve.completeness is not None for fit in fits):
        awaited.add("reports")
    faded = {
        "seed": "seeding days",
        "censored": f"{' and '.join(sorted(awaited))} still to come",
        "low_information": "too few cases" if fits[0].curve.kind == "count" else "too few values",
    }
    if reasons := [reason for status, reason in faded.items() if status in present]:
        key += f" Faded: unreliable ({', '.join(reasons)})."
    if dating := different_dates({fit.method: fit for fit in fits}):
        key += f" {dating}"
    if not mixes_quantities(fits):
        return [key]
    return [
        key,
        "Cohort and instantaneous Rt are mixed: the cohort one moves about a generation interval earlier.",
    ]


def further(fit: FitData) -> list[str]:
    """What the panels between the counts and Rt show."""
    said = []
    if streams := fit.curve.streams:
        short = any(each.completeness is not None for each in streams.values())
        said.append("Dots: each stream as reported" + (", hollow while incomplete." if short else "."))
    if depleted(fit) is not None:
        said.append("Susceptible: the population less the infections that the fitted counts stand for.")
    return said


def earlier_days(fit: FitData) -> list[str]:
    """For a plot that leaves out the days that were not fitted."""
    if not (start := unfitted_days(fit)):
        return []
    return [
        f"The data start on {day_name(fit, 0)}, but only the days from {day_name(fit, start)} on are fitted."
    ]


def counts(fit: FitData) -> list[str]:
    """What a panel of cases shows besides the reports."""
    if not fit.model.follows_counts:
        return []
    if fit.curve.kind != "count":
        zeros = " A dot at 0 is below detection." if (fit.curve.cases == 0).any() else ""
        return [f"Expected: the model's {fit.curve.kind} without noise, with its 90% interval.{zeros}"]
    late = " Whiskers: 90% interval of each final count." if last_week(fit) else ""
    return [f"Expected: the model's mean count once all reports are in, with its 90% interval.{late}"]
