"""From the caller's curve to the one that a method gets, in one pass.

Each step takes a `Task` and returns the next, or refuses it. What the method declares chooses the steps.
"""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import BackendUnavailable, EstimatorError, InputError
from ..base.wording import Message, option
from ..contract.estimator import Estimator
from ..contract.options import SCHEDULE, Options, build_options
from ..epidemic.curve import Curve
from ..epidemic.delays.delay import Delay, checked_delay
from ..epidemic.delays.interval import GenerationInterval, mean_in_days
from ..epidemic.late.truncation import by_report, days_kept, incomplete, trimmed, with_arrivals, withheld
from ..epidemic.schedule.exclusion import excluded_days, without
from ..epidemic.schedule.gaps import doubtful_zeros, settle
from ..epidemic.schedule.spreading import spread_over_days
from ..epidemic.streams import Stream, with_streams
from . import registry
from .core_options import SPREAD, STREAMS, TRUNCATION, takes_spread


class Task(NamedTuple):
    """Input that a method has admitted.

    Attributes:
        curve: As the fit keeps it.
        given: As the method gets it: perhaps without its last days, or spread over days.
        notes: What was assumed on the way.
    """

    curve: Curve
    given: Curve
    gi: GenerationInterval
    options: Options
    notes: tuple[str, ...] = ()
    truncation: Delay | None = None
    spread: bool = False

    @property
    def recorded(self) -> dict[str, Any]:
        """The options as a fit keeps them."""
        given = {} if self.truncation is None else {TRUNCATION: self.truncation}
        return dict(self.options) | given | ({SPREAD: True} if self.spread else {})

    def with_curve(self, curve: Curve, *notes: str) -> "Task":
        return self._replace(curve=curve, notes=(*self.notes, *notes))


def admit(estimator: Estimator, curve: Curve, gi: GenerationInterval, given: Mapping[str, Any]) -> Task:
    """Check that the estimator can run on this input, and prepare the curve for it."""
    options, truncation = checked_options(estimator, given)
    spread, handles = takes_spread(estimator) and bool(given.get(SPREAD)), estimator.handles
    steps: dict[Callable[[Estimator, Task], Task], bool] = {
        _check_kind: curve.kind != "count",
        _apply_truncation: truncation is not None,
        _settle_schedule: ("totals" in handles or spread) and curve.kind == "count",
        _exclude_values: curve.kind != "count",
        _take_as_daily: "totals" not in handles and not spread,
        _average_completeness: truncation is not None,
        _withhold_incomplete_days: "late_reports" not in handles,
        _drop_empty_imports: "imports" not in handles,
        _warn_of_denominator: "denominator" not in handles and curve.denominator is not None,
        functools.partial(_add_streams, given.get(STREAMS)): "streams" in handles
        and given.get(STREAMS) is not None,
        _hand_over: True,
        _check_capabilities: True,
        _ask_the_method: True,
    }
    task = Task(curve, curve, gi, options, truncation=truncation, spread=spread)
    for step in filter(steps.get, steps):
        task = step(estimator, task)
    return task


def checked_options(estimator: Estimator, given: Mapping[str, Any]) -> tuple[Options, Delay | None]:
    """The method's options, and the truncation that the core takes for any method that has none itself."""
    own = dict(given)
    if takes_spread(estimator) and not isinstance(value := own.pop(SPREAD, False), bool | np.bool_):
        raise InputError(f"{option(SPREAD)} must be True or False, not {value!r:.60}.")
    if "streams" in estimator.handles:
        _check_streams(own.pop(STREAMS, None))
    elif STREAMS in own and STREAMS not in estimator.options.model_fields:
        raise InputError(
            f"{estimator.name} takes one curve of counts, and no {option(STREAMS)} beside it. Use "
            f"{option('method', 'nowcast')}."
        )
    if estimator.exact_counts:
        for name in sorted({"delay", *SCHEDULE} & own.keys() - estimator.options.model_fields.keys()):
            raise InputError(
                f"{estimator.name} takes each day's count as it stands, so it has no {option(name)}. Use "
                f"{option('method', 'nowcast')}."
            )
    delay = None if TRUNCATION in estimator.options.model_fields else own.pop(TRUNCATION, None)
    truncation = None if delay is None else checked_delay(delay, option(TRUNCATION))
    with blamed_on(estimator):
        return build_options(estimator.name, estimator.options, own), truncation


def _check_streams(given: object) -> None:
    named = isinstance(given, Mapping) and all(isinstance(name, str) and name for name in given)
    if given is not None and not (named and all(isinstance(each, Stream) for each in given.values())):  # type: ignore[attr-defined]
        raise InputError(
            f'streams must give each Stream a name, as in {{"visits": Stream(...)}}, not {given!r:.80}.'
        )


