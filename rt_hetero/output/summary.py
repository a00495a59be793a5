"""A fit in a few plain lines."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.checks import suggestion
from ..base.errors import InputError
from ..base.wording import printable
from ..contract.fit import FitData, unfitted_days
from ..derived.completion import last_week, susceptibles
from ..derived.ending import ending_if_stopped
from ..epidemic.dispersion.superspreading import non_transmitting_share, transmission_share
from . import ending_words
from .dispersion import differs, dispersion_draws, own_k, quoted_k, quotes_evidence
from .labels import PLAIN, Labels
from .latest import last_reliable, latest, sentences, verdict_line
from .words import counted, evidence_in, percent, percent_range, streams_in, values_of

_LABELS = {"equal-tailed": "95% equal-tailed interval", "hdi": "95% HDI"}


def fit_summary(
    fit: FitData, interval: str = "equal-tailed", labels: Labels = PLAIN, messages: bool = True
) -> str:
    """The text of `Fit.summary`. Without `messages` it is the figures alone, for a page that has the rest."""
    if not isinstance(interval, str) or interval not in _LABELS:
        raise InputError(f"There is no interval {interval!r}. {suggestion(interval, _LABELS)}")
    checks, say = fit.diagnostics, labels.worded
    of_model, folded = fit.model.summary(fit.parameters["median"].to_dict())
    lines = [
        _heading(fit, labels),
        *(say(latest(fit)).split("\n") if messages else []),
        *streams_in(fit, say(values_of(fit.curve))),
        *map(say, _still_to_come(fit, interval)),
        *_still_susceptible(fit, interval),
        *([] if fit.evidence is None else [say(fit.evidence)]),
        *_k_lines(fit, interval),
        *_meaning_of_k(fit, interval),
        *(_rt_line(fit, interval) if interval == "hdi" or not (messages and _headline_has_rt(fit)) else []),
        *(
            f"{name}: {_value(row, fit.samples.get(name), interval)}"
            for name, row in fit.parameters.iterrows()
            if name not in (*folded, "k")
        ),
        *of_model,
    ]
    if not math.isnan(checks.max_rhat):
        lines.append(
            f"Sampler: R-hat at most {checks.max_rhat:.3f}, effective sample size at least "
            f"{checks.min_ess:,.0f}, {checks.divergences} divergences"
        )
    if messages:
        lines += [f"Warning: {say(message)}" for message in checks.cautions if message not in checks.caveats]
        lines += [f"Note: {say(message)}" for message in checks.notes]
    return "\n  ".join(map(printable, lines))


def brief_summary(fit: FitData, labels: Labels = PLAIN) -> str:
    """One Rt, one k and every warning. A fit without warnings takes five lines at most."""
    found, checks = latest(fit), fit.diagnostics
    said = sentences(fit, found, fit.curve.day)
    lines = []
    if (end := ending_if_stopped(fit)) is not None:
        over = ending_words.sentences(fit, end)
        doubt = " IN DOUBT: see the warning below." * bool(checks.caveats)
        lines += [f"{over.chance}{doubt} {over.wait}", f"{over.size} {ending_words.proviso(end)}"]
    lines += verdict_line(found, said).split("\n")
    timing = [said.timing, said.advice, *(f"{each}." for each in _still_to_come(fit, "equal-tailed"))]
    lines += [f"{said.speed} {said.turn}".strip()] * (end is None) + [" ".join(filter(None, timing))]
    if checks.converged and fit.evidence is not None:
        lines.append(f"{fit.evidence}{f' k is {k}.' if (k := quoted_k(fit)) else ''}")
    elif checks.converged and (k := quoted_k(fit)):
        lines.append(f"k is {k}.")
    lines += [f"Warning: {message}" for message in checks.cautions if message not in checks.caveats]
    notes = f" and {counted(len(checks.notes), 'note')}" if checks.notes else ""
    heading = f"{_heading(fit, labels)}; --full adds more figures{notes}"
    return "\n  ".join(map(printable, [heading, *map(labels.worded, filter(None, lines))]))


def _heading(fit: FitData, labels: Labels) -> str:
    curve = fit.curve
    place = "" if curve.region is None else f" in {curve.region}"
    return (
        f"{fit.method}: {fit.quantity} Rt from {labels.worded(evidence_in(fit))}{place}, "
        f"{curve.day(0)} to {curve.day(len(curve) - 1)} (seed {fit.seed})"
    )


def _headline_has_rt(fit: FitData) -> bool:
    return latest(fit).trend not in ("not converged", "no recent estimate")


def different_dates(fits: Mapping[str, FitData]) -> str:
    """A sentence to add if some of these fits date Rt by infection, and others by the counts."""
    delays = {name: fit.model.mean_delay for name, fit in fits.items() if fit.model.mean_delay}
    if len(delays) in (0, len(fits)):
        return ""
    return (
        f"Only {', '.join(delays)} dates Rt by infection, so a change shows in it about "
        f"{max(delays.values()):.1f} days earlier, the mean delay."
    )


def _still_to_come(fit: FitData, interval: str) -> list[str]:
    """What the last week's total is expected to become, where reports are late."""
    if (week := last_week(fit)) is None:
        return []
    days, so_far, final = week
    low, high = bounds_95(final, interval)
    return [
        f"The {days.stop - days.start} days to {fit.curve.day(days.stop - 1)} have {so_far:,.0f} cases so "
        f"far, expected to become {np.median(final):,.0f} ({_LABELS[interval]} {low:,.0f}–{high:,.0f})"
    ]


