"""Whether the Laplace approximation can stand in for NUTS.

Once its search has settled, its Rt is sound at every size. Its k is not: it takes the log of each day's
momentum as Gaussian, which fails where the gamma's shape is small, and on a small outbreak, where few days
decide k. Both are judged by the median over the days with enough cases to be reported, so that a long curve
may start or end with a few.
"""

import numpy as np

from ...shared.instantaneous import few_cases
from ..density import Density
from ..terms import LogGamma
from .posterior import Approximation

# Set against NUTS on real and simulated outbreaks.
_LEAST_SHAPE = 5.0  # of the infectiousness, which sums the momentum over a generation interval
_SMALL_TOTAL, _SMALL_LEVEL = 1000, 20


def why_unfit(found: Approximation) -> str:
    """Why not even its Rt can be trusted, as a clause, or nothing."""
    settled = found.mode.move < 1 and np.isfinite(found.series["log_R"]).all()
    return "" if settled else "its search did not settle"


def why_k_is_rough(density: Density, found: Approximation) -> str:
    """As a clause, or nothing."""
    if density.model.momentum.k is None:
        return ""
    epidemic, linear = density.epidemic, found.mode.linear
    level = np.exp(np.median(found.series["log_infections"][:200], axis=0))[epidemic.seeding :]
    # Days with a vague Rt count too, as a k that came out too small would make it so.
    mean_interval = round(epidemic.mean_interval)
    judged = ~few_cases(level, mean_interval)
    judged[:mean_interval] = False
    if not judged.any() or (level.sum() < _SMALL_TOTAL and np.median(level[judged]) < _SMALL_LEVEL):
        return "there are too few cases"
    rows = linear.of_kind(LogGamma)[0][1]
    shape = 1 / linear.variance(np.median(found.theta, axis=0))[rows][epidemic.seeding :]
    if np.median(shape[judged]) / (epidemic.interval @ epidemic.interval) < _LEAST_SHAPE:
        return "there are too few cases a day for so much superspreading"
    return ""
