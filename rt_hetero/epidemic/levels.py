"""A curve's level on each day, as it will be once all reports are in and the denominator is allowed for."""

import numpy as np

from ..base.arrays import Floats
from .curve import Curve
from .reports import Reports


def effort(curve: Curve) -> Floats:
    """Each report's denominator a day, relative to that of the last week's reports. 1 without any."""
    reports = Reports.of(curve)
    if (
        curve.denominator is None
        or not (known := reports.totals(~np.isnan(curve.denominator) * 1.0) > 0).any()
    ):
        return np.ones(len(reports.last))
    # Shares of sites are levels, while the tests of a report's days add up.
    are_shares = np.nanmax(curve.denominator) <= 1
    days = reports.totals(~np.isnan(curve.denominator) * 1.0) if are_shares else reports.lengths
    daily = reports.totals(np.nan_to_num(curve.denominator))[known] / days[known]
    values = np.interp(reports.last, reports.last[known], daily)
    return values / values[reports.last > reports.last[-1] - 7].mean()


def daily_effort(curve: Curve) -> Floats:
    """For each day, the `effort` of its report."""
    return np.ones(len(curve)) if curve.denominator is None else effort(curve)[Reports.of(curve).of_day]


def daily_levels(curve: Curve, least_complete: float = 0.3) -> Floats:
    """NaN on days that no report covers, or whose report is less complete than this."""
    reports = Reports.of(curve)
    share = np.ones(len(reports.last)) if curve.completeness is None else curve.completeness[reports.last]
    days = reports.lengths if curve.kind == "count" else 1
    levels = np.where(share >= least_complete, reports.counts / days / share / effort(curve), np.nan)
    return np.where(reports.covered, levels[reports.of_day], np.nan)


def days_between(first: Curve, second: Curve) -> int:
    """How many days after the first curve's first day the second's is. Undated curves start together."""
    return 0 if first.dates is None or second.dates is None else int((second.dates[0] - first.dates[0]).days)
