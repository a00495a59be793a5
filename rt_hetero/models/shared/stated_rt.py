"""The momentum of known infections under a constant Rt, by Gibbs sampling.

Each case is given a parent day s, with weight ω_{t−s} η_s. A day with I_s cases and n_s children then has
η_s ~ Gamma(k I_s + n_s, k + R Σ_t ω_{t−s}), with the sum over the days seen.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from .branching import momentum_of

_CHAINS, _WARMUP, _KEPT = 100, 80, 60
_REACH = 3  # longest intervals. Earlier cases no longer compete for the children of those still infectious.


def owed_at(
    rt: float, k: Floats, interval: Floats, infections: Floats, imported: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """New draws: the row of the arguments that each was made under, and the infections yet to be caused."""
    rows, lags = np.linspace(0, len(k) - 1, _CHAINS).astype(int), interval.shape[1] - 1
    cases, k = infections[rows, -_REACH * lags :], k[rows, None]
    days = np.flatnonzero(cases.any(axis=0))
    local = np.maximum(cases - imported[-cases.shape[1] :], 0)[:, days].astype(np.int64)
    ages, cases = cases.shape[1] - 1 - days, cases[:, days]
    pmf = np.pad(interval[rows], ((0, 0), (0, _REACH * lags)))
    exposure, ahead = rt * pmf.cumsum(axis=1)[:, ages], rt * pmf[:, ages[:, None] + np.arange(1, lags + 1)]
    # Parents are the days with cases that come just before, in order of their distance.
    width = int((np.arange(len(days)) - np.searchsorted(days, days - lags)).max(initial=0))
    parents = np.arange(len(days))[:, None] - np.arange(1, width + 1)
    possible, parents = parents >= 0, np.maximum(parents, 0)
    reach = pmf[:, days[:, None] - days[parents]] * possible
    cells = (np.arange(_CHAINS)[:, None, None] * len(days) + parents).ravel()

    momentum, weights, owed = cases, np.full((*cases.shape, width + 1), 1e-300), []
    for sweep in range(_WARMUP + _KEPT):
        weights[..., :-1] = reach * momentum[:, parents]  # The last column takes a case who has no parent.
        given = rng.multinomial(local, weights / weights.sum(axis=-1, keepdims=True))[..., :-1]
        children = np.bincount(cells, given.ravel(), cases.size).reshape(cases.shape)
        momentum = momentum_of(cases, k, rng, children, exposure)
        if sweep >= _WARMUP:
            owed.append(np.einsum("cd,cdl->cl", momentum, ahead))
    return np.tile(rows, _KEPT), np.vstack(owed)
