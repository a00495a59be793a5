"""Forecasts of many regions, which all reach the same day."""

from __future__ import annotations

import datetime as dt
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...base.checks import MAX_SEED, suggestion, whole
from ...base.errors import InputError, RtHeteroWarning
from ...base.wording import option, some
from ...derived.forecast import LONGEST, checked_factor, checked_import_rate
from ...derived.hub import hub_round
from ...output.report.outlook import Ahead
from ...output.words import counted
from ..derived import Forecast
from ..fit import Fit

_Result = TypeVar("_Result")


class Outline(NamedTuple):
    """A forecast's length, its last row, and the 2.5%, 50% and 97.5% points of its total."""

    days: int
    last: pd.Series
    totals: Floats


def outline(forecast: Forecast) -> Outline:
    totals = np.quantile(forecast.draws().sum(axis=-1), [0.025, 0.5, 0.975], method="nearest")
    return Outline(len(forecast.table), forecast.table.iloc[-1], totals)


def outlines(forecasts: Mapping[str, Forecast] | RegionsForecast) -> Mapping[str, Outline]:
    """Those of regions were kept, so that their paths need not be drawn again."""
    if isinstance(forecasts, RegionsForecast):
        return forecasts._outlines  # noqa: SLF001
    return {name: outline(forecast) for name, forecast in forecasts.items()}


def for_report(forecasts: RegionsForecast) -> Callable[[str], Ahead | None]:
    """What gives each region's forecast to the report, without drawing its paths again."""
    rows, known = forecasts.table.groupby("region").indices, outlines(forecasts)

    def ahead(name: str) -> Ahead | None:
        if name not in rows or name not in known:
            return None
        return Ahead(forecasts.table.iloc[rows[name]], known[name].totals, forecasts._factor)  # noqa: SLF001

    return ahead


class RegionsForecast:
    """What `Regions.forecast` returns. `forecast["Cork"]` is that region's `Forecast`, with its paths.

    Paths are not kept. Their seed draws them again, the same, whenever they are needed.

    Attributes:
        table: Every region's `Forecast.table`, one below the other.
        failures: For each region that has no forecast, why not.
    """

    def __init__(
        self,
        fits: Mapping[str, Fit],
        failures: Mapping[str, str],
        days: int,
        import_rate: ArrayLike | None,
        seed: int | None,
        rt_factor: float,
    ) -> None:
        if not fits:
            raise InputError("No region has a fit, so there is nothing to forecast. `failures` says why.")
        self._fits, self._days = dict(fits), whole("days", days, 1, LONGEST)
        self._imports = None if import_rate is None else checked_import_rate(import_rate, self._days)
        self._seed = None if seed is None else whole("seed", seed, 0, MAX_SEED)
        self._factor = checked_factor(rt_factor)
        ends = {name: _last_day(fit) for name, fit in fits.items()}
        self._freshest = fits[max(ends, key=ends.__getitem__)].curve
        last = max(ends.values())
        self._behind = {name: last - end for name, end in ends.items()}
        self._outlines: dict[str, Outline] = {}
        tables, refused = _of_each(fits, self._table, "forecast")
        self._fits = {name: fits[name] for name in tables}
        self.table = pd.concat(tables.values(), ignore_index=True)
        self.failures = dict(failures) | refused
        if rt_factor != 1 and (early := [name for name in tables if self._behind[name]]):
            warnings.warn(
                f"{some(early)}: The curve ends before {self._freshest.day(len(self._freshest) - 1)}, and "
                f"{option('rt_factor')} applies from the day after its own end.",
                RtHeteroWarning,
                stacklevel=3,
            )

    def to_hub(
        self,
        target: str,
        *,
        weekly: bool = False,
        reference_date: str | dt.date | None = None,
        horizons: Iterable[int] | None = None,
        parquet: bool = False,
    ) -> pd.DataFrame:
        """`Forecast.to_hub` of every region, whose name is its `location`.

        All have the same reference date and horizons, whose defaults are those of the curve that ends last.
        A region that cannot give its rows is left out, with a warning.
        """
        reference, ahead = hub_round(self._freshest, self._days, weekly, reference_date, horizons)

        def rows(name: str) -> pd.DataFrame:
            return self[name].to_hub(
                target, name, weekly=weekly, reference_date=reference, horizons=ahead, parquet=parquet
            )

        tables, _ = _of_each(self._fits, rows, "rows in the hub's table")
        if self.failures:
            message = f"{some(self.failures)}: No rows in the hub's table, as there is no forecast."
            warnings.warn(message, RtHeteroWarning, stacklevel=2)
        return pd.concat(tables.values(), ignore_index=True)

    def _table(self, name: str) -> pd.DataFrame:
        forecast = self._drawn(name)
        self._outlines[name] = outline(forecast)
        return forecast.table

    def _drawn(self, name: str) -> Forecast:
        behind = self._behind[name]
        if self._days + behind > LONGEST:
            raise InputError(
                f"Its curve ends {behind:,} days before that of {self._freshest.region!r}, and a forecast "
                f"has {LONGEST} days at most. Check both for a mistyped year."
            )
        imports = None if self._imports is None else np.pad(self._imports, (behind, 0), mode="edge")
        return Forecast(self._fits[name], self._days + behind, imports, self._seed, self._factor)

    def __getitem__(self, name: str) -> Forecast:
        if name not in self._fits:
            why = self.failures.get(name) or suggestion(name, self._fits)
            raise KeyError(f"There is no forecast for {name!r}. {why}")
        with warnings.catch_warnings():  # They were raised when the paths were first drawn.
            warnings.simplefilter("ignore", RtHeteroWarning)
            return self._drawn(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<RegionsForecast: {counted(len(self), 'region')}, {counted(self._days, 'day')}>"


def _last_day(fit: Fit) -> int:
    """Undated curves start together."""
    return len(fit.curve) if fit.curve.dates is None else int(fit.curve.dates[-1].toordinal())


def _of_each(
    names: Iterable[str], make: Callable[[str], _Result], what: str
) -> tuple[dict[str, _Result], dict[str, str]]:
    """Each region's result, and why the others have none. A warning comes once, and names its regions."""
    found, refused = {}, {}
    about: dict[tuple[type[Warning], str], list[str]] = {}
    for name in names:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found[name] = make(name)
            except InputError as error:
                refused[name] = str(error)
                warnings.warn(f"No {what}. {error}", RtHeteroWarning, stacklevel=1)
        for key in dict.fromkeys((each.category, str(each.message)) for each in caught):
            about.setdefault(key, []).append(name)
    if not found:
        name, why = next(iter(refused.items()))
        raise InputError(
            why if len(set(refused.values())) == 1 else f"No {what} for any region. In {name!r}: {why}"
        )
    for (kind, message), regions in about.items():
        warnings.warn(f"{some(regions)}: {message}", kind, stacklevel=4)
    return found, refused
