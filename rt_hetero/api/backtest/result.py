"""The result of a backtest."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ...derived.scores import BacktestData, summary
from ...output import backtest_words
from ...output.report.pages import write_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Backtest(BacktestData):
    """What `backtest` returns. `print` it to read which method did best, and whether that is beyond chance.

    Days are dates, or day numbers from 1 if the counts are undated. The flat line is the method "flat line":
    the last complete week's total, spread by the curve's own earlier changes over that horizon, both ways.

    For a table of regions, the four tables have a column `region`. The summary is over all regions, and the
    plot shows the forecasts of the largest. For a share or concentration, a week's total is the mean of its
    values, and a hundredth of the median value stands for the 1 in log(1 + total).

    Attributes:
        forecasts: A row for each `method`, `cut` (day number `t`) and `week` ahead, from `start` to `end`:
            nine quantiles of the total, from `lower_95` to `upper_95`; the final total, `observed`, NaN if it
            is incomplete or unreported; and whether the forecast was `projected` and its fit `converged`.
        scores: The forecasts that have a final total, with `wis`, `bias`, and `covered_50`, `covered_90` and
            `covered_95`. WIS, the weighted interval score, is twice the mean quantile loss of log(1 + total):
            lower is better, and 0.1 is like a miss of 10%. Bias is the median's error on that scale.
        revisions: A row for each method and cut: the latest reliable `rt` with its 95% interval and its
            `age_days`, the `final_rt` of that day from all the data, and `revision`, which is final − first.
        failures: `method`, `cut` and `reason`. The cut is NA for the fit to all the data.
        notes: What this backtest cannot show.
        warnings: By method, what its fits warned of.
        methods, cuts, horizon, seed, gi, options: How the backtest was made.
    """

    def summary(self) -> pd.DataFrame:
        """A row for each method and the flat line, best first, on the totals that all of them forecast.

        The columns are the mean `wis`; `relative_wis`, its ratio to the flat line's; the `p_value` of the gap
        to the best; `coverage_50`, `coverage_90` and `coverage_95`; the mean `bias`; the mean absolute
        `revision` of the latest Rt and its mean `age_days`; `projected`; and the numbers of `totals` scored
        and cuts `failed`. A method whose failures would leave under half of the totals is not ranked.

        The test is paired by cut. It allows for cuts that overlap and for picking the best of several, and
        gives NaN with under three independent cuts.
        """
        return summary(self)

    def plot(self) -> Figure:
        """Each method's scores, and its forecasts over the weekly totals that came."""
        from ...output.plots.backtest import plot_backtest

        return plot_backtest(self)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML page for people who do not code, and return its path."""
        from ...output.report.backtest import backtest_page

        return write_page(path, backtest_page(self))

    def __str__(self) -> str:
        return backtest_words.text(self)

    def __repr__(self) -> str:
        return f"<Backtest: {', '.join(self.methods)}; {len(self.cuts)} cuts, {self.horizon} days ahead>"
