"""Counts drawn from a fit: replicates of those reported, and what they will be once all are in."""

import dataclasses

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..base.wording import option
from ..contract.fit import FitData, fitted
from ..epidemic.reports import Reports
from ..epidemic.seeding import recent_imports
from .counts import generative, generator, summarise_counts


def predictive_check(fit: FitData, seed: int | None = None) -> tuple[pd.DataFrame, pd.Series]:
    """The table and the coverage of `PredictiveCheck`."""
    rng, reports = generator(fit, seed, stream=0), Reports.of(fit.curve)
    explained = reports.first >= (fit.rt["status"] == "seed").sum()
    counts = generative(fit, "A predictive check").replicates(fitted(fit), reports, rng)[:, explained]
    replicates = pd.DataFrame(summarise_counts(counts), index=reports.last[explained])
    cases = fit.cases["cases"]
    if fit.curve.kind == "count":
        cases = cases.mask(reports.covered & (cases > 0))
        cases[reports.last] = reports.totals(np.nan_to_num(fit.curve.cases)).astype(int)
    table = fit.rt[["region", "t", "date", "method"]].assign(cases=cases).join(replicates)
    judged = table.dropna(subset=["cases", "median"])
    if (
        fit.curve.kind != "count"
    ):  # A value below detection is not known to lie inside an interval, or outside.
        judged = judged[judged["cases"] > 0]
    shares = {
        level: judged["cases"].between(judged[f"lower_{level}"], judged[f"upper_{level}"]).mean()
        for level in (50, 90, 95)
    }
    return table, pd.Series(shares, name="coverage", dtype=float).rename_axis("level")


def completed(fit: FitData) -> pd.DataFrame:
    """See `Fit.completed`."""
    if fit.curve.kind != "count":
        raise InputError(
            f"Only counts are completed, as late reports do not lower a {fit.curve.kind}. Its values are in "
            "fit.cases, and the model's in predictive_check()."
        )
    if (counts := fit.model.completed(fitted(fit))) is None:
        raise InputError(
            f"{fit.method} does not model the reports still to come. Use {option('method', 'nowcast')}."
        )
    return fit.rt[["t", "date"]].assign(cases=fit.cases["cases"], **summarise_counts(counts))


def unreported_total(fit: FitData, days: Ints, seed: int | None) -> Floats:
    """Draws of the final total of these days of one week, which no count covers."""
    rng, own, seen = generator(fit, seed, stream=4), Reports.of(fit.curve), fitted(fit)
    # The L days of a report share one noise σ. Here g of them get a noise s each, apart from the other L − g,
    # so the report keeps its variance if g s² + (L − g)² σ² = L² σ².
    length, draws = np.median(own.lengths[-5:]), dict(seen.draws)
    if "noise" in draws:
        draws["noise"] = draws["noise"] * np.sqrt(2 * length - min(len(days), length))
    complete = dataclasses.replace(seen, draws=draws, curve=dataclasses.replace(fit.curve, completeness=None))
    daily = Reports(days, days, np.zeros(len(days)), np.zeros(own.days), own.weekday)
    local = generative(fit, "A total of days without a count").replicates(complete, daily, rng)
    return np.asarray(local.sum(axis=1) + rng.poisson(recent_imports(fit.curve) * len(days), len(local)))
