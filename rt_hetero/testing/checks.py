"""The checks. Each raises if the estimator breaks its rule, and is reported under its own name."""

import copy
import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..api.estimation import carry_out
from ..api.fit import Fit
from ..api.preparation import Task, admit
from ..base.arrays import Floats, Ints
from ..base.errors import EstimatorError, InputError
from ..contract.estimator import Estimate, Estimator
from ..contract.validation import check_form, check_order
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from ..epidemic.streams import Stream, curve_of

_PMF = (0, 0.1, 0.25, 0.3, 0.2, 0.1, 0.05)
_DAYS = 42
# Relative errors allowed on half, and on nine tenths, of the days. The curves behind them keep near 300
# cases a day or above, so that Poisson noise (6% at most) fails not even an estimator that never smooths.
_TOLERANCES = {0.5: 0.05, 0.9: 0.15}
_FEWEST_OK_DAYS = 10
_SMALL_OUTBREAK = 1500  # cases, to which curves are scaled down for a method with `exact_counts`


@dataclasses.dataclass
class Subject:
    """An estimator with the options under test."""

    estimator: Estimator
    options: Mapping[str, Any]

    def fit(self, cases: Any, **changes: Any) -> Fit:
        return carry_out(self.estimator, self.task(cases, **changes), 1)

    def task(self, cases: Any, **changes: Any) -> Task:
        return admit(self.estimator, curve_of(cases), GenerationInterval(_PMF), {**self.options, **changes})

    @functools.cached_property
    def first_run(self) -> tuple[Estimate, Curve, list[str]]:
        """The unchecked answer on an ordinary curve, that curve, and the arguments that the call changed."""
        task = self.task(_epidemic(1.1, 30))
        curve, gi, options = task.curve, task.gi, task.options
        # Writable, so that a write is reported as one and not as a crash.
        lent = dataclasses.replace(curve, cases=curve.cases.copy())
        before = copy.deepcopy(options)
        estimate = self.estimator.estimate(lent, gi, options, 1)
        same = {
            "curve": np.array_equal(lent.cases, curve.cases),
            "gi": gi == GenerationInterval(_PMF),
            "options": repr(options) == repr(before),
        }
        return estimate, curve, [name for name in same if not same[name]]


Check = Callable[[Subject], None]


def schema(subject: Subject) -> None:
    estimate, curve, _ = subject.first_run
    check_form(estimate, curve)


def ordered_quantiles(subject: Subject) -> None:
    estimate, curve, _ = subject.first_run
    check_order(estimate, curve)


def input_unchanged(subject: Subject) -> None:
    if changed := subject.first_run[2]:
        raise AssertionError(f"estimate() changed its {' and '.join(changed)}. Work on a copy.")


def repeatable_seeds(subject: Subject) -> None:
    first, second = (subject.fit(_epidemic(1.1, 30)) for _ in range(2))
    if not (first.rt.equals(second.rt) and first.parameters.equals(second.parameters)):
        raise AssertionError(
            "Two fits with one seed differ. Draw from numpy.random.default_rng(seed), and keep no state."
        )


def bad_input(subject: Subject) -> None:
    """The core refuses what no method can take. The rest must get an answer or an InputError, not a crash."""
    for what, cases, changes in _awkward(subject.estimator):
        try:
            subject.fit(cases, **changes)
        except InputError:
            continue
        except EstimatorError as error:
            raise AssertionError(
                f"Given {what}, it must answer, or refuse through check() or a bound on the option. {error}"
            ) from error


def constant_rt(subject: Subject) -> None:
    _recovers(subject, _epidemic(1.2, 300), 1.2)
    _recovers(subject, _epidemic(0.85, 2400), 0.85)


def imports(subject: Subject) -> None:
    """Imports hold this curve level, so a method that takes them for local cases finds 1."""
    _recovers(subject, _epidemic(0.7, 1000, imported=300), 0.7)


def missing_days(subject: Subject) -> None:
    _recovers(subject, _epidemic(1.2, 300).drop([15, 24, 25]), 1.2)


def weekly(subject: Subject) -> None:
    daily = _epidemic(1.2, 300).set_index("date")["cases"]
    _recovers(subject, daily.rolling(7).sum()[6::7].reset_index(), 1.2)


def totals(subject: Subject) -> None:
    """Each Sunday's cases come with Monday's."""
    daily = _epidemic(1.2, 300)
    daily.loc[7::7, "cases"] += daily["cases"][6:-1:7].to_numpy()
    _recovers(subject, daily.drop(range(6, _DAYS, 7)), 1.2)


def late_reports(subject: Subject) -> None:
    """Half of each count is in after 4 days, so a method that ignores `completeness` sees the curve fall."""
    daily, share = _epidemic(1.2, 3000), np.minimum(np.arange(_DAYS, 0, -1) / 10, 1)
    daily["cases"] = np.random.default_rng(1).binomial(daily["cases"], share)
    table = pd.concat(
        daily.assign(report_date=daily["date"] + pd.Timedelta(days=lag), cases=arrived)[: _DAYS - lag]
        for lag, arrived in enumerate(_arrivals(daily["cases"].to_numpy(), share))
    )
    last = _recovers(subject, table, 1.2).tail(5)
    if (error := (last["median"].fillna(last["mean"]) / 1.2 - 1).abs().max()) > _TOLERANCES[0.9]:
        raise AssertionError(
            f"With Rt = 1.2 and late reports, the last days with status ok are up to {error:.0%} off. Allow "
            "for curve.completeness, or mark those days censored."
        )


