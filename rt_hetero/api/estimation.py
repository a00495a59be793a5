"""`estimate_rt` and `compare`: check everything, then run each estimator."""

import dataclasses
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import seed_or_draw
from ..base.errors import ConvergenceWarning, ModelWarning
from ..contract.estimator import Estimate, Estimator
from ..contract.validation import check_form, check_order
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval, checked_interval, observed_share
from ..epidemic.late.truncation import days_kept, withheld
from ..epidemic.schedule.gaps import blanked
from ..epidemic.screening import screen
from ..epidemic.streams import curve_of
from . import registry
from .comparison import Comparison
from .core_options import deal_out
from .fit import Fit
from .preparation import Task, admit, blamed_on, withholding_cautions


def estimate_rt(
    cases: Any,
    gi: GenerationInterval | ArrayLike,
    method: str = "heterogeneous",
    *,
    seed: int | None = None,
    **options: Any,
) -> Fit:
    """Estimate the reproduction number of one epidemic curve.

    Args:
        cases: Daily counts: what `read_cases` returns, a Series with a date index, a DataFrame with `date`
            and `cases` (or EpiEstim's `dates`, `I`, `local`, `imported`), or a plain sequence. With a
            column `report_date`, each row holds the cases of its date that were first known on that day.
        gi: The generation interval, or its probabilities from lag 0.
        method: A name from `methods()`.
        seed: The same seed gives the same result. Without one, a seed is drawn and kept as `fit.seed`.
        **options: The method's own options. Every method also takes `truncation`: a `Delay`, or its pmf,
            from a count's date to its arrival in the data. The curve's last day is then today. A method
            that needs daily counts takes `spread=True`, which shares each count among the days it covers.

    Raises:
        InputError: Before any work, for input that the method cannot take.
        BackendUnavailable: If the method needs software that is missing.
        EstimatorError: If the method crashes or returns a malformed result.
    """
    estimator = registry.find(method)
    curve, gi, seed = curve_of(cases), checked_interval(gi), seed_or_draw(seed)
    return carry_out(estimator, admit(estimator, curve, gi, options), seed)


def compare(
    cases: Any,
    gi: GenerationInterval | ArrayLike,
    methods: Iterable[str] = ("heterogeneous", "homogeneous"),
    *,
    seed: int | None = None,
    **options: Any,
) -> Comparison:
    """Run several methods on one curve, with one interval and one seed.

    Each option goes to every method that declares it. All methods are checked before the first one runs.
    """
    chosen = deal_out(methods, options)
    curve, gi, seed = curve_of(cases), checked_interval(gi), seed_or_draw(seed)
    tasks = [(estimator, admit(estimator, curve, gi, own)) for estimator, own in chosen]
    fits = {}
    for estimator, task in tasks:
        fits[estimator.name] = carry_out(estimator, task, seed)
    return Comparison(fits)


def carry_out(estimator: Estimator, task: Task, seed: int) -> Fit:
    """Run the estimator, check its answer and raise its warnings."""
    curve, gi, given = task.curve, task.gi, task.given
    with blamed_on(estimator):
        estimate = estimator.estimate(given, gi, task.options, seed)
    with blamed_on(estimator, "returned a malformed result"):
        check_form(estimate, given)
        check_order(estimate, given)
    estimate = _over_all_days(estimate, estimator, given, curve, gi)
    complete = withheld(curve)  # Counts that are known to be short are no fault of reporting.
    found = (
        screen(blanked(complete), estimate.model.robust)
        if curve.kind == "count" and (complete.cases > 0).any()
        else {}
    )
    own = estimate.diagnostics
    checks = dataclasses.replace(
        own,
        cautions=[*found, *curve.cautions, *withholding_cautions(curve), *own.cautions],
        notes=[*curve.notes, *task.notes, *own.notes],
        caveats=[*filter(found.get, found), *curve.cautions, *own.caveats],
    )
    estimate = dataclasses.replace(estimate, diagnostics=checks)
    fit = Fit(estimator.name, estimator.quantity, curve, gi, task.recorded, seed, estimate)
    for message in fit.diagnostics.problems:
        warnings.warn(f"{fit.method}: {message}", ConvergenceWarning, stacklevel=3)
    for message in fit.diagnostics.cautions:
        warnings.warn(f"{fit.method}: {message}", ModelWarning, stacklevel=3)
    return fit


def _over_all_days(
    estimate: Estimate, estimator: Estimator, given: Curve, curve: Curve, gi: GenerationInterval
) -> Estimate:
    """An estimate of the curve `given`, on all the days of `curve`. Those withheld are censored."""
    if curve.as_reported is None and len(given) == len(curve):
        return estimate
    days, kept = len(curve), min(days_kept(curve), len(given))

    def padded(values: ArrayLike, fill: float = np.nan) -> np.ndarray:
        array = np.asarray(values, dtype=float)
        return np.pad(
            array, [(0, 0)] * (array.ndim - 1) + [(0, days - array.shape[-1])], constant_values=fill
        )

    own_days, censored = np.arange(1, len(given) + 1), estimate.censored
    if censored is None:
        censored = (observed_share(kept, gi) < 0.5) & (estimator.quantity == "cohort")
    return dataclasses.replace(
        estimate,
        draws={name: padded(each) if np.ndim(each) == 3 else each for name, each in estimate.draws.items()},
        summary={name: padded(each) for name, each in estimate.summary.items()},
        t_start=padded(own_days if estimate.t_start is None else estimate.t_start),
        t_end=padded(own_days if estimate.t_end is None else estimate.t_end),
        censored=padded(np.asarray(censored)[:kept], 1) > 0,
        low_information=None if estimate.low_information is None else padded(estimate.low_information, 1) > 0,
    )
