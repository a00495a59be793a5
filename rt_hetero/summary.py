"""A fit in a few plain lines."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from .fit import Fit


def fit_summary(fit: Fit) -> str:
    """The text of `Fit.summary`."""
    curve, checks = fit._curve, fit.diagnostics
    place = "" if curve.region is None else f" in {curve.region}"
    lines = [
        f"{fit.method}: {fit.quantity} Rt from {fit.cases['cases'].sum():,} cases{place}, "
        f"{curve.day(0)} to {curve.day(len(curve) - 1)} (seed {fit.seed})",
        *(f"NOT CONVERGED, do not rely on these numbers. {message}" for message in checks.problems),
        _latest(fit),
        *(f"{name}: {_value(row)}" for name, row in fit.parameters.iterrows()),
    ]
    if not math.isnan(checks.max_rhat):
        lines.append(
            f"Sampler: R-hat at most {checks.max_rhat:.3f}, effective sample size at least "
            f"{checks.min_ess:,.0f}, {checks.divergences} divergences"
        )
    lines += [f"Warning: {message}" for message in checks.cautions]
    lines += [f"Note: {message}" for message in checks.notes]
    return "\n  ".join(lines)


def _latest(fit: Fit) -> str:
    sound = fit.rt[fit.rt["status"] == "ok"]
    if sound.empty:
        return "No day has enough cases before and after it for a reliable Rt."
    row = sound.iloc[-1]
    chance = "" if math.isnan(row["p_above_1"]) else f"; chance above 1: {_percent(row['p_above_1'])}"
    return f"Rt on {fit._curve.day(row['t'] - 1)}, the last reliable day: {_value(row)}{chance}"


def _value(row: pd.Series) -> str:
    centre = "mean" if math.isnan(row["median"]) else "median"
    if row["sd"] < 1e-12 * abs(row[centre]):
        return f"{row[centre]:.3g} (fixed)"
    text = f"{centre} {row[centre]:#.3g}"
    if math.isnan(row["lower_95"]):
        return text
    return f"{text} (95% equal-tailed interval {row['lower_95']:#.3g}–{row['upper_95']:#.3g})"


def _percent(probability: float) -> str:
    """Never 0% or 100%: no model is that sure."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