def _arrivals(counts: Ints, share: Floats) -> Ints:
    """(lag, day) counts, each day's spread at random over the lags up to 9 that it has reached."""
    reached = np.arange(10) < np.round(10 * share)[:, None]
    return np.random.default_rng(2).multinomial(counts, reached / reached.sum(axis=1, keepdims=True)).T


def streams(subject: Subject) -> None:
    """A share alone gives Rt. So does a concentration, of a fall in Rt that comes after the last count."""
    _recovers(subject, Stream(_epidemic(1.2, 300).set_index("date")["cases"] / 1e6, "share"), 1.2)
    daily = _epidemic(np.where(np.arange(_DAYS) < _DAYS // 2, 1.2, 0.85), 300)
    load = Stream(daily.set_index("date")["cases"] * 1e9, "concentration")
    rows = subject.fit(daily[: _DAYS // 2], streams={"load": load}).rt.query("status == 'ok'")
    if (later := rows[rows["t"] > _DAYS // 2 + len(_PMF)]).empty:
        raise AssertionError("No day after the counts has the status ok, though curve.streams covers them.")
    _is_near(later, 0.85)


def denominator(subject: Subject) -> None:
    """Testing falls as fast as infections rise, so a method that ignores it finds 1."""
    daily, tests = _epidemic(1.2, 1000), 1e5 * np.exp(-0.06 * np.arange(_DAYS))
    found = np.random.default_rng(1).binomial(daily["cases"], tests / tests[0])
    _recovers(subject, daily.assign(cases=found, denominator=tests.round()), 1.2)


def pool(subject: Subject) -> None:
    """Regions learn from each other, and one with many cases still goes its own way."""
    truth = {"north": (1.2, 300), "south": (1.2, 400), "west": (0.85, 2400)}
    tasks = {name: subject.task(_epidemic(*own).assign(region=name)) for name, own in truth.items()}
    told = subject.estimator.pool(
        {name: task.given for name, task in tasks.items()},
        GenerationInterval(_PMF),
        {name: task.options for name, task in tasks.items()},
    )
    if not isinstance(told, Mapping) or set(told) != set(tasks):
        raise AssertionError(f"pool() must return the options of each of {list(tasks)}, not {told!r:.80}.")
    for name, task in tasks.items():
        options = copy.deepcopy(told[name])  # as a worker would get them
        _accurate(carry_out(subject.estimator, task._replace(options=options), 1), truth[name][0])


BY_CAPABILITY: dict[str, Check] = {
    check.__name__: check
    for check in (imports, missing_days, weekly, totals, late_reports, streams, denominator)
}


def _awkward(estimator: Estimator) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    yield "a curve of 6 days", [3, 5, 4, 8, 9, 12], {}
    yield "a single case", [1] + [0] * 29, {}
    yield "a long run of zeros", [0, 0, 2, 1, 3] + [0] * 20 + [1, 0, 2, 4, 3], {}
    for name, field in estimator.options.model_fields.items():
        if field.annotation in (int, float, int | None, float | None):
            for value in (-1, 0):
                yield f"{name}={value}", _epidemic(1.0, 20), {name: value}


def _recovers(subject: Subject, cases: pd.DataFrame | Stream, truth: float) -> pd.DataFrame:
    if subject.estimator.exact_counts and isinstance(cases, pd.DataFrame):
        share = _SMALL_OUTBREAK / cases["cases"].sum()
        cases = cases.assign(
            **{name: (share * cases[name]).round() for name in cases.filter(["cases", "imported"])}
        )
    return _accurate(subject.fit(cases), truth)


def _accurate(fit: Fit, truth: float) -> pd.DataFrame:
    """The ok rows. While Rt is constant, the cohort and the instantaneous number are the same."""
    rows = fit.rt.query("status == 'ok'")
    if len(rows) < _FEWEST_OK_DAYS:
        raise AssertionError(
            f"With Rt = {truth}, {len(rows)} of {_DAYS} days have the status ok, not {_FEWEST_OK_DAYS} "
            "or more."
        )
    _is_near(rows, truth)
    return rows


def _is_near(rows: pd.DataFrame, truth: float) -> None:
    errors = (rows["median"].fillna(rows["mean"]) / truth - 1).abs()
    for share, tolerance in _TOLERANCES.items():
        if (error := errors.quantile(share)) > tolerance:
            raise AssertionError(
                f"With Rt = {truth}, {share:.0%} of the days with status ok must be within {tolerance:.0%}, "
                f"and they are within {error:.1%}."
            )


def _epidemic(rt: float | Floats, level: int, imported: int = 0) -> pd.DataFrame:
    """A Poisson renewal process that starts from a steady `level` of cases a day."""
    rng, lags = np.random.default_rng(0), len(_PMF) - 1
    cases = [level] * lags
    for today in np.broadcast_to(rt, _DAYS):
        cases.append(imported + int(rng.poisson(today * np.dot(cases[-lags:], _PMF[:0:-1]))))
    dates = pd.date_range("2021-03-01", periods=_DAYS)
    return pd.DataFrame({"date": dates, "cases": cases[lags:], "imported": imported})
