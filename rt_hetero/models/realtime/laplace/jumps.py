"""Has Rt just jumped? A Gaussian has no room for a rare, large step, so some draws get one from here."""

import numpy as np

from ....base.arrays import Floats
from ..terms import Student
from .mode import Mode

_RARE = 16.0  # times the variance that the Gaussian gives a step


def recent_jumps(mode: Mode, days: int, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Jumps in the last `days` that the counts only hint at: a few draws should have one.

    Returns the change in the latent variables for a unit step on each day, and (day, draw) steps to add.
    """
    linear, variance = mode.linear, mode.variance(mode.theta)
    every = linear.of_kind(Student)[0][1]
    rows, solution = slice(max(every.start, every.stop - days), every.stop), mode.solution
    slopes = linear.jacobian[rows].toarray()
    columns = solution.factor.solve(slopes.T)
    posterior, site, step = (slopes * columns.T).sum(axis=1), variance[rows], solution.residual[rows]
    free = np.maximum(1 - posterior / site, 1e-9)
    mean, cavity = step / free, posterior / free
    own, chances = Student.scales(linear.variance(mode.theta)[rows], mean, cavity)
    # Evenly spaced in probability, so that each day gets its due share of the rare ones.
    levels = rng.permuted((np.arange(count) + rng.random((len(step), 1))) / count, axis=1)
    nodes = np.minimum(
        [np.searchsorted(np.cumsum(a), b) for a, b in zip(chances.T, levels, strict=True)], len(own) - 1
    )
    chosen = np.take_along_axis(own.T, nodes, axis=1)
    kept = chosen / (chosen + cavity[:, None])
    sizes = kept * mean[:, None] + np.sqrt(kept * cavity[:, None]) * rng.standard_normal(kept.shape)
    return columns / posterior, np.where(chosen > _RARE * site[:, None], sizes - step[:, None], 0)
