"""A fit with the other reproduction number, or with averages over windows, draw by draw."""

import copy
import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import whole
from ..base.errors import InputError
from ..contract.estimator import Estimate
from ..contract.fit import FitData, fitted, restated
from ..contract.model import Quantity
from ..epidemic.late.truncation import days_kept
from ..epidemic.windows import Windows, check_window
from .counts import generative, generator

# The daily draws that a restated fit keeps, for the curve and for each stream.
_STILL_TRUE = ("infections", "expected", "completed", "susceptible")


def window_draws(fit: FitData, t_start: ArrayLike, t_end: ArrayLike, quantity: Quantity) -> Floats:
    """(chain, draw, window) draws of Σ w_t R_t / Σ w_t, where w_t counts the infectors behind R_t.

    Days count from 1 and both ends belong to the window. A window without infectors gives NaN.
    """
    known, windows = fitted(fit), checked_windows(t_start, t_end, len(fit.rt))
    r, weights = _daily(fit, quantity), known.infections
    if quantity == "instantaneous":
        if np.isnan(weights[:, : days_kept(fit.curve)]).any():
            raise InputError(
                "The instantaneous Rt is averaged by infectiousness, which is unknown after a missing day. "
                "Give a count for every day, or use nowcast."
            )
        weights = known.infectiousness(weights)[:, : len(fit.rt)]
    caused, ratio = np.where(weights == 0, 0, weights * r), np.full((len(r), len(windows)), np.nan)
    # Differences of running totals would lose a quiet window that follows a large wave.
    for column, days in enumerate(windows):
        total = weights[:, days].sum(axis=1)
        np.divide(caused[:, days].sum(axis=1), total, out=ratio[:, column], where=total > 0)
    return ratio.reshape(len(fit.samples["R"]), -1, len(windows))


def instantaneous(fit: FitData, window: int = 1) -> FitData:
    """`fit` with the instantaneous Rt over trailing windows in place of its own."""
    window = whole("window", window, 1, len(fit.curve))
    check_window(fit.curve, window)
    generative(fit, "The instantaneous Rt")
    if fit.quantity == "instantaneous" and window == 1:
        return copy.copy(fit)
    windows, r = Windows.trailing(len(fit.curve), window), np.full(fit.samples["R"].shape, np.nan)
    r[..., windows.t_end - 1] = window_draws(fit, windows.t_start, windows.t_end, "instantaneous")
    return _restated(fit, "instantaneous", r, windows)


def cohort(fit: FitData) -> FitData:
    """`fit` with the cohort Rt."""
    if fit.quantity == "cohort":
        return fit
    return _restated(fit, "cohort", _daily(fit, "cohort").reshape(fit.samples["R"].shape), None)


def _daily(fit: FitData, quantity: Quantity) -> Floats:
    if quantity == fit.quantity:
        return fit.samples["R"].reshape(-1, len(fit.rt))
    return generative(fit, f"The {quantity} Rt").other_rt(fitted(fit), generator(fit, None, stream=2))


def _restated(fit: FitData, quantity: Quantity, r: Floats, windows: Windows | None) -> FitData:
    curve, notes, seed_days = fit.curve, list(fit.diagnostics.notes), int((fit.rt["status"] == "seed").sum())
    first = max(int(np.argmax(curve.cases > 0)) + 1, windows.length if windows else 0, seed_days)
    if (empty := first + np.flatnonzero(np.isnan(r[..., first:]).any(axis=(0, 1)))).size:
        notes.append(
            f"Nobody was infectious on {empty.size} of the days, the first being {curve.day(empty[0])}, so "
            f"they have no {quantity} Rt."
        )
    censored, uninformed = fit.model.unreliable(fitted(fit), r.reshape(-1, len(curve)), windows)
    kept = fit.samples.scalars() | {
        name: each for name, each in fit.samples.held.items() if name.rpartition(".")[2] in _STILL_TRUE
    }
    estimate = Estimate(
        draws={"R": r, **kept},
        t_start=None if windows is None else windows.on_days(windows.t_start),
        t_end=None if windows is None else windows.on_days(windows.t_end),
        seed_days=seed_days,
        censored=censored,
        low_information=uninformed,
        diagnostics=dataclasses.replace(fit.diagnostics, notes=notes),
        evidence=fit.evidence,
        sample_stats=fit.sample_stats,
        model=dataclasses.replace(fit.model, generative=False),
    )
    return restated(fit, quantity, estimate)


def checked_windows(t_start: ArrayLike, t_end: ArrayLike, days: int) -> list[slice]:
    starts, ends = np.atleast_1d(t_start), np.atleast_1d(t_end)
    if (
        starts.ndim != 1
        or starts.shape != ends.shape
        or not {starts.dtype.kind, ends.dtype.kind} <= set("iuf")
    ):
        raise InputError(
            f"t_start and t_end must be lists of day numbers of one length, not {t_start!r} and {t_end!r}."
        )
    sound = (starts >= 1) & (starts <= ends) & (ends <= days)
    sound &= (starts == np.floor(starts)) & (ends == np.floor(ends))
    if not sound.all():
        bad = int(np.argmin(sound))
        raise InputError(
            f"A window needs whole days with 1 ≤ t_start ≤ t_end ≤ {days}, but window {bad + 1} runs from "
            f"{starts[bad]:g} to {ends[bad]:g}. Correct it or leave it out."
        )
    return [slice(int(start) - 1, int(end)) for start, end in zip(starts, ends, strict=True)]
