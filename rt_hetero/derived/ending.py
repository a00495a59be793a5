"""Is the outbreak over? It is if nobody more is infected, and no case is still to be reported.

If no case is reported up to day t, the chance of that is

    E P(no infection after t, and no report ever) / E P(no report up to t)

with both means over the draws, so that a draw counts for more the better it explains the silence.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.wording import option
from ..contract.fit import FitData, fitted
from ..contract.model import Fitted, Remnant
from ..contract.schema import DTYPES
from ..contract.shelved import remembered
from ..epidemic.curve import Curve
from ..epidemic.reports import Reports
from ..models.shared.branching import infections_to_come, log_chance_of_none
from ..models.shared.stated_rt import owed_at
from .counts import generative, generator

SURE = 0.95
LONGEST = 730  # days of silence
_CERTAIN = 0.9999
_SIZES = 10_000
_FEWEST_QUIET = 3  # days. A weekend without cases says nothing.


class FinalSize(NamedTuple):
    """Cases reported in the end. A figure is infinite where the outbreak would not die out."""

    median: float
    lower_90: float
    upper_90: float
    chance_unbounded: float


class End(NamedTuple):
    """What `Ending` describes.

    Attributes:
        support: For each row of `table`, the effective number of draws that explain its silence.
        rt: The 5%, 50% and 95% points of the Rt that is held, which is `stated` or else the last day's.
        awaited: Whether some cases can be infected already, and not yet reported.
        depletes: Whether the susceptible people run out.
    """

    table: pd.DataFrame
    final_size: FinalSize
    support: Floats
    rt: Floats
    stated: bool
    probability: float
    awaited: bool
    depletes: bool

    @property
    def chance_over(self) -> float:
        return float(self.table["chance_over"].iloc[0])

    def first_sure(self, chance: float = SURE) -> pd.Series | None:
        if isinstance(chance, bool) or not isinstance(chance, Real) or not 0 < float(chance) <= _CERTAIN:
            raise InputError(
                f"chance must be above 0 and at most {_CERTAIN}, not {chance!r}. For 95%, give 0.95."
            )
        sure = self.table[self.table["chance_over"] >= chance]
        return None if sure.empty else sure.iloc[0]


def ending(fit: FitData, rt: float | None = None, seed: int | None = None) -> End:
    return _as_fitted(fit) if rt is None and seed is None else _ending(fit, rt, seed)


@remembered
def _as_fitted(fit: FitData) -> End:
    return _ending(fit, None, None)


def _ending(fit: FitData, rt: float | None, seed: int | None) -> End:
    _check(fit, rt)
    model, draws, rng = generative(fit, "An ending"), fitted(fit), generator(fit, seed, stream=7)
    if (left := model.remnant(draws, rng)) is None:
        raise InputError(
            f"An ending needs a model that follows single infections, and that of {fit.method} does not. "
            f"Use {option('method', 'outbreak')}."
        )
    k, r, interval = (
        draws.draws.get("k", np.full(len(draws), np.inf)),
        draws.draws["R"][:, -1],
        draws.interval,
    )
    if rt is not None:
        rows, owed = owed_at(float(rt), k, interval, *_infections(draws, left, rng), rng)
        people = None if left.susceptible is None else left.susceptible[rows]
        left = left._replace(owed=owed, owed_if_held=owed, expected=left.expected[rows], susceptible=people)
        k, r, interval = k[rows], np.full(len(rows), float(rt)), interval[rows]

    unreported = _unreported(fit.curve, left.delay)
    pending = _pending(left, unreported)
    days = interval.shape[1] + len(unreported)
    chances, support = _chances(k, interval, r, left, unreported, pending, days)
    while chances[-1] < _CERTAIN and days < LONGEST:  # Unseen chains can outlast any one interval.
        days = min(4 * days, LONGEST)
        chances, support = _chances(k, interval, r, left, unreported, pending, days)
    days = int(np.argmax(chances >= _CERTAIN)) + 1 if chances.max() >= _CERTAIN else len(chances)

    last, ahead = fit.rt.iloc[-1], np.arange(days)
    dates = pd.NaT if pd.isna(last["date"]) else last["date"] + pd.to_timedelta(ahead, unit="D")
    table = pd.DataFrame({"t": last["t"] + ahead, "date": dates, "chance_over": chances[:days]})
    return End(
        table.astype({name: DTYPES[name] for name in ("t", "date")}),
        _final_size(fit.curve, k, r, left, pending[:, 0], rng),
        support[:days],
        np.quantile(r, [0.05, 0.5, 0.95]),
        rt is not None,
        left.probability,
        bool(unreported.any()),
        left.susceptible is not None,
    )


def ending_if_stopped(fit: FitData) -> End | None:
    """The ending, where it is the news: after a mean interval without a case, or half of one if likely."""
    quiet = quiet_days(fit.curve)
    if quiet < max(_FEWEST_QUIET, fit.gi.mean / 2) or not fit.diagnostics.converged:
        return None
    try:
        end = ending(fit)
    except InputError:  # this fit cannot tell
        return None
    return end if quiet >= fit.gi.mean or end.chance_over >= 0.5 else None


def quiet_days(curve: Curve) -> int:
    """The days that reports cover after the last with a case."""
    curve = curve if curve.as_reported is None else curve.as_reported
    with_cases = np.flatnonzero(curve.cases > 0)
    return int(Reports.of(curve).covered[with_cases[-1] + 1 :].sum()) if with_cases.size else 0


def _check(fit: FitData, rt: object) -> None:
    curve = fit.curve
    if rt is not None and (isinstance(rt, bool) or not isinstance(rt, Real) or not 0 < float(rt) <= 100):
        raise InputError(
            f"rt must be a number above 0 and at most 100, not {rt!r}. Leave it out for the fit's."
        )
    if curve.kind != "count":
        raise InputError(
            f"An ending needs counts of cases, and a {curve.kind} does not say how many are infected. Fit "
            "the counts."
        )
    if fit.options.get("endemic") is True:
        raise InputError(
            f"An endemic disease has no ending: {option('endemic', True)} says that the counts are a small "
            "share of infections that go on. If they are an outbreak's, fit them without it."
        )
    left_out = 0 if curve.as_reported is None else np.nansum(curve.as_reported.cases) - np.nansum(curve.cases)
    if fit.model.generative and left_out > 0:
        raise InputError(
            f"An ending depends on the latest cases, and {fit.method} left out {left_out:,.0f} of them, as "
            f"their days are incomplete. Use {option('method', 'nowcast')}, which keeps them."
        )


def _infections(fit: Fitted, left: Remnant, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """(draw, day) whole infections, and by day those among them that were imported."""
    curve, reports = fit.curve, Reports.of(fit.curve)
    if reports.complete and left.probability == 1 and left.delay is None and curve.completeness is None:
        return np.broadcast_to(curve.cases, (len(fit), len(curve))), reports.imported
    if "infections" not in fit.draws:
        raise InputError(
            "A stated rt needs each day's infections. These counts do not give them, as some are unreported "
            f"or cover several days, and this fit does not estimate them. Use {option('method', 'nowcast')}, "
            "or leave rt out."
        )
    running = np.nan_to_num(fit.draws["infections"]).cumsum(axis=1) + rng.random((len(fit), 1))
    return np.diff(np.floor(running), axis=1, prepend=0), np.round(reports.imported)


def _unreported(curve: Curve, delay: Floats | None) -> Floats:
    """By days since infection, the share of the cases that will be reported whose report is not yet in."""
    reports = Reports.of(curve)
    share = (
        np.ones(len(curve))
        if curve.completeness is None
        else curve.completeness[reports.last][reports.of_day]
    )
    by_age = np.where(np.arange(len(curve)) > reports.last[-1], 0, np.minimum(share, 1))[::-1]
    lateness = np.diff(np.maximum.accumulate(np.r_[0, by_age, 1]))
    waiting = 1 - np.convolve(lateness, np.ones(1) if delay is None else delay).cumsum()
    return waiting[waiting > 1e-9]


def _pending(left: Remnant, unreported: Floats) -> Floats:
    """(draw, day) mean cases who are infected already and not yet reported, from the curve's last day on."""
    ages, pending = len(unreported), np.zeros((len(left.owed), len(unreported) + 1))
    by_age = left.probability * np.nan_to_num(left.expected[:, ::-1][:, :ages])
    for day in range(ages):
        shares = unreported[day:][: by_age.shape[1]]
        pending[:, day] = by_age[:, : len(shares)] @ shares
    return pending


