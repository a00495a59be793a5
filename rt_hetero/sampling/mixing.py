"""The bar for convergence.

It is on the rank-normalised R-hat and effective sizes of Vehtari et al. (2021), Bayesian Analysis 16:667.
ArviZ has them too, but takes over a second to import and writes to the home folder as it does.
Arrays here are shaped (quantity, chain, draw).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from ..base.arrays import Bools, Floats
from ..base.wording import Message
from ..contract.diagnostics import Diagnostics

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
_BATCH = 200_000  # numbers at a time, which keeps the transforms in the processor's cache


def mixed(checks: Diagnostics) -> bool:
    return checks.max_rhat <= MAX_RHAT and checks.min_ess >= MIN_ESS


def diverged(checks: Diagnostics, draws: int) -> bool:
    return checks.divergences >= MAX_DIVERGENT_SHARE * draws


def diagnose(draws: Mapping[str, Floats], diverging: Bools, remedy: str) -> Diagnostics:
    """For (chain, draw, ...) `draws`, all of which must have mixed. `remedy` is what else a user can try."""
    checks, problems = Diagnostics(*convergence(draws), int(diverging.sum())), []
    if not mixed(checks):
        finding = (
            f"The chains did not converge: R-hat is {checks.max_rhat:.3f} (at most {MAX_RHAT} is needed) and "
            f"the effective sample size {checks.min_ess:.0f} (at least {MIN_ESS})."
        )
        problems.append(Message(finding, f"Try more draws, or {remedy}."))
    if diverged(checks, diverging.size):
        finding = (
            f"{checks.divergences} of {diverging.size} transitions diverged, so the fit did not converge and "
            "its intervals may be biased."
        )
        problems.append(Message(finding, f"Try a tighter prior for k, or {remedy}."))
    return replace(checks, problems=problems)


def convergence(draws: Mapping[str, Floats]) -> tuple[float, float]:
    """The largest R-hat and the smallest bulk or tail effective sample size. NaN if a chain never moved."""
    rhats, sizes = [], []
    for values in draws.values():
        quantities = np.moveaxis(np.atleast_3d(values), 2, 0)
        if len(values) == 1:  # a lone chain is compared with its own other half
            quantities = _split(quantities)
        step = max(1, _BATCH // quantities[0].size)
        for first in range(0, len(quantities), step):
            rhat, bulk, tail = statistics(np.ascontiguousarray(quantities[first : first + step]))
            rhats.append(rhat.max())
            sizes.append(np.minimum(bulk, tail).min())
    return float(np.max(rhats)), float(np.min(sizes))


def statistics(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each quantity's R-hat, bulk effective sample size, and that of its 5% and 95% quantiles."""
    halves = _split(values)
    with np.errstate(all="ignore"):
        scores = _normal_scores(halves)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        limits = np.quantile(values, [0.05, 0.95], axis=(1, 2), keepdims=True)
        tail = np.minimum(*(_effective_size((halves <= limit) * 1.0) for limit in limits))
        found = np.array([np.maximum(_rhat(scores), _rhat(folded)), _effective_size(scores), tail])
    found[:, np.isnan(values).any(axis=(1, 2))] = np.nan
    return found[0], found[1], found[2]


def _split(values: Floats) -> Floats:
    half = values.shape[2] // 2
    return np.concatenate([values[..., :half], values[..., -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """Normal quantiles of the ranks over all chains. Ties, as where the sampler stayed put, share a rank."""
    rows = values.reshape(len(values), -1)
    count, order = rows.shape[1], rows.argsort(axis=1)
    ordered = np.take_along_axis(rows, order, axis=1)
    opens = np.ones(rows.shape, dtype=bool)
    opens[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(opens)
    lengths = np.diff(starts, append=rows.size)
    by_half_rank = special.ndtri((np.arange(2 * count) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(rows.shape)
    tied = by_half_rank[2 * (starts % count) + lengths - 1]
    np.put_along_axis(scores, order, np.repeat(tied, lengths).reshape(rows.shape), axis=1)
    return scores.reshape(values.shape)


def _rhat(values: Floats) -> Floats:
    length = values.shape[2]
    within, between = values.var(axis=2, ddof=1).mean(axis=1), values.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt((length - 1) / length + between / within)


def _effective_size(values: Floats) -> Floats:
    """From autocorrelations summed in pairs while these are positive and falling (Geyer's rule)."""
    _, chains, length = values.shape
    total, means = chains * length, values.mean(axis=2, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(values - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :length] / length
    within = covariance[:, :1] * length / (length - 1)
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)
    correlation = 1 - (within - covariance) / variance
    correlation[:, 0] = 1

    last = max((length - 3) // 2, 0)
    even = correlation[:, 0 : 2 * last + 1 : 2]
    pairs = even + correlation[:, 1 : 2 * last + 2 : 2]
    stop = np.argmax((pairs <= 0) | (np.arange(last + 1) == last), axis=1)
    summed = (np.minimum.accumulate(pairs, axis=1) * (np.arange(last + 1) < stop[:, None])).sum(axis=1)
    rest, pair = (each[np.arange(len(stop)), stop] for each in (even, pairs))
    time = 2 * summed - 1 + rest * ((rest > 0) | (pair >= 0))
    return np.where(variance[:, 0] > 0, total / np.maximum(time, 1 / np.log10(total)), total)
