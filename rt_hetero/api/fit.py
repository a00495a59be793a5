"""The result of one method on one curve."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..contract.estimator import Estimate, Quantity
from ..contract.fit import FitData, results
from ..derived.predictive import completed
from ..derived.quantities import cohort, instantaneous
from ..derived.streams import stream_table
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from ..output import storage
from ..output.labels import Labels
from ..output.latest import Latest, latest
from ..output.report.pages import fits_html, fits_page, write_page
from ..output.summary import fit_summary
from . import exports
from .derived import Ending, Forecast, Growth, PredictiveCheck, as_forecast
from .registry import package_versions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(FitData):
    """What `estimate_rt` returns. It is not meant to be built directly.

    Attributes:
        rt: One row for each input day, in the schema that all methods share.
        parameters: One row for each scalar parameter, such as `k`, with the same summary columns.
        diagnostics: Convergence, warnings and notes.
        evidence: Whether the curve shows superspreading, or None from a method that does not weigh it.
        cases: The input as it was understood, one row a day. `curve` is the same as the method got it.
            For a share or concentration, the column `cases` holds its values.
        method, quantity, gi, options, seed: How the fit was made. `options` includes the defaults.
        versions: The version of Python and of each package, by name, when the fit was made.
    """

    def __init__(
        self,
        method: str,
        quantity: Quantity,
        curve: Curve,
        gi: GenerationInterval,
        options: Mapping[str, Any],
        seed: int,
        estimate: Estimate,
    ) -> None:
        found, versions = results(method, quantity, curve, gi, estimate), package_versions(method)
        super().__init__(
            method, curve=curve, gi=gi, options=dict(options), seed=seed, versions=versions, **found
        )

    @property
    def latest(self) -> Latest:
        """The headline, for any method: is the epidemic growing, how surely, how fast, and as of when?

        It describes the last day whose status is `ok`. Where `nowcast` projects Rt beyond that day, the
        text adds the last day's. Where cases have stopped, it opens with the chance that the outbreak is
        over. `str()` is the text, and `to_dict()` is ready for JSON.
        """
        return latest(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fit to one file, by custom `name.rth`, which `load` opens."""
        storage.save(self, path)

    def to_arviz(self) -> Any:
        """The draws and sampler statistics: an InferenceData under ArviZ 0.x, a DataTree under 1.x."""
        from ..backends.arviz import to_arviz

        if not self.samples:
            raise InputError(f"{self.method} gives summaries, not draws. Its results are in fit.rt.")
        return to_arviz(self.samples, self.sample_stats, self.curve)

    def to_epiestim(
        self,
        t_start: ArrayLike | None = None,
        t_end: ArrayLike | None = None,
        *,
        quantity: Quantity | None = None,
    ) -> pd.DataFrame:
        """EpiEstim's table, a row for each window. Days count from 1, and both ends belong to the window.

        Daily draws are averaged draw by draw, by default over EpiEstim's weekly windows from day 2. Other
        fits default to their own windows. A Stan fit gives the instantaneous Rt, as `estimate_R` does, unless
        `quantity="cohort"`; other fits give their own. The table's `attrs["quantity"]` says which.

        If the counts have dates, the last two columns are the window's `date_start` and `date_end`.
        """
        return exports.to_epiestim(self, t_start, t_end, quantity)

    def to_summrt(self, level: float = 0.95, *, quantity: Quantity | None = None) -> pd.DataFrame:
        """summrt's table: `date` (a day number), `median`, `lb`, `ub`. `quantity` is as in `to_epiestim`."""
        return exports.to_summrt(self, level, quantity)

    def to_epinow2(self, *, quantity: Quantity | None = None) -> pd.DataFrame:
        """The rows for R of EpiNow2's table of parameters. `quantity` is as in `to_epiestim`."""
        return exports.to_epinow2(self, quantity)

    def instantaneous(self, window: int = 1) -> Fit:
        """This fit with the instantaneous Rt, which Cori estimates, over a trailing `window` of days."""
        return as_fit(instantaneous(self, window))

    def cohort(self) -> Fit:
        """This fit with the cohort Rt: the mean number that each day's cases go on to infect."""
        return as_fit(cohort(self))

    def completed(self) -> pd.DataFrame:
        """Each count as reported, `cases`, and the summary columns of its value once all reports are in."""
        return completed(self)

    def streams(self) -> pd.DataFrame:
        """Each value of each stream on the days that were fitted, beside what the model expects of it.

        A row has `stream`, `kind`, `t`, `date`, the `days` that it covers, its `value` and the `completeness`
        of that. The summary columns are of the expected value, without noise and once all reports are in.
        """
        return stream_table(self)

    def growth(self) -> Growth:
        """Each day's growth rate and doubling or halving time: `.table` and `.plot()`."""
        return Growth(self)

    def forecast(
        self,
        days: int,
        *,
        import_rate: ArrayLike | None = None,
        seed: int | None = None,
        rt_factor: float = 1.0,
    ) -> Forecast:
        """Cases on the next `days` days: `.table`, `.draws()`, `.chance_of_ending` and `.plot()`.

        `import_rate` is a number or one for each future day, and by default that of the curve's last day.
        `seed` is by default the fit's. `rt_factor` asks what would happen if transmission changed from
        tomorrow: 0.8 lowers every future Rt by a fifth.
        """
        return Forecast(self, days, import_rate, seed, rt_factor)

    def ending(self, *, rt: float | None = None, seed: int | None = None) -> Ending:
        """Is the outbreak over? `.chance_over`, `.table`, `.day_sure(0.95)`, `.final_size` and `.plot()`.

        `rt` states the reproduction number, on past days and on those to come, in place of the fit's
        estimate. `seed` is by default the fit's. `str()` is the answer in words, with what it assumes.
        """
        return Ending(self, rt, seed)

    def predictive_check(self, *, seed: int | None = None) -> PredictiveCheck:
        """Each day's count beside the model's replicates of it: `.table`, `.coverage` and `.plot()`."""
        return PredictiveCheck(self, seed)

    def summary(self, interval: str = "equal-tailed") -> str:
        """The headline, the parameters and every warning. `interval` is "equal-tailed" or "hdi"."""
        return fit_summary(self, interval)

    def plot(self, ax: Any = None, *, forecast: int | Forecast | None = None) -> Figure:
        """Cases above and Rt below. `ax` is one Axes, for Rt alone, or a pair for (cases, Rt).

        Without `ax`, panels between them show each stream beside its fit, a denominator and the susceptibles.
        `forecast`, a number of days or this fit's `Forecast`, carries cases and Rt on past the data.
        """
        from ..output.plots.rt import plot_fits

        return plot_fits(
            [self], ax, future=None if forecast is None else as_forecast(self, forecast).after(self)
        )

    def plot_transmission(self, ax: Any = None) -> Figure:
        """The share of infections caused by the most infectious cases, under the posterior of k."""
        from ..output.plots.superspreading import plot_transmission

        return plot_transmission(self, ax)

    def plot_joint(self, ax: Any = None) -> Figure:
        """The joint posterior of k and how fast Rt moves: the length scale, or else `step_sd`."""
        from ..output.plots.superspreading import plot_joint

        return plot_joint(self, ax)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        forecast: int | Forecast | None = None,
        title: str | None = None,
        counts_of: str | None = None,
    ) -> Path:
        """Write one self-contained HTML page, for a reader who does not code, and return its path.

        `forecast` is a number of days, 0 for none, or this fit's `Forecast`. By default a `nowcast` fit
        shows 14 days, and others none. `title` heads the page, and `counts_of` is its word for the counts,
        such as "admissions".
        """
        labels, futures = Labels(title, counts_of), None
        if forecast is not None:
            futures = {} if forecast == 0 else {self.method: as_forecast(self, forecast).after(self)}
        return write_page(path, fits_page({self.method: self}, futures=futures, labels=labels))

    def _repr_html_(self) -> str:
        return fits_html({self.method: self})

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        state = "" if self.diagnostics.converged else ", NOT CONVERGED"
        return f"<Fit: {self.method}, {len(self.rt)} days{state}>"


def as_fit(data: FitData) -> Fit:
    """A `Fit` with these very fields. Its constructor would work the tables out again."""
    fit = Fit.__new__(Fit)
    vars(fit).update(vars(data))
    return fit
