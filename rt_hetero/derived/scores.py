"""Scores of forecasts of weekly totals, and whether the gaps between methods are beyond chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..contract.schema import QUANTILES
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval

FLAT_LINE = "flat line"
LEVELS = dict(sorted((QUANTILES | {"lower_80": 0.1, "upper_80": 0.9}).items(), key=lambda pair: pair[1]))
COVERAGES = (50, 90, 95)
CHANCE = 0.05
_FEWEST_CUTS = 3  # independent ones, for a test


@dataclass(eq=False, repr=False)
class BacktestData:
    """The fields that `Backtest` describes. `weekly` has `day` and the final `total` of the week to it.

    Where there are regions, `curve` and `weekly` are those of the largest.
    """

    methods: list[str]
    cuts: list[pd.Timestamp] | list[int]
    horizon: int
    seed: int
    gi: GenerationInterval
    curve: Curve
    weekly: pd.DataFrame
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    revisions: pd.DataFrame
    failures: pd.DataFrame
    notes: list[str]
    warnings: dict[str, list[str]]
    options: dict[str, object]


def weighted_interval_score(quantiles: ArrayLike, observed: ArrayLike) -> Floats:
    """Twice the mean quantile loss of log(1 + total). The last axis of `quantiles` runs over `LEVELS`."""
    error = np.log1p(np.asarray(observed, dtype=float))[..., None] - np.log1p(np.asarray(quantiles, float))
    return 2 * (error * (np.array(list(LEVELS.values())) - (error < 0))).mean(axis=-1)


def scored(forecasts: pd.DataFrame, units: ArrayLike = 1.0) -> pd.DataFrame:
    """The forecasts whose totals are known, with their scores. Each row's total is counted in its unit."""
    known = forecasts["observed"].notna().to_numpy()
    rows, unit = (
        forecasts[known].reset_index(drop=True),
        np.broadcast_to(np.asarray(units), len(known))[known],
    )
    observed = rows["observed"]
    return rows.assign(
        wis=weighted_interval_score(rows[list(LEVELS)].div(unit, axis=0), observed / unit),
        bias=np.log1p(rows["median"] / unit) - np.log1p(observed / unit),
        **{f"covered_{n}": observed.between(rows[f"lower_{n}"], rows[f"upper_{n}"]) for n in COVERAGES},
    )


def totals_of(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that say which total each forecast is of."""
    return rows[[name for name in ("region", "cut", "week") if name in rows]]


def shared_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """The scores on the totals that every ranked method forecast, so that failing a hard cut gains nothing.

    A method is not ranked if that would leave under half of the totals.
    """
    keys = pd.MultiIndex.from_frame(totals_of(scores))
    shared, ranked = set(keys), []
    least = len(shared) / 2
    for method in scores["method"].value_counts(sort=False).sort_values(ascending=False, kind="stable").index:
        if len(both := shared & set(keys[(scores["method"] == method).to_numpy()])) >= least:
            shared = both
            ranked.append(method)
    return scores[keys.isin(shared) & scores["method"].isin(ranked)]


def chance_of_gap(differences: ArrayLike, days: ArrayLike, horizon: int, contenders: int) -> float:
    """The p-value of a mean difference in score between two of `contenders`. NaN with too few cuts.

    Cuts g days apart share their totals, or the week that they start from, so their differences are taken to
    have the correlation C = max(0, 1 − g / (horizon + 7)). Then n cuts count as m = n² / ΣC, the variance of
    the mean is Σ(d − mean)² / (n (m − 1)), and Student's t has m − 1 degrees of freedom. Tukey's range
    allows for the pair's being chosen by its scores.
    """
    from scipy.stats import studentized_range

    d, day = np.asarray(differences, dtype=float), np.asarray(days, dtype=float)
    independent = len(d) ** 2 / np.maximum(0, 1 - np.abs(day[:, None] - day) / (horizon + 7)).sum()
    if independent < _FEWEST_CUTS:
        return np.nan
    if abs(d.mean()) < 1e-12:
        return 1.0
    t = abs(d.mean()) / max(np.sqrt(d.var() / (independent - 1)), 1e-12)
    return float(studentized_range.sf(min(t, 1e3) * np.sqrt(2), contenders, independent - 1))


def summary(test: BacktestData) -> pd.DataFrame:
    """The table that `Backtest.summary` describes."""
    names = pd.Index([*test.methods, FLAT_LINE], name="method")
    shared = shared_scores(test.scores)
    groups, revisions = shared.groupby("method"), test.revisions.groupby("method")
    wis = groups["wis"].mean().reindex(names)
    by_cut = shared.groupby(["t", "method"])["wis"].mean().unstack()
    p = {
        name: chance_of_gap(by_cut[name] - by_cut[wis.idxmin()], by_cut.index, test.horizon, by_cut.shape[1])
        for name in by_cut
        if name != wis.idxmin()
    }
    columns = {
        "wis": wis,
        "relative_wis": wis / (wis[FLAT_LINE] or np.nan),
        "p_value": pd.Series(p, dtype=float),
        **{f"coverage_{n}": groups[f"covered_{n}"].mean() for n in COVERAGES},
        "bias": groups["bias"].mean(),
        "revision": test.revisions["revision"].abs().groupby(test.revisions["method"]).mean(),
        "age_days": revisions["age_days"].mean(),
        "projected": test.forecasts.groupby("method")["projected"].any().reindex(names, fill_value=False),
        "totals": groups.size().reindex(names, fill_value=0),
        "failed": test.failures.groupby("method")["cut"].count().reindex(names, fill_value=0),
    }
    return pd.DataFrame(columns, index=names).sort_values("wis", kind="stable")
