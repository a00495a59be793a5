"""What regions learn from each other, at a cost that does not grow with their number.

First the total of all regions is fitted, which gives the common trend and the season. Then a sample of
regions is fitted around that trend, which gives the sizes that they share. Each region can then be fitted on
its own.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...base.wording import option
from ...contract.model import Fitted, Scenario
from ...epidemic.combining import added_up, on_one_calendar
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval
from ...epidemic.levels import days_between
from ...epidemic.priors import LogNormal
from ...models.realtime.course import Course
from ...models.realtime.density import Density
from ...models.realtime.history import History, history_of
from ...models.realtime.laplace.mode import find_mode
from ...models.realtime.laplace.posterior import approximate
from ...models.realtime.parts.common_trend import CommonTrend
from ...models.realtime.parts.part import Part
from .options import NowcastOptions
from .realtime import Shared, density_of, fitted_days, mean_delay

_AHEAD = 91  # days of the common trend's forecast, after which it holds
_DRAWS = 1000
_SAMPLE = 10  # regions
_FEWEST_TO_COMPARE = 5  # regions
_BETWEEN = 0.4  # sd of the log of a size from one region to another
_DOMINANT = 0.4  # share of the total at which a region would mostly be told what it said itself
# The total is steadier than a region. Its sizes are in mean generation intervals, but for the ratio's.
_TOTAL_RATIO, _TOTAL_VOLATILITY, _TOTAL_STEP = LogNormal(-4.1, 0.15), 0.01, 0.006
_REGIONAL_STEP = 0.004  # of an endemic region's departure from the total, likewise
_SLOWER = 1.1  # on the log scale: a departure from the common trend is expected to move a third as much
_REGIONAL = 0.8  # of the total's feedback, for a region's departure from it
_UNRELATED = 0.25  # of the variance of regions' growth that is common to them
# In sds of `_astray`. One surge in the total would pass for the trend of all, and the trend would hide it.
_UNTYPICAL, _OWN_WAY = 2, 3


def shared_among(
    curves: Mapping[str, Curve],
    gi: GenerationInterval,
    options: Mapping[str, NowcastOptions],
    parts: Sequence[Part],
) -> dict[str, Shared]:
    """What each region is told."""
    levels = on_one_calendar(list(curves.values()))
    sizes = np.nanmean(levels, axis=1)
    is_total = _is_total(levels)
    members = [name for name, whole in zip(curves, is_total, strict=True) if not whole]
    if len(members) < 2:
        raise InputError(f"{option('pool')} needs two regions or more that can be estimated. Leave it out.")
    astray = dict(zip(curves, _astray(levels), strict=True))
    typical = ~is_total & (np.array([*astray.values()]) < _UNTYPICAL)
    total = added_up([curve for curve, taken in zip(curves.values(), typical, strict=True) if taken])
    own = options[members[0]].model_copy(update={"population": None, "import_rate": None, "offspring": None})
    following = _following(levels[typical][:, -len(fitted_days(total, own)) :])
    history = history_of(total, mean_delay(total, own)) if own.endemic else None
    log_r, log_level = _common_course(total, gi, own, parts)

    summed, dominant = np.nansum(levels[typical], axis=0), _DOMINANT * sizes[~is_total].sum()
    trend = functools.cache(functools.partial(_trend, log_r, following))  # Most regions end on one day.
    shared = {}
    for name, size, whole, daily in zip(curves, sizes, is_total, levels, strict=True):
        reasons = {
            "They hardly move together": not following,
            "It is too large a part of their total": whole or size > dominant,
            "Its growth has lately been unlike theirs": astray[name] > _OWN_WAY,
        }
        apart = next(filter(reasons.get, reasons), "")
        weight, ends = (
            0.0 if apart else following,
            days_between(total, curves[name]) + len(curves[name]) - len(total),
        )
        offset = _offset(daily, summed, total)
        shared[name] = Shared(
            None if apart else trend(ends),
            history=history and _history(history, log_level, weight, offset, ends),
            note=_note(len(members), apart),
        )

    def density(name: str, sizes: Mapping[str, LogNormal]) -> Density:
        return density_of(
            curves[name], gi, options[name], parts, dataclasses.replace(shared[name], sizes=sizes)
        )

    for follows in (True, False):
        alike = (name for name in members if astray[name] <= _OWN_WAY)
        if len(group := [name for name in alike if (shared[name].trend is not None) == follows]) > 2:
            group.sort(key=lambda name: float(np.nansum(curves[name].cases)))
            places = np.linspace(len(group) - 1, 0, min(_SAMPLE, len(group)) + 1)[:-1]
            learnt = _shared_sizes(density, [group[int(at)] for at in places], follows)
            if own.endemic:
                # Weekly counts cannot tell a change in growth from a shift in level until weeks later. The
                # likelihood prefers shifts, under which forecasts are too narrow, so this is not learnt.
                del learnt["step_sd"]
                if follows:
                    learnt["step_sd"] = LogNormal(math.log(_REGIONAL_STEP * gi.mean), 0.25)
            shared |= {name: dataclasses.replace(shared[name], sizes=learnt) for name in group}
    return shared


def _is_total(levels: Floats) -> Bools:
    """A region that is the total of the others, such as a country beside its states, must not count twice."""
    rest = np.nansum(levels, axis=0) - levels
    return (np.nansum(np.abs(levels - rest), axis=1) < 0.1 * np.nansum(levels, axis=1)) & (len(levels) > 2)


def _astray(levels: Floats) -> Floats:
    """How unlike the others' each region's growth has been of late, in sds."""
    fortnights = np.ma.masked_invalid(levels[:, -28:])
    before, after = (14 * each.mean(axis=1) for each in np.array_split(fortnights, 2, axis=1))
    growth = np.ma.log((after + 1) / (before + 1))
    if growth.count() < _FEWEST_TO_COMPARE:
        return np.zeros(len(levels))
    apart = np.abs(growth - np.ma.median(growth)) / np.sqrt(0.1**2 + 1 / (before + 1) + 1 / (after + 1))
    return np.ma.filled(apart / max(1.5 * np.ma.median(apart), 1), 0)


def _following(levels: Floats) -> float:
    """How much of the other regions' weekly growth a region takes on, from 0 to 1."""
    weeks = levels[:, levels.shape[1] % 7 :].reshape(len(levels), -1, 7).sum(axis=2)
    both = np.isfinite(weeks[:, 1:] + weeks[:, :-1])
    before, after = np.where(both, weeks[:, :-1], 0), np.where(both, weeks[:, 1:], 0)
    others = [each.sum(axis=0) - each + 1 for each in (before, after)]
    own, theirs = np.log((after + 1) / (before + 1)), np.log(others[1] / others[0])
    chance = 1 / (before + 1) + 1 / (after + 1)
    weights = both / (0.2**2 + chance)
    common = float((weights * own * theirs).sum()) + 2
    if common < _UNRELATED * float((weights * (own**2 - chance)).sum()):
        return 0.0
    signal = max(float((weights * (theirs**2 - 1 / others[0] - 1 / others[1])).sum()), 0)
    # The others' own departures blur their total, so the slope is low even where all follow one trend.
    return float(np.clip(1.15 * common / (signal + 2), 0, 1))


