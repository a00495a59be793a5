"""The chance of an overdispersed count."""

from __future__ import annotations

from ...base.arrays import Floats
from ...base.late import np, special


def log_negative_binomial(counts: Floats, mean: Floats | float, size: Floats | float) -> Floats:
    """The log pmf, with variance mean + mean² / size. It stays accurate however large the size."""
    some = np.maximum(counts, 1)
    ways = np.where(counts > 0, -special.betaln(some, size) - np.log(some), 0)
    return ways - size * np.log1p(mean / size) - counts * np.log1p(size / mean)
