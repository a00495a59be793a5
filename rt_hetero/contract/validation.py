"""The rules that every `Estimate` must meet before it becomes a `Fit`."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.checks import suggestion
from ..base.errors import EstimatorError
from ..epidemic.curve import Curve
from .diagnostics import Diagnostics
from .estimator import Estimate
from .packed import Packed
from .samples import AfterConstants, as_held, varying
from .schema import QUANTILES, VALUE_COLUMNS, summarise

_ROUNDING = 1e-9


def check_form(estimate: object, curve: Curve) -> None:
    """Raise `EstimatorError` for a wrong type, name, shape or value. The caller names the method."""
    if not isinstance(estimate, Estimate):
        raise EstimatorError(f"estimate() must return an Estimate, not {type(estimate).__name__}.")
    for field in ("draws", "summary", "sample_stats"):
        given = getattr(estimate, field)
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise EstimatorError(
                f"{field} must be a dict of arrays with text for keys, and this {type(given).__name__} "
                "is not."
            )
    _check_summary(estimate, curve)
    _check_draws(estimate, curve)
    if "R" not in estimate.draws and not {"mean", "median"} & set(estimate.summary):
        raise EstimatorError("It holds no Rt. Give draws['R'], or a summary with 'mean' or 'median'.")
    _check_windows(estimate, curve)
    _check_status(estimate, curve)
    _check_diagnostics(estimate.diagnostics)


def check_order(estimate: Estimate, curve: Curve) -> None:
    """Raise `EstimatorError` if the quantiles of a well-formed estimate cross."""
    columns = {name: np.asarray(values, dtype=float) for name, values in estimate.summary.items()}
    if "R" in estimate.draws and columns.keys() & QUANTILES:
        columns = summarise(np.asarray(estimate.draws["R"], dtype=float)) | columns
    highest = np.full(len(curve), np.nan)
    for name in filter(columns.__contains__, QUANTILES):
        rule = f"Quantiles must be in order, but {name!r} is below an earlier one"
        _refuse(columns[name] < highest * (1 - _ROUNDING), rule, columns[name], curve)
        highest = np.fmax(highest, columns[name])


def _check_summary(estimate: Estimate, curve: Curve) -> None:
    for name, given in estimate.summary.items():
        if name not in VALUE_COLUMNS:
            raise EstimatorError(f"The schema has no column {name!r}. {suggestion(name, VALUE_COLUMNS)}")
        label = f"summary[{name!r}]"
        values = _daily(label, given, curve)
        _check_size(label, values, curve)
        if name == "p_above_1":
            _refuse(values > 1 + _ROUNDING, f"{label} cannot exceed 1", values, curve)


def _check_draws(estimate: Estimate, curve: Curve) -> None:
    shared = None
    for name, given in as_held(estimate.draws).items():
        label = f"draws[{name!r}]"
        values = varying(given)
        if name == "R" or not isinstance(values, Packed):
            values = _numbers(label, values)
        daily = values.shape[2:] == (
            len(curve) - (len(given.leading) if isinstance(given, AfterConstants) else 0),
        )
        if not values.size or not (daily or (values.ndim == 2 and name != "R")):
            scalar = "" if name == "R" else "(chain, draw) or "
            raise EstimatorError(
                f"{label} must be shaped {scalar}(chain, draw, {len(curve)} days), not {values.shape}. "
                "For one chain, add an axis with array[None]."
            )
        shared = shared or values.shape[:2]
        if values.shape[:2] != shared:
            raise EstimatorError(f"All draws must share (chain, draw) = {shared}: {label} is {values.shape}.")
        if name == "R":
            _check_size(label, values, curve)
        elif not isinstance(values, Packed) and np.isinf(values).any():
            raise EstimatorError(f"{label} cannot be infinite. Use NaN where there is no estimate.")
    for name, given in estimate.sample_stats.items():
        label = f"sample_stats[{name!r}]"
        if (shape := _numbers(label, given).shape) != shared:
            raise EstimatorError(f"{label} must be shaped as the draws' (chain, draw), {shared}: {shape}.")


def _check_windows(estimate: Estimate, curve: Curve) -> None:
    edges = []
    for name in ("t_start", "t_end"):
        given = getattr(estimate, name)
        days = _daily(name, np.arange(1, len(curve) + 1) if given is None else given, curve)
        bad = (days < 1) | (days > len(curve)) | (np.floor(days) < days)
        _refuse(bad, f"{name} must hold day numbers from 1 to {len(curve)}", days, curve)
        edges.append(days)
    _refuse(edges[0] > edges[1], "t_start cannot be after t_end", edges[0], curve)


def _check_status(estimate: Estimate, curve: Curve) -> None:
    for name in ("censored", "low_information"):
        if (given := getattr(estimate, name)) is not None:
            flags = _daily(name, given, curve)
            _refuse(~np.isin(flags, (0, 1)), f"{name} must be True or False", flags, curve)
    days = estimate.seed_days
    if days is not None and (isinstance(days, bool) or not isinstance(days, Integral) or days < 0):
        raise EstimatorError(f"seed_days must be a whole number, 0 or more, not {days!r}.")


def _check_diagnostics(diagnostics: object) -> None:
    if not isinstance(diagnostics, Diagnostics):
        raise EstimatorError(f"diagnostics must be a Diagnostics, not {type(diagnostics).__name__}.")
    for name in ("problems", "cautions", "notes", "caveats"):
        messages = getattr(diagnostics, name)
        if not isinstance(messages, list | tuple) or not all(isinstance(each, str) for each in messages):
            raise EstimatorError(f"diagnostics.{name} must be a list of sentences, not {messages!r}.")
    for caveat in diagnostics.caveats:
        if caveat not in diagnostics.cautions:
            raise EstimatorError(f"Each caveat must be among diagnostics.cautions too. Add {caveat!r} there.")


def _numbers(label: str, given: Any) -> Floats:
    # Converting either of these to floats would lose a part of it without a word.
    if np.ma.is_masked(given):
        raise EstimatorError(f"{label} cannot be masked. Fill the masked places with NaN.")
    try:
        if np.asarray(given).dtype == np.float32:  # Draws are large, and a check needs no copy.
            return np.asarray(given)
        if np.asarray(given).dtype.kind in "biufO":
            return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        pass
    raise EstimatorError(f"{label} must be an array of real numbers, not {given!r:.60}.")


def _daily(label: str, given: Any, curve: Curve) -> Floats:
    values = _numbers(label, given)
    if values.shape != (len(curve),):
        raise EstimatorError(
            f"{label} must have one value for each of the {len(curve)} days, not the shape {values.shape}. "
            "Use NaN on days without an estimate."
        )
    return values


def _check_size(label: str, values: Floats, curve: Curve) -> None:
    _refuse(np.isinf(values), f"{label} must be finite, or NaN where there is no estimate", values, curve)
    _refuse(values < 0, f"{label} cannot be negative", values, curve)


def _refuse(bad: Bools, rule: str, values: Floats, curve: Curve) -> None:
    if bad.any():
        place = np.unravel_index(np.argmax(bad), bad.shape)
        raise EstimatorError(f"{rule}: {values[place]:.6g} on {curve.day(int(place[-1]))}.")
