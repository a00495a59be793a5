"""`backtest`: check everything once, fit each method at each cut, and gather the scores."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import seed_or_draw, whole
from ...base.errors import (
    ConvergenceWarning,
    InputError,
    ModelWarning,
    RtHeteroWarning,
)
from ...base.wording import caller, option, speaking_to
from ...contract.options import SCHEDULE, standard
from ...epidemic.delays.interval import GenerationInterval, checked_interval
from ...epidemic.seeding import import_rates
from ...epidemic.streams import Stream
from ...output import backtest_words
from .. import registry
from ..core_options import SPREAD, deal_out
from ..jobs.executors import checked_place, run_jobs
from ..jobs.pooling import can_pool, check_pool
from ..preparation import checked_options
from ..regions.table import region_names, split, warn_of_absent
from . import releases
from .history import History
from .measured import Measured
from .plan import ALONE, Key, Method, Plan
from .result import Backtest
from .tables import tables

_LONGEST = 84


def backtest(
    cases: Any,
    gi: GenerationInterval | ArrayLike,
    methods: Iterable[str] = ("nowcast", "cori"),
    *,
    cuts: int | Iterable[Any] = 8,
    horizon: int = 14,
    seed: int | None = None,
    executor: Any = None,
    workers: int | None = None,
    pool: bool = False,
    **options: Any,
) -> Backtest:
    """Find out which method to believe: cut the curve on past days, forecast, and score against what came.

    At each cut every method is fitted to what was known on that day, by report date if the table has one,
    and forecasts the total of each week ahead. A method without a forecast of its own is projected from its
    latest reliable Rt, and marked so. A flat line is scored beside them. Each method is also fitted to all
    the data, to see how far its latest Rt was revised. A cut that fails goes into `failures`, with a warning,
    and the others finish.

    Args:
        cases, gi: As for `estimate_rt`. The counts may be daily or weekly. A table or `Stream` may have
            several regions, which are all cut on the days that suit the largest.
        methods: Names from `methods()`, plugins and EpiEstim's included.
        cuts: How many, spread evenly from the first day with four weeks of counts, enough of them complete
            for the flat line, to the last whose totals are complete. Or a list of dates, or of day numbers
            from 1: each the last day known.
        horizon: Days to forecast, up to 84. They are scored as weekly totals, of which the last may be short.
        seed: Each cut's seed comes from this and its day, so other cuts, later data and workers change
            nothing. Without one, a seed is drawn and kept.
        executor, workers: As for `estimate_regions`.
        pool: The methods that can pool regions do so afresh at each cut.
        **options: Each goes to every method that declares it. `exclude`, `bins` and lists with a value for
            each day are cut with the curve, and totals with an excluded day are not scored. With `truncation`
            but no report dates, the last counts before each cut are thinned at random by that delay. A
            method that needs a count for every day gets `spread=True` at cuts that lack one, with a warning;
            with `spread=False` those cuts fail. `streams` are cut too, by release if they have `as_of`.

    Raises:
        InputError: Before any work, for a bad argument, or a method that can take no cut.
        BackendUnavailable: If a method needs software that is missing.
        EstimatorError: If every method fails at every cut that can be scored.
    """
    methods = list(methods) if isinstance(methods, Iterator) else methods
    if pool is not False and any("pool" in each.options.model_fields for each, _ in deal_out(methods, {})):
        options, pool = options | {"pool": pool}, False  # A plugin had it first.
    return run_backtest(cases, gi, methods, options, cuts, horizon, seed, executor, workers, pool)


def run_backtest(
    cases: Any,
    gi: GenerationInterval | ArrayLike,
    methods: Iterable[str],
    given: Mapping[str, Any],
    cuts: int | Iterable[Any],
    horizon: int,
    seed: int | None,
    executor: Any,
    workers: int | None,
    pool: bool = False,
) -> Backtest:
    """`backtest` with the options apart, so that a plugin's may share a name with an argument."""
    chosen, gi, seed = _checked_methods(methods, given, pool), checked_interval(gi), seed_or_draw(seed)
    horizon = whole(option("horizon"), horizon, 1, _LONGEST)
    place = checked_place(executor, workers)
    histories, refused = _histories(cases, chosen, horizon)
    if pool and ALONE in histories:
        raise InputError(f"{option('pool')} needs a table of two regions or more. Leave it out.")
    if ALONE not in histories:
        warn_of_absent(histories, next(filter(None, (each.streams for each in chosen)), None))
    lead, days = _cuts(histories, cuts, gi, seed)

    with speaking_to(caller(), {"method": "methods"}):
        plan = Plan(histories, gi, chosen, days, seed)
    for name in plan.names:
        if not any(key.method == name and key.cut is not None for key in plan.jobs):
            why = next(why for key, why in plan.failures.items() if (key.method, key.cut) == (name, days[-1]))
            last = lead.curve.day(lead.position(days[-1]))
            raise InputError(f"{name} can take no cut. At the last, {last}: {why}")
        plan.failures |= {Key(name, region, day): why for region, why in refused.items() for day in days}
    label = f"{len(plan.jobs)} fits at {len(days)} cuts"
    plan.failures |= run_jobs(
        plan.jobs, place, label, lambda key, result: plan.found.update({key: json.loads(result)})
    )

    found, notes = tables(plan, lead), _limits(plan, lead, chosen, given)
    if spread := list(dict.fromkeys(key.method for key, job in plan.jobs.items() if job.task.spread)):
        notes.append(backtest_words.spreading(spread))
        if SPREAD not in given:
            warnings.warn(notes[-1], ModelWarning, stacklevel=3)
    if isinstance(cuts, int) and len(days) < cuts:
        notes.append(f"The curve has room for only {len(days)} of the {cuts} cuts asked for.")
    options = dict(given) | ({"pool": True} if pool else {})
    test = Backtest(plan.names, days, horizon, seed, gi, lead.curve, **found, notes=notes, options=options)
    for message in backtest_words.failures(test):
        warnings.warn(message, RtHeteroWarning, stacklevel=3)
    for message in backtest_words.not_converged(test):
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return test


