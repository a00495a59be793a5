"""Forecasts of daily cases: one path for each posterior draw."""

from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import whole
from ..base.cores import single_threaded_blas
from ..base.errors import InputError
from ..base.wording import option
from ..contract.fit import FitData, fitted
from ..contract.model import Scenario
from ..contract.schema import DTYPES
from ..epidemic.curve import MAX_COUNT
from .counts import generative, generator, summarise_counts

LONGEST = 365


class Future(NamedTuple):
    """What `Forecast` describes. `cases` and `r` are (draw, day) paths, one chain after the other."""

    table: pd.DataFrame
    cases: Floats
    r: Floats
    chance_of_ending: float
    chance_already_ended: float
    cautions: list[str]
    rt_factor: float = 1.0


def forecast(
    fit: FitData, days: int, import_rate: ArrayLike | None, seed: int | None, rt_factor: float = 1.0
) -> Future:
    days, rng = whole("days", days, 1, LONGEST), generator(fit, seed, stream=1)
    if import_rate is not None and fit.curve.kind != "count":
        raise InputError(
            f"{option('import_rate')} is in cases a day, and a {fit.curve.kind} does not say how many are "
            "infected. Leave it out."
        )
    imports = None if import_rate is None else checked_import_rate(import_rate, days)
    change = Scenario(imports, checked_factor(rt_factor))
    with single_threaded_blas():
        paths = generative(fit, "A forecast").paths(fitted(fit, lately=True), days, change, rng)

    last, ahead = fit.rt.iloc[-1], np.arange(1, days + 1)
    dates = pd.NaT if pd.isna(last["date"]) else last["date"] + pd.to_timedelta(ahead, unit="D")
    labels = {"region": last["region"], "t": last["t"] + ahead, "date": dates, "method": fit.method}
    table = pd.DataFrame(labels).astype({name: DTYPES[name] for name in labels})
    table = table.assign(**summarise_counts(paths.cases), p_exploded=np.isinf(paths.cases).mean(axis=0))
    return Future(table, *paths, cautions=[], rt_factor=change.rt_factor)


def checked_factor(given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 10:
        raise InputError(
            f"{option('rt_factor')} must be a number from 0 to 10, not {given!r}. For transmission that "
            "falls by a fifth, give 0.8."
        )
    return float(given)


def checked_import_rate(given: ArrayLike, days: int) -> Floats:
    rule = f"{option('import_rate')} must be a number from 0 to {MAX_COUNT:,}, or {days} of them, one a day"
    try:
        rates = np.broadcast_to(np.asarray(given).astype(float, casting="same_kind"), days)
    except (TypeError, ValueError):
        raise InputError(f"{rule}, not {given!r}.") from None
    if (bad := np.flatnonzero(~((rates >= 0) & (rates <= MAX_COUNT)))).size:
        raise InputError(f"{rule}, but it is {rates[bad[0]]:g} on day {bad[0] + 1}.")
    return rates
