"""The nowcast and the forecast, as totals that a reader can plan by."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...contract.fit import FitData
from ...derived.completion import last_week
from ...derived.forecast import Future, forecast
from ..words import amount, counted, day_name

_DEFAULT_DAYS = 14


class Total(NamedTuple):
    """The cases of a run of days, as table cells. `so_far` is empty for days that are still ahead."""

    days: str
    so_far: str
    expected: str
    span: str


class Ahead(NamedTuple):
    """A region's forecast without its paths: the table, and the 2.5%, 50% and 97.5% points of its total."""

    table: pd.DataFrame
    totals: Floats
    rt_factor: float

    def sentence(self, fit: FitData) -> str:
        days, counts = len(self.table), fit.curve.kind == "count"
        low, median, high = (
            "no limit" if math.isinf(each) else _whole(each) if counts else amount(each / days)
            for each in self.totals
        )
        return (
            f"{'Forecast' if self.rt_factor == 1 else 'What-if'}: "
            f"{f'{median} cases' if counts else f'a mean of {median}'} ({low} to {high}) in the "
            f"{counted(days, 'day')} to {day_name(fit, len(fit.rt) - 1 + days)}."
        )


def default_future(fit: FitData) -> Future | None:
    """Two weeks ahead, from a fit that models today."""
    usable = fit.model.generative and fit.model.follows_counts and fit.diagnostics.converged
    return forecast(fit, _DEFAULT_DAYS, None, None) if usable else None


def totals(fit: FitData, future: Future | None) -> list[Total]:
    """The last week, if its reports are still coming in, and each week of the forecast.

    A share or concentration has its mean over the week.
    """
    rows = []
    if (week := last_week(fit)) is not None:
        days, so_far, final = week
        rows.append(_total(fit.rt.iloc[days], f"{so_far:,.0f}", final))
    if future is not None:
        weeks = (slice(start, start + 7) for start in range(0, len(future.table), 7))
        join, written = (np.sum, _whole) if fit.curve.kind == "count" else (np.mean, amount)
        rows += [
            _total(future.table.iloc[days], "", join(future.cases[:, days], axis=1), written)
            for days in weeks
        ]
    return rows


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def _total(days: pd.DataFrame, so_far: str, draws: Floats, written: Callable[[float], str] = _whole) -> Total:
    # Interpolating next to a path that has exploded would give NaN.
    method = "linear" if np.isfinite(draws).all() else "nearest"
    low, median, high = (
        written(value) if math.isfinite(value) else "no limit"
        for value in np.quantile(draws, [0.025, 0.5, 0.975], method=method)  # type: ignore[call-overload]
    )
    ends = [
        f"day {row['t']}" if pd.isna(row["date"]) else f"{row['date'].day} {row['date']:%b}"
        for _, row in days.iloc[[0, -1]].iterrows()
    ]
    return Total(" to ".join(dict.fromkeys(ends)), so_far, median, f"{low} to {high}")