def _chances(
    k: Floats, interval: Floats, r: Floats, left: Remnant, unreported: Floats, pending: Floats, days: int
) -> tuple[Floats, Floats]:
    """For the last day and `days` more: the chance that it is over, and how many draws that rests on."""
    in_by_then = 1 - np.r_[unreported, np.zeros(days)][:days]
    arrived = pending[:, :1] - np.pad(pending, ((0, 0), (0, days)))[:, : days + 1]
    silent = log_chance_of_none(k, interval, left.owed, r, left.probability * in_by_then, later=0.0) - arrived
    over = log_chance_of_none(k, interval, left.owed, r, np.full(days, left.probability), later=1.0)
    total = special.logsumexp(silent, axis=0)
    chances = np.exp(special.logsumexp(over - pending[:, :1], axis=0) - total)
    return np.minimum(chances, 1), np.exp(2 * total - special.logsumexp(2 * silent, axis=0))


def _final_size(
    curve: Curve, k: Floats, r: Floats, left: Remnant, pending: Floats, rng: np.random.Generator
) -> FinalSize:
    rows = np.tile(np.arange(len(r)), math.ceil(_SIZES / len(r)))
    people = None if left.susceptible is None else left.susceptible[rows]
    more = infections_to_come(k[rows], left.owed_if_held.sum(axis=1)[rows], r[rows], people, rng)
    endless = np.isinf(more)
    reported = rng.binomial(np.where(endless, 0, more).astype(np.int64), left.probability)
    sizes = np.where(endless, np.inf, np.nansum(curve.cases) + rng.poisson(pending[rows]) + reported)
    points = np.quantile(sizes, [0.5, 0.05, 0.95], method="inverted_cdf")
    return FinalSize(float(points[0]), float(points[1]), float(points[2]), float(endless.mean()))