def _check_kind(estimator: Estimator, task: Task) -> Task:
    if "streams" not in estimator.handles:
        raise InputError(
            f"{estimator.name} needs counts, and this is a {task.curve.kind}. Use "
            f"{option('method', 'nowcast')}."
        )
    if task.truncation is not None:
        raise InputError(
            f"{option(TRUNCATION)} is for counts, as late reports do not lower a {task.curve.kind}. Leave it "
            "out."
        )
    return task


def _exclude_values(estimator: Estimator, task: Task) -> Task:
    curve = without(task.curve, excluded_days(task.curve, dict(task.options).get("exclude") or ()))
    return task.with_curve(
        dataclasses.replace(curve, covers=np.where(np.isnan(curve.cases), 0, np.asarray(curve.covers)))
    )


def _warn_of_denominator(estimator: Estimator, task: Task) -> Task:
    caution = Message(
        f"The counts have a denominator, which {estimator.name} cannot use, so a change in it reads as a "
        "change in Rt.",
        f"Use {option('method', 'nowcast')}.",
    )
    cautions = (*task.curve.cautions, caution)
    return task.with_curve(dataclasses.replace(task.curve, denominator=None, cautions=cautions))


def _add_streams(streams: Any, estimator: Estimator, task: Task) -> Task:
    if streams and task.curve.as_reported is not None:
        raise InputError(f"{estimator.name} cannot take streams beside incomplete counts. {_nowcast()}")
    curve, notes = with_streams(task.curve, streams) if streams else (task.curve, [])
    return task.with_curve(curve, *notes)


def _apply_truncation(estimator: Estimator, task: Task) -> Task:
    assert task.truncation is not None
    note = (
        f"Completeness comes from the truncation given, as of {task.curve.day(len(task.curve) - 1)}, and not "
        "from the report dates."
    )
    return task.with_curve(
        with_arrivals(task.curve, task.truncation), *[note] * (task.curve.completeness is not None)
    )


def _settle_schedule(estimator: Estimator, task: Task) -> Task:
    if not task.spread:
        curve, notes = settle(task.curve, {name: value for name, value in task.options if name in SCHEDULE})
        return task.with_curve(curve, *notes)
    curve, notes = settle(task.curve, {})
    # Their advice names options of the methods that model totals.
    notes = [each.finding if isinstance(each, Message) else each for each in notes]
    if (np.asarray(curve.covers) != 1).any():
        notes.append(
            "Each count was spread smoothly over its days, and days that none covers were interpolated. The "
            "method takes these for observed counts, so its intervals are too narrow."
        )
    return task.with_curve(curve, *notes)


def _take_as_daily(estimator: Estimator, task: Task) -> Task:
    curve = task.curve
    if curve.covers is not None:
        raise InputError(
            f"{estimator.name} needs daily counts, and these are monthly totals. {_spread_them(estimator)}"
        )
    judged = dataclasses.replace(curve, ends_quiet=curve.ends_quiet or estimator.exact_counts)
    if curve.period > 1 or not (false := doubtful_zeros(judged)[0]).any():
        return task
    caution = Message(
        f"Counts of 0 look like days without a report: {false.sum()} of them, the last on "
        f"{curve.day(int(np.flatnonzero(false)[-1]))}. Taken as days without a case, they make Rt swing.",
        _spread_them(estimator),
    )
    return task.with_curve(dataclasses.replace(curve, cautions=(*curve.cautions, caution)))


def _average_completeness(estimator: Estimator, task: Task) -> Task:
    return task.with_curve(by_report(task.curve))


def _withhold_incomplete_days(estimator: Estimator, task: Task) -> Task:
    rest = withheld(task.curve)
    if rest.as_reported is not None and estimator.exact_counts:
        raise InputError(
            f"{estimator.name} needs complete counts, and those from {_first_incomplete(task.curve)} on are "
            f"still being reported. {_nowcast()}"
        )
    cases, needed = np.flatnonzero(rest.cases > 0), mean_in_days(task.gi) + 2
    if rest.as_reported is not None and (not cases.size or days_kept(rest) - cases[0] < needed):
        raise InputError(
            f"{estimator.name} needs complete counts, and those from {_first_incomplete(task.curve)} on are "
            "still being reported, which leaves too few days. Add earlier days, if there are any. "
            f"{_nowcast()}"
        )
    return task.with_curve(rest)


def _drop_empty_imports(estimator: Estimator, task: Task) -> Task:
    empty = task.curve.imported is not None and not task.curve.imported.any()
    return task.with_curve(dataclasses.replace(task.curve, imported=None)) if empty else task


def _hand_over(estimator: Estimator, task: Task) -> Task:
    return task._replace(given=given_to(estimator, task.curve))