def _checked_methods(methods: Iterable[str], given: Mapping[str, Any], pool: bool) -> list[Method]:
    check_pool(pool)
    chosen = []
    for estimator, own in deal_out(methods, given):
        registry.check_available(estimator)
        chosen.append(Method(estimator, own, *checked_options(estimator, own), pool and can_pool(estimator)))
    if pool and not any(each.pools for each in chosen):
        raise InputError(f"None of the methods can pool regions. Add nowcast, or leave out {option('pool')}.")
    return chosen


def _histories(cases: Any, chosen: list[Method], horizon: int) -> tuple[dict[str, History], dict[str, str]]:
    """Each region's history, and why the others have none."""
    truncation = next((each.truncation for each in chosen if each.truncation is not None), None)
    # The first method that knows of schedules speaks for all, as every method is scored on the same totals.
    schedule = next(filter(None, (standard(each.options, SCHEDULE) for each in chosen)), {})
    kind = Measured if isinstance(cases, Stream) and cases.kind != "count" else History
    inputs, today = split(cases) if len(region_names(cases)) > 1 else ({ALONE: cases}, None)
    histories, refused = {}, {}
    for region, own in inputs.items():
        try:
            history = kind(own, truncation, schedule, horizon, today)
            for each in chosen:  # A list of the wrong length could pass for a cut curve's.
                import_rates(history.curve, standard(each.options, ["import_rate"]).get("import_rate"))
            if horizon % history.curve.period:
                raise InputError(
                    f"With weekly counts, {option('horizon')} must be whole weeks in days, as 14, not "
                    f"{horizon}."
                )
        except InputError as error:
            refused[region] = str(error)
        else:
            histories[region] = history
    if not histories:
        raise _for_all(refused)
    return histories, refused


def _cuts(
    histories: Mapping[str, History], given: Any, gi: GenerationInterval, seed: int
) -> tuple[History, list[Any]]:
    """The largest region that has cuts to score, and those cuts, which all regions share."""
    given = list(given) if isinstance(given, Iterator) else given
    refused = {}
    for region in sorted(histories, key=lambda name: -np.nansum(histories[name].curve.cases)):
        history = histories[region]
        try:
            days = history.cuts(given, gi, seed)
        except InputError as error:
            refused[region] = str(error)
            continue
        if not np.isnan([history.total(*week) for day in days for week in history.weeks(day)]).all():
            return history, [history.label(day) for day in days]
        refused[region] = (
            f"No total after the cuts, the first on {history.curve.day(days[0])}, can be scored: each is "
            "incomplete, or lacks a report. Cut earlier, and on a day with a report."
        )
    raise _for_all(refused)


def _for_all(refused: Mapping[str, str]) -> InputError:
    region, why = next(iter(refused.items()))
    return InputError(why if region == ALONE else f"No region can be backtested. In {region!r}: {why}")


def _limits(plan: Plan, lead: History, chosen: list[Method], given: Mapping[str, Any]) -> list[str]:
    truncated = any(each.truncation is not None for each in chosen)
    notes = backtest_words.limits(lead.has_report_dates, truncated, "offspring" in given)
    if any(each.curve.denominator is not None for each in plan.histories.values()):
        notes.append(
            "Forecasts take the denominator to stay as it was before the cut, and are scored on the counts "
            "as they came."
        )
    if lead.curve.kind != "count":
        notes.append(f"For a {lead.curve.kind}, a week's total is the mean of the values in that week.")
    return notes + releases.limits(next(filter(None, (each.streams for each in chosen)), {}), plan.cuts)
