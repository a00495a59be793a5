"""The results that follow from a model's draws, as objects that can draw themselves."""

from __future__ import annotations

import datetime as dt
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import suggestion, whole
from ..base.errors import ConvergenceWarning, InputError, ModelWarning
from ..base.wording import Message, printable
from ..contract.fit import FitData
from ..contract.samples import varying
from ..derived.ending import ending
from ..derived.forecast import Future, forecast
from ..derived.growth import growth
from ..derived.hub import hub_table
from ..derived.predictive import predictive_check
from ..models.shared.branching import EXPLOSION
from ..output import ending_words
from ..output.words import forecast_assumes, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecast:
    """What `Fit.forecast` returns.

    Attributes:
        table: One row for each future day: the summary columns of its cases, and `p_exploded`, the share of
            paths that have passed 10¹⁰ cases a day. Those count as infinite from then on.
        chance_of_ending: The chance that nobody is infected after the forecast's last day, if no case is
            imported after the curve's last day.
        chance_already_ended: The same for nobody being infected after the curve's last day. Both are NaN
            for a fit without k.
        rt_factor: What every future Rt was multiplied by. Unless it is 1, the forecast is a what-if.

    The forecast of a share or concentration has each day's value, in the units of the data, for its cases.
    """

    def __init__(
        self,
        fit: FitData,
        days: int,
        import_rate: ArrayLike | None = None,
        seed: int | None = None,
        rt_factor: float = 1.0,
    ) -> None:
        self._fit, self._seed, self._future = fit, seed, forecast(fit, days, import_rate, seed, rt_factor)
        self.table, _, _, self.chance_of_ending, self.chance_already_ended, _, self.rt_factor = self._future
        for problem in fit.diagnostics.problems:
            warnings.warn(f"{fit.method}: do not rely on this forecast. {problem}", ConvergenceWarning, 3)
        for caution in self._cautions():
            warnings.warn(f"{fit.method}: {caution}", ModelWarning, 3)

    def draws(self, name: str = "cases") -> Floats:
        """A copy of the paths of "cases" or of "R", the fit's quantity, shaped (chain, draw, day)."""
        paths = {"cases": self._future.cases, "R": self._future.r}
        if name not in paths:
            raise InputError(f"A forecast has no draws of {name!r}. {suggestion(name, paths)}")
        return paths[name].reshape(len(varying(self._fit.samples.held["R"])), -1, len(self.table)).copy()

    def to_hub(
        self,
        target: str,
        location: str | None = None,
        *,
        weekly: bool = False,
        reference_date: str | dt.date | None = None,
        horizons: Iterable[int] | None = None,
        parquet: bool = False,
    ) -> pd.DataFrame:
        """The forecast hubs' table: 23 quantiles of each day's cases, or of each path's weekly totals.

        `target` and `location` are the hub's names for them; `location` is by default the curve's region.
        Horizons count from `reference_date`: by default the curve's last day or, if `weekly`, the Saturday
        after the first Wednesday deadline from that day on. Weeks end on its weekday. A week under way
        includes the cases already reported, those still to come where the fit models them, and the model's
        counts for days without a report. A week's share or concentration is the mean of its days.

        `horizons`, such as `range(-1, 4)`, chooses the rows, and may reach back into the curve. By default
        they are all that end within the forecast.

        `parquet=True` gives the types that hubs ask of a Parquet file, for `to_parquet(path, index=False)`:
        dates without a time, `output_type_id` as text and `value` as a float.
        """
        if self.rt_factor != 1:
            what_if = forecast_assumes(self._fit, self.rt_factor)[0]
            warnings.warn(f"{self._fit.method}: {what_if} A hub's table does not say so.", ModelWarning, 2)
        paths, seed = self._future.cases, self._seed
        return hub_table(self._fit, paths, seed, target, location, weekly, reference_date, horizons, parquet)

    def plot(self, ax: Any = None) -> Figure:
        """The recent cases, as reported and as expected, and the forecast's intervals."""
        from ..output.plots.derived import plot_forecast

        days, chance = len(self.table), self.chance_of_ending
        ending = (
            f"Without imports, the chance that the outbreak ends within {days} days is {percent(chance)}."
        )
        return plot_forecast(self._fit, self._future, [ending] * (chance >= 0.01) + self._cautions(), ax)

    def after(self, fit: FitData) -> Future:
        """The paths, as a plot or a report of `fit` takes them. They must be that fit's own."""
        own = self._fit
        if own is not fit and not (
            own.rt.equals(fit.rt) and own.cases.equals(fit.cases) and own.quantity == fit.quantity
        ):
            raise InputError(
                f"forecast must come from the fit that is plotted, but it is of another ({own.method}, "
                f"{own.quantity} Rt). Pass a number of days, or this fit's own forecast."
            )
        return self._future._replace(cautions=self._cautions())

    def _cautions(self) -> list[str]:
        cautions, exploded = self._fit.model.forecast_cautions(), np.isinf(self._future.cases[:, -1])
        if not exploded.any():
            return cautions
        safe = int((self.table["p_exploded"] == 0).sum())
        limit = f"{EXPLOSION:,.0f} cases a day" if self._fit.curve.kind == "count" else "any plausible level"
        return [
            *cautions,
            Message(
                f"{exploded.sum():,} of {exploded.size:,} forecast paths pass {limit}, the "
                f"first after {safe} days, as the model never runs out of people. They count as infinite.",
                "Use the quantiles and not the mean, or forecast fewer days.",
            ),
        ]

    def __repr__(self) -> str:
        state = "" if self._fit.diagnostics.converged else ", NOT CONVERGED"
        what_if = "" if self.rt_factor == 1 else f", what if Rt × {self.rt_factor:g}"
        return f"<Forecast: {self._fit.method}, {len(self.table)} days{what_if}{state}>"