def given_to(estimator: Estimator, curve: Curve) -> Curve:
    """The curve as the method gets it: withheld days have no report if it can take that, or else are cut.

    A method that cannot model totals has `covers` only under `spread`, and then gets daily counts.
    """
    if "totals" not in estimator.handles and curve.covers is not None:
        return spread_over_days(curve)
    if {"totals", "missing_days"} <= set(estimator.handles):
        return dataclasses.replace(curve, as_reported=None)
    return trimmed(curve)


def _check_capabilities(estimator: Estimator, task: Task) -> Task:
    name, curve, gi = estimator.name, task.given if task.spread else trimmed(task.curve), task.gi
    missing = np.flatnonzero(np.isnan(curve.cases))
    if curve.completeness is not None:  # Days that are yet to be published are late, and not missing.
        missing = missing[missing < np.flatnonzero(~np.isnan(curve.cases))[-1]]
    if curve.period > 1:
        if "weekly" not in estimator.handles:
            raise InputError(
                f"{name} needs daily counts, and these are weekly totals. {_spread_them(estimator)}"
            )
        week_ends = np.flatnonzero(~np.isnan(curve.cases))[0] % curve.period
        missing = missing[missing % curve.period == week_ends]
    if len(gi.members) > 1 and "uncertain_interval" not in estimator.handles:
        raise InputError(
            f"{name} cannot average over an uncertain generation interval. Use heterogeneous or homogeneous, "
            "or fit each of its intervals in turn."
        )
    if missing.size and "missing_days" not in estimator.handles:
        others = f", and for {missing.size - 1} more" if missing.size > 1 else ""
        raise InputError(
            f"{name} cannot handle missing days, and there is no count for {curve.day(missing[0])}{others}. "
            f"Give 0 for a day that truly had no cases. {_spread_them(estimator)}"
        )
    if curve.imported is not None and "imports" not in estimator.handles:
        first = int(np.argmax(curve.imported > 0))
        raise InputError(
            f"{name} cannot handle imported cases, and there are {curve.imported[first]:.0f} on "
            f"{curve.day(first)}. Use another method, or give total counts alone to treat all as local."
        )
    curve = task.given if task.spread else task.curve
    first_case, needed = int(np.argmax(curve.cases > 0)), mean_in_days(gi) + 2
    if len(curve) - first_case < needed:
        raise InputError(
            f"The curve is too short for its generation interval: a mean of {gi.mean:.3g} days needs "
            f"at least {needed} days from the first case ({curve.day(first_case)}), and there are "
            f"{len(curve) - first_case}. Add more days, or check that the interval is in days."
        )
    return task


def _ask_the_method(estimator: Estimator, task: Task) -> Task:
    """For the defaults that it takes from the curve, and then for its own check."""
    why_not = registry.why_unavailable(estimator)
    try:
        with blamed_on(estimator):
            options, notes = estimator.resolve(task.given, task.gi, task.options)
            estimator.check(task.given, task.gi, options)
    except EstimatorError:
        # A check may need the very software that is missing, and how to install it is the better answer.
        if not why_not:
            raise
    except InputError as error:
        raise InputError(" ".join([str(error), *withholding_cautions(task.curve)])) from None
    if why_not:
        raise BackendUnavailable(f"{estimator.name} is not available. {why_not}")
    return task._replace(options=options, notes=(*task.notes, *notes))


def withholding_cautions(curve: Curve) -> list[str]:
    """What a fit says of the days withheld from it."""
    if curve.as_reported is None or np.isnan(curve.as_reported.cases[days_kept(curve) :]).all():
        return []
    finding = (
        f"The counts from {_first_incomplete(curve.as_reported)} on are incomplete, as reports are still "
        f"arriving. They were left out, and the last {len(curve) - days_kept(curve)} days are censored."
    )
    return [Message(finding, _nowcast())]


def _first_incomplete(curve: Curve) -> str:
    return curve.day(int(np.argmax(incomplete(curve))))


def _spread_them(estimator: Estimator) -> str:
    if estimator.exact_counts:
        return f"Use {option('method', 'nowcast')} or heterogeneous for such counts."
    return f"Pass {option(SPREAD, True)} to share each count among its days, or use heterogeneous or nowcast."


def _nowcast() -> str:
    return f"{option('method', 'nowcast')} models late reports, and estimates up to the last day."


@contextlib.contextmanager
def blamed_on(estimator: Estimator, what: str = "failed") -> Iterator[None]:
    """Turn a crash into an `EstimatorError` that names the method and its package."""
    try:
        yield
    except (InputError, BackendUnavailable):
        raise
    except (Exception, SystemExit) as error:
        kind = "" if isinstance(error, EstimatorError) else f"{type(error).__name__}: "
        raise EstimatorError(f"{registry.label(estimator)} {what}. {kind}{error}") from error
