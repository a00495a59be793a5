"""The total of several regions' curves, though each has its own gaps and late reports."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from .curve import Curve
from .late.completeness import FLOOR
from .levels import daily_levels, days_between
from .reports import Reports

_COMMON_ERROR = 0.3  # the correlation of two regions' errors of completeness


def on_one_calendar(curves: Sequence[Curve], values: Sequence[Floats] | None = None) -> Floats:
    """(curve, day) daily `values`, by default the levels, from the first day of any curve to the last."""
    starts = np.array([days_between(curves[0], each) for each in curves])
    starts -= starts.min()
    table = np.full((len(curves), max(starts + [len(each) for each in curves])), np.nan)
    for row, start, own in zip(
        table, starts, values or [daily_levels(each, 0.05) for each in curves], strict=True
    ):
        row[start : start + len(own)] = own
    return table


def added_up(curves: Sequence[Curve], weights: Floats | None = None) -> Curve:
    """Their total, with that of each stream. A region without a report is taken to keep its usual share.

    Shares and concentrations have no common scale, so each is scaled to its region's weight, by default 1.
    """
    levels, kind = on_one_calendar(curves), curves[0].kind
    # Proportional fitting gives each region's share, whatever days it lacks.
    seen = np.isfinite(levels)
    shares: Floats = np.ones(len(curves))
    for _ in range(4):
        total = np.nansum(levels, axis=0) / np.maximum(shares @ seen, 1e-300)
        shares = np.nansum(levels, axis=1) / np.maximum(seen @ total, 1e-300) + 1e-300
        if kind != "count":
            wanted = np.ones(len(curves)) * (1 if weights is None else weights)
            levels, shares = levels * (wanted / shares)[:, None], wanted
        shares = shares / shares.sum()
    present = shares @ seen
    total = np.where(
        present >= min(0.5, present.max()) if kind == "count" else present > 0,
        np.nansum(levels, axis=0),
        np.nan,
    ) / np.maximum(present, 1e-300)

    period = (
        7
        if len(
            {
                (each.period, (days_between(curves[0], each) + Reports.of(each).last[-1]) % 7)
                for each in curves
            }
        )
        == 1
        and curves[0].period == 7
        else 1
    )
    ends = np.flatnonzero(np.isfinite(total))
    covers = np.zeros(len(total), dtype=np.int64)
    covers[ends[((ends[-1] - ends) % period == 0) & (ends >= period - 1)]] = period
    first = min((each.dates[0] for each in curves if each.dates is not None), default=None)
    dates = None if first is None else pd.date_range(first, periods=len(total)).as_unit("ns")
    curve = Curve(
        np.where(covers, total, np.nan),
        dates=dates,
        period=period,
        covers=covers,
        kind=kind,
        delay=curves[0].delay,
    )
    if kind == "count":
        curve = _as_reported(curve, curves, levels)
    streams = {}
    for name in dict.fromkeys(name for each in curves for name in each.streams):
        having = [at for at, each in enumerate(curves) if name in each.streams]
        streams[name] = added_up([curves[at].streams[name] for at in having], shares[having])
    return dataclasses.replace(curve, streams=streams)


def _as_reported(total: Curve, curves: Sequence[Curve], levels: Floats) -> Curve:
    """The total of complete levels as whole counts so far, with their completeness."""

    def by_day(name: str, otherwise: float) -> Floats:
        each_day = []
        for curve in curves:
            reports, values = Reports.of(curve), getattr(curve, name)
            each_day.append(
                np.full(len(curve), otherwise) if values is None else values[reports.last][reports.of_day]
            )
        return np.nan_to_num(on_one_calendar(curves, each_day)) * weights

    weights = np.nan_to_num(levels + 0.01)
    weights /= np.maximum(weights.sum(axis=0), 1e-300)
    share, errors = by_day("completeness", 1.0).sum(axis=0), by_day("completeness_sd", 0.0)
    sd = np.sqrt(_COMMON_ERROR * errors.sum(axis=0) ** 2 + (1 - _COMMON_ERROR) * (errors**2).sum(axis=0))
    counted = np.isfinite(total.cases)
    share, sd = np.where(counted, np.maximum(share.round(3), FLOOR), 1.0), sd.round(3) * counted
    cases = np.round(total.cases * total.period * share)
    if (share == 1).all() and not sd.any():
        return dataclasses.replace(total, cases=cases)
    return dataclasses.replace(total, cases=cases, completeness=share, completeness_sd=sd, may_fall=True)