def _common_course(
    total: Curve, gi: GenerationInterval, options: NowcastOptions, parts: Sequence[Part]
) -> tuple[Floats, Floats]:
    """(draw, day) log Rt, and the log of each day's reported infections, to `_AHEAD` days after the end."""
    steadier = {f"{name}.ratio_sd": _TOTAL_RATIO for name in total.streams} | (
        {
            "volatility": LogNormal(math.log(_TOTAL_VOLATILITY * gi.mean), 0.3),
            "step_sd": LogNormal(math.log(_TOTAL_STEP * gi.mean), 0.3),
        }
        if options.endemic
        else {}
    )
    density, rng = density_of(total, gi, options, parts, Shared(sizes=steadier)), np.random.default_rng(0)
    found, curve = approximate(density, _DRAWS, 0), fitted_days(total, options)
    draws = density.draws(curve, found.theta, found.series, rng)
    fit = Fitted(curve, gi, draws, np.tile(gi.pmf, (_DRAWS, 1)), np.zeros(len(curve), dtype=bool))
    r, infections = density.model.simulate(fit, _AHEAD, Scenario(), rng)
    ahead = np.log(np.median(infections, axis=0) * options.reporting_probability + 1e-9)
    level = np.r_[np.median(found.series["log_infections"], axis=0), np.minimum(ahead, 25)]
    return np.hstack([found.series["log_R"], np.log(r)]), level + math.log(density.cases.scale)


