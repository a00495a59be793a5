"""How much a result depends on the generation interval."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..base.checks import seed_or_draw
from ..base.errors import InputError
from ..base.wording import printable
from ..epidemic.delays.interval import GenerationInterval
from ..epidemic.streams import curve_of
from . import registry
from .comparison import centres, reliable_in_all
from .estimation import carry_out
from .fit import Fit
from .preparation import admit, checked_options

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sensitivity:
    """What `sensitivity` returns. `fits` holds each `Fit` by the name of its interval, in the order given."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        self.fits = dict(fits)

    @property
    def rt(self) -> pd.DataFrame:
        """Every fit's table, one below the other, with the interval's name in a last column `interval`."""
        tables = [fit.rt.assign(interval=name) for name, fit in self.fits.items()]
        return pd.concat(tables, ignore_index=True).astype({"interval": "string"})

    @property
    def parameters(self) -> pd.DataFrame:
        """Every fit's parameters, indexed by interval and parameter."""
        return pd.concat({name: fit.parameters for name, fit in self.fits.items()}, names=["interval"])

    def summary(self) -> pd.DataFrame:
        """A row for each interval, over the `days` that are `ok` under all of them.

        `rt_min` and `rt_max` bound the mean Rt, and `max_abs_difference` is its largest gap from the first
        interval's. The `last_` columns are those of the last such day. `k` is a median, where there is one.
        """
        fits = list(self.fits.values())
        shared = reliable_in_all(fits)
        rows = []
        for fit in fits:
            means = centres(fit)[shared]
            last = fit.rt.reindex([means.index[-1] if shared.any() else -1]).iloc[0]
            row = {
                "gi_mean": fit.gi.mean,
                "gi_sd": fit.gi.sd,
                "days": len(means),
                "rt_min": means.min(),
                "rt_max": means.max(),
                "max_abs_difference": (means - centres(fits[0])[shared]).abs().max(),
                **{f"last_{name}": last[name] for name in _LAST},
            }
            if "k" in fit.parameters.index:
                k = fit.parameters.loc["k"]
                row |= {"k": k["median"], "k_lower_95": k["lower_95"], "k_upper_95": k["upper_95"]}
            rows.append(row | {"converged": fit.diagnostics.converged})
        table = pd.DataFrame(rows, index=pd.Index(list(self.fits), name="interval", dtype="string"))
        return table.astype({"last_t": "Int64", "last_date": "datetime64[ns]"})

    def plot(self, ax: Any = None) -> Figure:
        """Rt under each interval, and k below if there is one. `ax` is one Axes, or a pair for (Rt, k)."""
        from ..output.plots.sensitivity import plot_sensitivity

        return plot_sensitivity(self.fits, ax)

    def __str__(self) -> str:
        known = self.summary().dropna(axis=1, how="all")
        if "last_date" in known:
            known = known.assign(last_date=known["last_date"].dt.date)
        table = known.astype(object).rename(index=printable).T.to_string(float_format="{:.3g}".format)
        alerts = [
            f"{name}: {message}"
            for name, fit in self.fits.items()
            for message in (*fit.diagnostics.problems, *fit.diagnostics.cautions)
        ]
        return "\n".join([table, *map(printable, alerts)])

    def __repr__(self) -> str:
        return f"<Sensitivity: {printable('; '.join(self.fits))}>"


_LAST = ("t", "date", "mean", "lower_95", "upper_95", "p_above_1")


def sensitivity(
    cases: Any,
    intervals: Mapping[str, GenerationInterval] | Iterable[GenerationInterval],
    method: str = "heterogeneous",
    *,
    seed: int | None = None,
    **options: Any,
) -> Sensitivity:
    """Fit one curve under each of several generation intervals, with one method and one seed.

    `intervals` is a list, named by mean and sd, or a dict with names of your own. The first is the one that
    the others are measured against. All are checked before the first fit. The rest is as in `estimate_rt`.
    """
    estimator, named = registry.find(method), _named(intervals)
    curve, seed = curve_of(cases), seed_or_draw(seed)
    checked_options(estimator, options)  # A bad option is no interval's fault.
    admitted = {}
    for name, gi in named.items():
        try:
            admitted[name] = admit(estimator, curve, gi, options)
        except InputError as error:
            raise InputError(f"With the interval {name!r}: {error}") from None
    fits = {}
    for name, task in admitted.items():
        fits[name] = carry_out(estimator, task, seed)
    return Sensitivity(fits)


def _named(intervals: object) -> dict[str, GenerationInterval]:
    if isinstance(intervals, str) or not isinstance(intervals, Iterable):
        raise InputError(f"intervals must be a list or dict of GenerationIntervals, not {intervals!r}.")
    pairs = list(intervals.items() if isinstance(intervals, Mapping) else enumerate(intervals))
    if not pairs:
        raise InputError("intervals is empty. Give the generation intervals to try.")
    named = {}
    for key, gi in pairs:
        if not isinstance(gi, GenerationInterval):
            raise InputError(
                f"intervals[{key!r}] must be a GenerationInterval, not {gi!r}. "
                "Make one with GenerationInterval.gamma(mean, sd)."
            )
        own = isinstance(intervals, Mapping)
        name = str(key) if own else f"mean {round(gi.mean, 1):g}, sd {round(gi.sd, 1):g}"
        if name in named:
            raise InputError(f"Two intervals would be named {name!r}. Pass a dict with a name for each.")
        named[name] = gi
    return named
