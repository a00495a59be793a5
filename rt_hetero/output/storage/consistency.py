"""Whether the fields of a fit agree. Format versions 1 and 2 have no checksums that would show an edit."""

import dataclasses
from collections.abc import Iterator
from numbers import Real
from typing import get_args

import numpy as np

from ...contract.estimator import Estimate
from ...contract.fit import FitData, fitted
from ...contract.model import Quantity, Scenario
from ...contract.schema import DTYPES, SUMMARY_COLUMNS, VALUE_COLUMNS
from ...contract.validation import check_form
from ...epidemic.curve import MAX_COUNT, Curve
from ...epidemic.reports import Reports


def check_consistent(fit: FitData) -> None:
    """Raise an error, of any kind, unless the fit could have come from a method."""
    for field, sound in _findings(fit):
        if not sound:
            raise ValueError(f"{field} is impossible, or does not match the rest of the fit")
    estimate = Estimate(
        draws=fit.samples,
        summary={name: fit.rt[name].replace(np.inf, np.nan) for name in VALUE_COLUMNS},  # An sd can overflow.
        t_start=fit.rt["t_start"].astype(float),
        t_end=fit.rt["t_end"].astype(float),
        diagnostics=fit.diagnostics,
        sample_stats=fit.sample_stats,
    )
    check_form(estimate, fit.curve)
    if fit.model.generative:
        _try_model(fit)


def _findings(fit: FitData) -> Iterator[tuple[str, bool]]:
    """Each may rely on those before it."""
    curve, rt, checks = fit.curve, fit.rt, fit.diagnostics
    yield "quantity", fit.quantity in get_args(Quantity)
    yield "seed", fit.seed >= 0
    yield "versions", all(isinstance(each, str) for each in fit.versions.values())
    yield "curve", _sound(curve) and len(fit.cases) == len(curve)
    if curve.covers is not None:
        last = np.flatnonzero(curve.covers)
        lengths, room = curve.covers[last], np.diff(last, prepend=-1)
        counted = last.size > 0 and not np.isnan(curve.cases[last]).any()
        yield "covers", counted and bool(((lengths > 0) & (lengths <= room)).all())
    yield "rt", all(name in rt and rt[name].dtype == kind for name, kind in DTYPES.items())
    yield "rt's t", rt["t"].tolist() == list(range(1, len(curve) + 1))
    yield "rt's date", rt["date"].equals(fit.cases["date"])
    yield "rt's status", rt["status"].isin(["ok", "seed", "censored", "low_information"]).all()
    scalars = {name for name, values in fit.samples.items() if values.ndim == 2}
    named = fit.parameters.index.is_unique and set(fit.parameters.index) == scalars
    yield "parameters", named and (fit.parameters.dtypes[list(SUMMARY_COLUMNS)] == "float64").all()
    figures = [checks.max_rhat, checks.min_ess, checks.divergences]
    yield "diagnostics", all(isinstance(each, Real) for each in figures)
    if fit.evidence is not None:
        yield "evidence", all(isinstance(each, Real) for each in dataclasses.astuple(fit.evidence))
    if "interval_member" in fit.sample_stats:
        yield "interval", bool(np.isin(fit.sample_stats["interval_member"], range(len(fit.gi.members))).all())


def _sound(curve: Curve) -> bool:
    cases = np.nan_to_num(curve.cases)
    imported = 0 * cases if curve.imported is None else np.nan_to_num(curve.imported)
    return bool(
        cases.shape == imported.shape == (len(curve),)
        and cases.any()
        and ((imported >= 0) & (imported <= cases) & (cases <= MAX_COUNT)).all()
        and isinstance(curve.region, str | None)
        and (curve.period == 1 or (curve.period == 7 and np.isnan(curve.cases[:6]).all()))
        and (curve.completeness is None or (curve.completeness > 0).all())
        and (curve.completeness_sd is None or (curve.completeness_sd >= 0).all())
        and (curve.as_reported is None or _sound(curve.as_reported))
    )


def _try_model(fit: FitData) -> None:
    """Only the model knows which draws and settings it needs. Draws of 1 keep a fit's own numbers out."""
    seen, rng = fitted(fit), np.random.default_rng(0)
    ones = {name: np.ones_like(values[:1]) for name, values in seen.draws.items()}
    seen = dataclasses.replace(seen, draws=ones, interval=seen.interval[:1])
    with np.errstate(all="ignore"):
        fit.model.paths(seen, 1, Scenario(), rng)
        fit.model.replicates(seen, Reports.of(fit.curve), rng)
        fit.model.completed(seen)