def _trend(log_r: Floats, weight: float, ends: int) -> CommonTrend:
    """For a region whose last day is `ends` days after the total's."""
    centre, sd = log_r.mean(axis=0), log_r.std(axis=0) + 1e-4
    scores = (log_r - centre) / sd
    # The errors are smoother than AR(1), so their memory is taken over a week.
    weekly = (scores[:, 7:] * scores[:, :-7]).mean(axis=0)
    start = _AHEAD - ends + 1 - log_r.shape[1]
    memory = Course.of(start + 4, 7, np.clip(weekly[::7], 0.05, 0.98) ** (1 / 7))
    return CommonTrend(Course.of(start, 1, weight * centre), Course.of(start, 1, weight * sd), memory)


def _offset(own: Floats, summed: Floats, total: Curve) -> float:
    """The mean log of a region's level ÷ the total's, over the last two years."""
    floor = 0.5 / 7 if total.kind == "count" else 0.01 * float(np.nanmedian(own))
    weeks = [
        each[len(each) % 7 :].reshape(-1, 7)[-104:] for each in (own, np.where(np.isnan(own), np.nan, summed))
    ]
    region, whole = (np.nansum(each, axis=1)[np.isfinite(weeks[0]).any(axis=1)] / 7 for each in weeks)
    return float(np.mean(np.log((region + floor) / (whole + floor))))


def _history(total: History, log_level: Floats, weight: float, offset: float, ends: int) -> History:
    """As far as a region follows the total, it has no season, and its usual level is a share of that."""
    days = np.arange(_AHEAD + 1 - len(log_level), _AHEAD + 1, 7)
    usual = offset + weight * log_level[::7] + (1 - weight) * total.usual.on(days)
    growth = total.growth and Course.of(
        total.growth.start - ends, total.growth.step, (1 - weight) * np.array(total.growth.values)
    )
    return History(
        growth if weight < 1 else None,
        Course.of(days[0] - ends, 7, usual),
        total.feedback * _REGIONAL,
        total.believed,
    )


def _shared_sizes(
    density_for: Callable[[str, Mapping[str, LogNormal]], Density], sample: list[str], follows: bool
) -> dict[str, LogNormal]:
    """The centres of the regions' sizes, by two steps of scoring. Each region's k stays its own."""
    first = [density_for(name, {}) for name in sample]
    priors = {
        name: each
        for density in first
        for name, each in density.hypers.priors.items()
        if name != "k" and isinstance(each, LogNormal)
    }
    if follows:
        priors["step_sd"] = LogNormal(priors["step_sd"].mu - _SLOWER, priors["step_sd"].sigma)
    sizes = {name: LogNormal(each.mu, _BETWEEN) for name, each in priors.items()}
    for _ in range(2):
        score = {name: (each.mu - sizes[name].mu) / each.sigma**2 for name, each in priors.items()}
        precision = {name: each.sigma**-2 for name, each in priors.items()}
        for density in (density_for(name, sizes) for name in sample):
            try:
                with np.errstate(all="ignore"):
                    mode = find_mode(density)
            except np.linalg.LinAlgError:
                continue
            for name in sizes.keys() & density.hypers.at.keys() if mode.move < 1 else ():
                at = density.hypers.at[name]
                score[name] += (mode.theta[at] - sizes[name].mu) / _BETWEEN**2
                precision[name] += 1 / (1 / max(mode.information[at, at], 1e-9) + _BETWEEN**2)
        sizes = {
            name: LogNormal(each.mu + float(np.clip(score[name] / precision[name], -1.2, 1.2)), _BETWEEN)
            for name, each in sizes.items()
        }
    if not follows:  # Regions with unrelated Rt say less about how fast each other's moves.
        sizes |= {
            name: LogNormal(sizes[name].mu, 2 * _BETWEEN) for name in sizes.keys() & {"step_sd", "trend_sd"}
        }
    return sizes


def _note(regions: int, apart: str) -> str:
    how = "Its Rt follows their common trend, and may depart from it."
    if apart:
        how = f"{apart}, so its Rt does not lean on a common trend."
    return f"This region is pooled with the others, {regions} in all. {how}"
