"""Draws of the final counts, laid out by day as the reports cover them."""

import numpy as np

from ..base.arrays import Floats
from ..contract.fit import FitData, fitted, unfitted_days
from ..epidemic.reports import Reports


def expected_counts(fit: FitData) -> Floats | None:
    """(draw, day) mean counts, from a model that follows them through delays and late reports to today.

    They are NaN on leading days that were not fitted.
    """
    expected, start = fit.model.expected(fitted(fit)), unfitted_days(fit)
    if expected is None or not start:
        return expected
    return np.where(np.arange(len(fit.rt)) < start, np.nan, expected)


def susceptibles(fit: FitData) -> Floats | None:
    """(draw, day) people not yet infected, on the days that were fitted, if the fit knows the population."""
    left = fitted(fit).draws.get("susceptible")
    if left is None or left.ndim != 2:
        return None
    return np.where(np.arange(len(fit.rt)) < unfitted_days(fit), np.nan, left)


def depleted(fit: FitData) -> Floats | None:
    """`susceptibles`, if they have fallen by 1% or more, which is enough to show in Rt and in a plot."""
    left = susceptibles(fit)
    return (
        left if left is not None and left[:, -1].mean() < 0.99 * left[:, unfitted_days(fit)].mean() else None
    )


def models_late_reports(fit: FitData) -> bool:
    return fit.curve.completeness is not None and fit.model.completed(fitted(fit)) is not None


def final_counts(fit: FitData) -> Floats:
    """(draw, day) cases once all reports are in. One row, as reported, if the fit does not model that."""
    completed = fit.model.completed(fitted(fit))
    return Reports.of(fit.curve).shared(fit.curve.cases[None] if completed is None else completed)


def last_week(fit: FitData) -> tuple[slice, float, Floats] | None:
    """The last 7 days with reports, their cases so far and draws of their final total, if that is open."""
    if not models_late_reports(fit):
        return None
    reports = Reports.of(fit.curve)
    end = int(reports.last[-1]) + 1
    days = slice(max(end - 7, 0), end)
    so_far = float(np.nansum(reports.shared(fit.curve.cases)[days]))
    final = np.nansum(final_counts(fit)[:, days], axis=1)
    return None if np.allclose(final, so_far) else (days, so_far, final)
