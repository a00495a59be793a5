"""What a fit says, in plain words: is it growing, how sure is that, and is there superspreading?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...contract.fit import FitData
from ...contract.shelved import remembered
from ...derived.completion import last_week
from ..dispersion import dispersion_draws, own_k, quoted_k
from ..latest import Latest, latest, sentences
from ..summary import bounds_95, top_share
from ..words import counted, day_name, percent, why_no_k

# Each trend and its colour, in the order of the regions' table: what needs attention comes first.
TONES = {
    "Failed": "alarm",
    "Not converged": "alarm",
    "Growing": "up",
    "Probably growing": "up",
    "Unclear": "flat",
    "Probably shrinking": "down",
    "Shrinking": "down",
    "No recent estimate": "none",
    "Too few cases": "none",
}
_VERDICTS = {
    "superspreading": (
        "Yes",
        "Yes. The counts fit much better if a few people cause many of the infections.",
    ),
    "homogeneous": (
        "No sign",
        "No sign of it. The counts fit better if all those infected are equally infectious.",
    ),
    "inconclusive": ("Cannot tell", "These counts cannot tell. That does not mean there is none."),
}


@dataclass(frozen=True)
class Answer:
    """`trend` is a key of `TONES`. The short fields are table cells, empty where nothing can be said."""

    trend: str
    headline: str
    meaning: str = ""
    sureness: str = ""
    timing: str = ""
    day: str = ""
    rt: str = ""
    span: str = ""
    chance: str = ""
    caveats: Sequence[str] = ()
    speed: str = ""
    doubling: str = ""
    over: str = ""
    other_days: str = ""
    advice: str = ""

    @property
    def tone(self) -> str:
        return TONES[self.trend]


@remembered
def answer(fit: FitData) -> Answer:
    """The fit's headline, laid out for a page."""
    found = latest(fit)
    over = "" if math.isnan(found.chance_over) else percent(found.chance_over)
    return replace(_of_growth(fit, found), over=over)


def _of_growth(fit: FitData, found: Latest) -> Answer:
    said = sentences(fit, found, lambda index: day_name(fit, index))
    trend = found.trend.capitalize()
    if found.problems:
        advice = (
            "It did not settle on a result, so do not use its numbers or its plots. The end of this page "
            "says what whoever ran it can try."
        )
        return Answer(trend, said.state, advice, caveats=found.caveats)
    if found.t is None:
        return Answer(trend, said.state, said.timing, caveats=found.caveats)
    day, low, high = day_name(fit, found.t - 1), found.lower_95, found.upper_95
    span = "" if math.isnan(low + high) else f"{low:.2f} to {high:.2f}"
    chance = "" if math.isnan(found.p_above_1) else percent(found.p_above_1)
    sureness = [
        f"The chance that it was growing is {chance}." if chance else "",
        f"Rt was between {low:.2f} and {high:.2f}, with 95% certainty." if span else "",
    ]
    verb = "Doubles" if found.doubling_days > 0 else "Halves"
    return Answer(
        trend,
        said.state,
        f"On {day}, every 100 infections were leading to about {100 * found.median:,.0f} new ones: the "
        f"reproduction number, Rt, was {found.median:.2f}. Above 1 an epidemic grows, and below 1 it "
        "shrinks.",
        " ".join(filter(None, sureness)) or "This method gives a best guess, but not how sure it is.",
        said.timing + _late_reports(fit),
        day,
        f"{found.median:.2f}",
        span,
        chance,
        found.caveats,
        f"{said.speed} {said.turn}".strip(),
        f"{verb} in {counted(round(abs(found.doubling_days)), 'day')}" if said.speed else "",
        other_days=f"{said.week.replace('that day', day)} {said.today}".strip(),
        advice=said.advice,
    )


def _late_reports(fit: FitData) -> str:
    if (week := last_week(fit)) is None:
        return ""
    days, so_far, final = week
    low, high = bounds_95(final, "equal-tailed")
    return (
        f" The {days.stop - days.start} days to {day_name(fit, days.stop - 1)} have "
        f"{counted(so_far, 'case')} so far. Once all reports are in, expect "
        f"about {np.median(final):,.0f} ({low:,.0f} to {high:,.0f})."
    )


@remembered
def superspreading(fit: FitData) -> tuple[str, str]:
    """The verdict, for a table and in full."""
    if not fit.diagnostics.converged:
        return "", "Unknown, as the calculation did not converge."
    if fit.evidence is None and (why := why_no_k(fit)):
        return "Not assessed", f"Not assessed: {why}."
    if fit.evidence is None:
        return "Not assessed", (
            f"Not assessed: the method {fit.method} does not look for it. If there is any, or reporting is "
            "uneven, the answer may be less sure than it looks."
        )
    short, text = _VERDICTS[fit.evidence.verdict]
    if why := getattr(fit.evidence, "withheld", ""):
        text += f" They could not be weighed, as {why}."
    k = dispersion_draws(fit)
    if k is not None and k.min() == k.max():
        text += f" Its strength was given (k = {k.min():g}), not estimated."
    elif fit.evidence.verdict == "superspreading" and k is not None:
        share = top_share(k, "equal-tailed")
        text += f" The most infectious 20% of people cause {share} of infections, with 95% certainty."
        text += f" The dispersion k, which is smaller the more a few people matter, is {quoted_k(fit)}."
    if fit.evidence.verdict == "superspreading" and own_k(fit) is None:
        text += f" The method {fit.method} does not allow for that, so its range for Rt may be too narrow."
    return short, text


def agreement(answers: Sequence[Answer]) -> str:
    """How several methods' answers stand to each other. Empty if they point in opposite directions."""
    if {"up", "down"} <= {each.tone for each in answers}:
        return ""
    if len({each.trend for each in answers}) == 1:
        return "All the methods give this answer."
    return "Not all the methods give this answer: see the table."