def as_forecast(fit: FitData, given: int | Forecast) -> Forecast:
    """This forecast, or one of this many days."""
    return given if isinstance(given, Forecast) else Forecast(fit, whole("forecast", given, 1, 365))


class Ending:
    """What `Fit.ending` returns. An outbreak is over if nobody more is infected, and no report is to come.

    Attributes:
        chance_over: The chance of that on the curve's last day, if no case is imported.
        table: `t`, `date` and `chance_over`, for that day and for each later one if no case comes until then.
        final_size: The `median`, `lower_90` and `upper_90` of all cases that will have been reported in the
            end, if Rt stays as on the last day. They are infinite where the outbreak would never end, and
            `chance_unbounded` is the chance of that.
        assumptions: What these figures take for granted, as sentences.
    """

    def __init__(self, fit: FitData, rt: float | None = None, seed: int | None = None) -> None:
        self._fit, self._end = fit, ending(fit, rt, seed)
        self.chance_over, self.table = self._end.chance_over, self._end.table.copy()
        self.final_size, self.assumptions = self._end.final_size, ending_words.assumptions(fit, self._end)
        for problem in fit.diagnostics.problems:
            warnings.warn(f"{fit.method}: do not rely on this ending. {problem}", ConvergenceWarning, 3)

    def day_sure(self, chance: float = 0.95) -> pd.Timestamp | int | None:
        """The first day of `table` with this chance that it is over: a date, or `t` for undated counts.

        It is the curve's last day if that is already so sure, and None if no day within two years is.
        """
        row = self._end.first_sure(chance)
        return None if row is None else int(row["t"]) if pd.isna(row["date"]) else row["date"]

    def plot(self, ax: Any = None) -> Figure:
        """The recent cases, and how the chance that it is over rises if no case comes."""
        from ..output.plots.ending import plot_ending

        return plot_ending(self._fit, self._end, ax)

    def __str__(self) -> str:
        checks, said = self._fit.diagnostics, ending_words.sentences(self._fit, self._end)
        problems = (f"NOT CONVERGED, do not rely on these numbers. {each}" for each in checks.problems)
        lines = [*problems, *said, *(f"Warning: {each}" for each in checks.caveats), *self.assumptions]
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        state = "" if self._fit.diagnostics.converged else ", NOT CONVERGED"
        return f"<Ending: {self._fit.method}, chance that it is over {percent(self.chance_over)}{state}>"


class Growth:
    """What `Fit.growth` returns.

    Attributes:
        table: One row a day: the summary columns of the growth rate a day, `p_growing`, `status`, and the
            median and 95% interval of the doubling and halving times in days. An epidemic that is not
            growing never doubles, so that time is infinite, and likewise for halving.
    """

    def __init__(self, fit: FitData) -> None:
        self._fit, self.table = growth(fit)

    def plot(self, ax: Any = None) -> Figure:
        """The growth rate, with doubling and halving times on the right-hand axis."""
        from ..output.plots.derived import plot_growth

        return plot_growth(self._fit, self.table, ax)

    def __repr__(self) -> str:
        return f"<Growth: {self._fit.method}, {len(self.table)} days>"


class PredictiveCheck:
    """What `Fit.predictive_check` returns: y*_t ~ Poisson(μ_t + Σ_s ω_s η_{t−s}) over the posterior of η.

    η has seen the counts, so a sound model covers more of them than the intervals' levels.

    Attributes:
        table: One row a day: `cases`, and the summary columns of its replicates, NA on the seed days.
            A report that covers several days has its replicates on the last of them.
        coverage: The share of days inside the 50, 90 and 95% intervals, ends included, indexed by level.
            Seed days and days without a report do not count.
    """

    def __init__(self, fit: FitData, seed: int | None = None) -> None:
        self._fit = fit
        self.table, self.coverage = predictive_check(fit, seed)

    def plot(self, ax: Any = None) -> Figure:
        """The counts over their predictive intervals. Those outside the 95% interval are marked."""
        from ..output.plots.derived import plot_predictive_check

        return plot_predictive_check(self._fit, self.table, self.coverage, ax)

    def __repr__(self) -> str:
        shares = ", ".join(f"{share:.0%} in the {level}%" for level, share in self.coverage.items())
        return f"<PredictiveCheck: {self._fit.method}; of the days, {shares} interval>"


def plot_rt_prior(draws: ArrayLike, ax: Any = None) -> Figure:
    """The median, the 95% band and the first few of the curves that `draw_rt_prior` returns."""
    from ..output.plots.superspreading import plot_curves

    try:
        curves = np.asarray(draws, dtype=float)
    except (TypeError, ValueError):
        curves = np.empty(0)
    if curves.ndim != 2 or not curves.size or not np.all(np.isfinite(curves) & (curves > 0)):
        raise InputError(
            "draws must be values of Rt above 0, as (draw, day). Pass what draw_rt_prior returns."
        )
    return plot_curves(curves, ax)
