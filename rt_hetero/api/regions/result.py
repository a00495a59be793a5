"""The results of one method on many regions."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from ...base.checks import whole
from ...base.columns import aligned
from ...base.errors import InputError
from ...base.wording import printable
from ...contract.schema import DTYPES, parameter_table
from ...derived.forecast import LONGEST
from ...derived.pooled_k import PooledK, pooled_k
from ...output import storage
from ...output.dispersion import quoted_k
from ...output.labels import PLAIN, Labels
from ...output.report.pages import regions_html, regions_page, write_page
from ...output.words import counted, percent
from ..fit import Fit
from .forecast import RegionsForecast, for_report
from .table import alphabetical

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUMMARY = {
    "region": "string",
    "state": "string",
    "t": "Int64",
    "date": "datetime64[ns]",
    **dict.fromkeys(("rt", "lower_95", "upper_95", "p_above_1", "k", "k_lower_95", "k_upper_95"), "float64"),
    "verdict": "string",
    "message": "string",
    "trend": "string",
    "age_days": "Int64",
    "growth_rate": "float64",
    "doubling_days": "float64",
    "rt_trend": "string",
    "chance_over": "float64",
}


class Regions:
    """What `estimate_regions` returns. Regions are in alphabetical order throughout.

    Attributes:
        fits: The `Fit` of each region that has one. Its draws are read from disk when they are asked for.
        failures: For each other region, why it has none.
        method: The method that was run.
        seed: The seed of the run. Each fit's own seed comes from this and the region's name.
    """

    def __init__(self, fits: Mapping[str, Fit], failures: Mapping[str, str], method: str, seed: int) -> None:
        self.fits = {name: fits[name] for name in alphabetical(fits)}
        self.failures = {name: failures[name] for name in alphabetical(failures)}
        self.method = method
        self.seed = seed

    @property
    def rt(self) -> pd.DataFrame:
        """Every fit's table, one below the other. A region that failed has no rows."""
        if not self.fits:
            return pd.DataFrame(columns=list(DTYPES)).astype(DTYPES)
        return pd.concat([fit.rt for fit in self.fits.values()], ignore_index=True)

    @property
    def parameters(self) -> pd.DataFrame:
        """Every fit's parameters, indexed by region and parameter."""
        tables = {name: fit.parameters for name, fit in self.fits.items()}
        return pd.concat(tables or {"": parameter_table({})}, names=["region"])

    def summary(self) -> pd.DataFrame:
        """A row for each region, failed ones included, indexed by name.

        `state` is "converged", "not converged" or "failed", and `message` gives the reason and any caution.
        `t` and `date` are the last day whose status is `ok`. `rt` (the median, or else the mean), `lower_95`,
        `upper_95` and `p_above_1` are that day's. `verdict`, `k`, `k_lower_95` and `k_upper_95` are those of
        `Fit.evidence`, with no k where it cannot tell. `trend`, `age_days`, `growth_rate`, `doubling_days`,
        `rt_trend` and `chance_over` are those of `Fit.latest`. What a region does not have is NA.
        """
        rows = {name: _row(fit) for name, fit in self.fits.items()}
        rows |= {name: {"state": "failed", "message": why} for name, why in self.failures.items()}
        ordered = [{"region": name, **rows[name]} for name in alphabetical(rows)]
        return pd.DataFrame(ordered, columns=list(_SUMMARY)).astype(_SUMMARY).set_index("region")

    def pooled_k(self) -> PooledK:
        """One k for all regions, with `median`, `lower_95`, `upper_95` and `verdict`. str() is a sentence.

        One curve seldom measures k, but ten do. `left_out` names the regions that could not be used.
        """
        return pooled_k(self.fits, self.failures)

    def forecast(
        self,
        days: int,
        *,
        import_rate: ArrayLike | None = None,
        seed: int | None = None,
        rt_factor: float = 1.0,
    ) -> RegionsForecast:
        """Every region's cases: `.table`, `.to_hub()`, and `[name]` for one region's `Forecast`.

        `days` count from the end of the curve that ends last, and a region whose curve ends earlier is
        forecast for longer. The other arguments are those of `Fit.forecast`. A region that cannot be
        forecast goes into the result's `failures`, with a warning.
        """
        return RegionsForecast(self.fits, self.failures, days, import_rate, seed, rt_factor)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every fit, the failures and the seed to one file, which `load` opens as `Regions`."""
        storage.save(storage.SavedRegions(self.fits, self.failures, self.method, self.seed), path)

    def plot(self, ax: Any = None) -> Figure:
        """A small panel of Rt for each region, all on the same scales. `ax` is one Axes for each region."""
        from ...output.plots.regions import plot_regions

        return plot_regions(self.fits, list(self.summary().index), self.method, ax)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        forecast: int | RegionsForecast | None = None,
        title: str | None = None,
        counts_of: str | None = None,
    ) -> Path:
        """Write one self-contained HTML page, for a reader who does not code, and return its path.

        `forecast` is a number of days, or what `forecast` returned; by default none is shown. `title` and
        `counts_of` are those of `Fit.report`.
        """
        labels, ahead = Labels(title, counts_of), None
        if isinstance(forecast, RegionsForecast):
            if any(self.fits.get(name) is not fit for name, fit in forecast._fits.items()):  # noqa: SLF001
                raise InputError(
                    "forecast must come from these regions. Pass their own, or a number of days."
                )
            ahead = for_report(forecast)
        elif forecast is not None and forecast != 0:
            ahead = for_report(self.forecast(whole("forecast", forecast, 1, LONGEST)))
        return write_page(path, regions_page(self.fits, self.failures, self.seed, (), labels, ahead))

    def _repr_html_(self) -> str:
        return regions_html(self.fits, self.failures)

    def __str__(self) -> str:
        return self._text(PLAIN)

    def _text(self, labels: Labels) -> str:
        say = labels.worded
        table = self.summary()
        cells = [
            ["Region", "Trend", "Last reliable day", "Rt (95%)", "Above 1", "Days to", "k", "Evidence", ""]
        ]
        cells += [_cells(printable(name), row, labels) for name, row in table.iterrows()]
        shown = [column for column in zip(*cells, strict=True) if column[0] == "Region" or any(column[1:])]
        lines = aligned(list(zip(*shown, strict=True)))
        lines += [
            f"{say('Cases')} have stopped in {name}. The chance that it is over is {percent(chance)}, if "
            "none is missed beyond the share stated, and none imported."
            for name, chance in table["chance_over"].dropna().items()
        ]
        lines += [
            f"NOT CONVERGED, do not rely on {name}. {say(' '.join(fit.diagnostics.problems))}"
            for name, fit in self.fits.items()
            if not fit.diagnostics.converged
        ]
        lines += [
            f"IN DOUBT, {name}. {say(why)}"
            for name, fit in self.fits.items()
            for why in fit.diagnostics.caveats
        ]
        lines += [f"FAILED, no estimate for {name}. {say(why)}" for name, why in self.failures.items()]
        if len(self.fits) > 1:
            with contextlib.suppress(InputError):  # there is no k to pool
                lines.append(str(self.pooled_k()))
        return "\n  ".join(map(printable, [self._heading(), *lines]))

    def _heading(self) -> str:
        quantity = next((f"{fit.quantity} " for fit in self.fits.values()), "")
        return f"{self.method}: {quantity}Rt in {self._tally()} (seed {self.seed})"

    def __repr__(self) -> str:
        return f"<Regions: {self.method}, {self._tally()}>"

    def _tally(self) -> str:
        total = len(self.fits) + len(self.failures)
        doubtful = sum(not fit.diagnostics.converged for fit in self.fits.values())
        troubles = {"NOT CONVERGED": doubtful, "FAILED": len(self.failures)}
        counts = [f"{count} {state}" for state, count in troubles.items() if count]
        return ", ".join([counted(total, "region"), *counts])


def _row(fit: Fit) -> dict[str, Any]:
    checks = fit.diagnostics
    row: dict[str, Any] = {
        "state": "converged" if checks.converged else "not converged",
        "verdict": None if fit.evidence is None else fit.evidence.verdict,
        "message": " ".join([*checks.problems, *checks.cautions]) or None,
    }
    latest = fit.latest
    row |= {name: value for name, value in vars(latest).items() if name in _SUMMARY} | {"rt": latest.median}
    if k := quoted_k(fit):
        row |= {"k": k.median, "k_lower_95": k.lower_95, "k_upper_95": k.upper_95}
    return row


def _cells(name: str, row: pd.Series, labels: Labels) -> list[str]:
    known = row.notna()
    day = "" if row["state"] == "failed" else "none"
    if known["t"]:
        day = f"{row['date']:%Y-%m-%d}" if known["date"] else f"day {row['t']}"
    interval = f" ({row['lower_95']:.2f}–{row['upper_95']:.2f})" if known["lower_95"] else ""
    answered = row["state"] == "converged"
    speed = ""
    if answered and row["trend"].endswith(("growing", "shrinking")) and known["doubling_days"]:
        speed = f"{'double' if row['doubling_days'] > 0 else 'halve'} {abs(row['doubling_days']):,.0f}"
    return [
        name,
        labels.worded(row["trend"]) if answered else "",
        day,
        f"{row['rt']:.2f}{interval}" if known["rt"] else "",
        percent(row["p_above_1"]) if known["p_above_1"] else "",
        speed,
        f"{row['k']:.3g}" if known["k"] else "",
        row["verdict"] if known["verdict"] else "",
        "" if answered else row["state"].upper(),
    ]