def _still_susceptible(fit: FitData, interval: str) -> list[str]:
    if (left := susceptibles(fit)) is None:
        return []
    low, high = bounds_95(left[:, -1], interval)
    return [
        f"Still susceptible on {fit.curve.day(len(fit.rt) - 1)}: {np.median(left[:, -1]):,.0f} people "
        f"({_LABELS[interval]} {low:,.0f}–{high:,.0f}), if nobody was immune on "
        f"{fit.curve.day(unfitted_days(fit))} and the counts stand for all infections since"
    ]


def _rt_line(fit: FitData, interval: str) -> list[str]:
    if (row := last_reliable(fit)) is None:
        return []
    chance = "" if math.isnan(row["p_above_1"]) else f"; chance above 1: {percent(row['p_above_1'])}"
    day = row["t"] - 1
    draws = fit.samples["R"][..., day] if "R" in fit.samples else None
    return [f"Rt on {fit.curve.day(day)}, the last reliable day: {_value(row, draws, interval)}{chance}"]


def _k_lines(fit: FitData, interval: str) -> list[str]:
    own = "" if own_k(fit) is None else _value(fit.parameters.loc["k"], fit.samples.get("k"), interval)
    if fit.evidence is not None and quotes_evidence(fit):
        k, draws = fit.evidence.k, dispersion_draws(fit)
        line = f"k: {_value(pd.Series({**vars(k), 'sd': math.nan}), draws, interval)}"
        return [line + "; quote this, and not the model's own in the table of parameters" * differs(fit)]
    if quoted_k(fit):
        return [f"k: {own}"]
    if own and fit.evidence is not None and math.isnan(fit.evidence.log_bayes_factor):
        return [f"The model behind this Rt has a k that no verdict backs: {own}"]
    return []


def _meaning_of_k(fit: FitData, interval: str) -> list[str]:
    if (k := dispersion_draws(fit)) is None:
        return []
    label = "k fixed" if k.min() == k.max() else _LABELS[interval]
    nobody = percent_range(*bounds_95(non_transmitting_share(k), interval))
    return [
        f"The most infectious 20% cause {top_share(k, interval)} of infections ({label})",
        f"At Rt = 1, {nobody} of those infected infect nobody ({label})",
    ]


def top_share(k: Floats, interval: str) -> str:
    """The 95% interval of the share of infections that the most infectious 20% cause."""
    if interval == "hdi":
        return percent_range(*bounds_95(transmission_share(k, 0.2), interval))
    # The share is slow to compute, and falls as k rises. So quantiles, unlike an HDI, carry over from k.
    high, low = transmission_share(bounds_95(k, interval), 0.2)
    return percent_range(low, high)


def bounds_95(draws: Floats, interval: str) -> tuple[float, float]:
    """The central or the shortest interval that holds 95% of the draws."""
    if interval == "equal-tailed":
        low, high = np.quantile(draws, [0.025, 0.975])
        return low, high
    ordered = np.sort(draws, axis=None)
    steps = int(0.95 * len(ordered))
    first = np.argmin(ordered[steps:] - ordered[: len(ordered) - steps])
    return ordered[first], ordered[first + steps]


def _value(row: pd.Series, draws: Floats | None, interval: str) -> str:
    centre = "mean" if math.isnan(row["median"]) else "median"
    if row["sd"] < 1e-12 * abs(row[centre]):
        return f"{row[centre]:.3g} (fixed)"
    text = f"{centre} {row[centre]:#.3g}"
    if math.isnan(row["lower_95"]):
        return text
    low, high, label = row["lower_95"], row["upper_95"], _LABELS["equal-tailed"]
    if interval == "hdi" and draws is not None and np.isfinite(draws).all():
        (low, high), label = bounds_95(draws, interval), _LABELS[interval]
    elif interval == "hdi":
        label = f"no draws for an HDI; {label}"
    return f"{text} ({label} {low:#.3g}–{high:#.3g})"
