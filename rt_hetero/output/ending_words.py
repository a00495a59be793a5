"""Whether the outbreak is over, in words."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..contract.fit import FitData
from ..derived.ending import SURE, End, quiet_days
from .words import counted, day_number, percent

_FEW_DRAWS = 20


class Sentences(NamedTuple):
    chance: str
    wait: str
    size: str


def sentences(fit: FitData, end: End, name: Callable[[FitData, int], str] = day_number) -> Sentences:
    """`name` writes the day at a position from 0."""
    last, quiet = len(fit.rt) - 1, quiet_days(fit.curve)
    # Rounding must not reach the bar that the chance itself has not.
    shown = "just under 95%" if SURE - 0.005 <= end.chance_over < SURE else percent(end.chance_over)
    chance = f"The chance that the outbreak is over is {shown} on {name(fit, last)}"
    chance += f", after {counted(quiet, 'day')} without a case." if quiet else "."
    if (row := end.first_sure()) is None:
        wait = "Even two years without a case would not make it 95% sure."
    elif (days := int(row["t"]) - 1 - last) == 0:
        wait = "It is already at least 95% sure."
    else:
        day = name(fit, last + days)
        wait = f"If no case comes, it will be 95% sure on {day}, {counted(days, 'day')} later."
        if end.support[days] < _FEW_DRAWS:
            wait += " That day is only a rough guide, as the fit hardly expects such a silence."
    return Sentences(chance, wait, _size(end))


def _size(end: End) -> str:
    median, low, high, endless = end.final_size
    held = f"If Rt {'falls only as people become immune' if end.depletes else 'stays as it is'}"
    if math.isinf(median):
        return (
            f"{held}, the final size has no limit: the chance that it never dies out is {percent(endless)}."
        )
    text = f"{held}, the final size is {counted(median, 'reported case')}"
    if math.isinf(high):
        return (
            f"{text} (90%: {low:,.0f} to no limit). The chance that it never dies out is {percent(endless)}."
        )
    return (
        f"{text} (90%: {low:,.0f} to {high:,.0f})." if low < high else f"{text}, with at least 90% certainty."
    )


def proviso(end: End) -> str:
    """The two assumptions that must go wherever the chance does."""
    if end.probability < 1:
        share = f"{100 * end.probability:.3g}%"
        return f"This assumes that no case is imported, and that {share} of infections are reported."
    return (
        "This assumes that no case is imported, and that every infection is reported. If some are missed, "
        "the end is less sure."
    )


def assumptions(fit: FitData, end: End) -> list[str]:
    low, rt, high = end.rt
    said = [
        "Over means that nobody more is infected, and that no case is still to be reported.",
        proviso(end),
    ]
    if end.awaited:
        said.append("It allows for people who are infected already, and whose reports are still to come.")
    else:
        said.append("Each case counts from its date, and no report is taken to be late.")
    if end.stated:
        said.append(f"Rt is taken to be {rt:g}, on past days and on those to come.")
    else:
        said.append(f"The final size starts from the last day's Rt, {rt:.2f} (90%: {low:.2f} to {high:.2f}).")
    if "k" not in fit.samples or np.isinf(fit.samples["k"]).all():
        said.append("All those infected are taken to be equally infectious.")
    return said
