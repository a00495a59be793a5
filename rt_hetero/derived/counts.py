"""What predictive checks and forecasts share: the renewal sum, random streams and tables of counts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats
from .._checks import MAX_SEED, whole
from ..interval import GenerationInterval
from ..schema import QUANTILES

if TYPE_CHECKING:
    from ..fit import Fit


def pressures(rows: Floats, gi: GenerationInterval) -> Floats:
    """Σ_s ω_s rows[:, t − s] for every t that a row reaches: its own days and `gi.max_days` more."""
    return np.array([np.convolve(row, gi.pmf) for row in rows])


def generator(fit: Fit, seed: int | None, stream: int) -> np.random.Generator:
    """Random numbers from `seed`, or else the fit's, apart from those of the sampler and other streams."""
    root = fit.seed if seed is None else whole("seed", seed, 0, MAX_SEED)
    return np.random.default_rng([root, 0xD371, stream])


def summarise_counts(counts: Floats) -> dict[str, Floats]:
    """The summary columns of (draw, day) counts. Quantiles are counts too, and infinite draws take part."""
    quantiles = np.quantile(counts, list(QUANTILES.values()), axis=0, method="inverted_cdf")
    mean = counts.mean(axis=0)
    with np.errstate(invalid="ignore"):
        sd = np.where(np.isinf(mean), np.inf, counts.std(axis=0, ddof=1))
    return {"mean": mean, "sd": sd, **dict(zip(QUANTILES, quantiles, strict=True))}
