"""Draws from the mixture of Gaussians over the hyperparameters."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....base.arrays import Floats
from ..density import Density
from ..dual import Dual
from .hypers import HyperSample, hyper_sample
from .jumps import recent_jumps
from .mode import Mode, find_mode

_NODES = 40
# The linear model gives these a mean and a variance on their own scale, which a log-normal then keeps.
_AMOUNTS = ("log_infections", "log_momentum", "log_expected")


@dataclass(frozen=True)
class Approximation:
    """`theta` is (draw, hyperparameter) and each of `series` (draw, day)."""

    mode: Mode
    hypers: HyperSample
    theta: Floats
    series: dict[str, Floats]


def approximate(density: Density, count: int, seed: int) -> Approximation:
    with np.errstate(all="ignore"):
        mode = find_mode(density)
        found = hyper_sample(density.hypers, mode)
    rng, theta = np.random.default_rng([seed, 0x1A9]), found.pick(count, 0)
    series = density.series(mode.point, mode.gain)
    slopes = sparse.vstack([_jacobian(each, len(mode.point)) for each in series.values()], format="csr")
    changes, order = np.empty((count, slopes.shape[0])), rng.permutation(count)
    for rows in np.array_split(np.arange(count), min(_NODES, count // 2)):
        solution = mode.linear.solve(mode.variance(theta[rows[len(rows) // 2]]))
        half = (slopes @ solution.factor.random((len(rows) + 1) // 2, rng)).T
        changes[order[rows]] = slopes @ solution.step + np.concatenate([half, -half])[: len(rows)]
    unit, steps = recent_jumps(mode, 14 + len(density.cases.delay) // 2, count, rng)
    changes += steps.T @ (slopes @ unit).T
    parts = np.split(changes, np.cumsum([len(each) for each in series.values()])[:-1], axis=1)
    draws = {}
    for (name, each), change in zip(series.items(), parts, strict=True):
        if name.endswith(_AMOUNTS):
            centre, variance = change.mean(axis=0), change.var(axis=0) + 1e-300
            shrunk = np.log1p(variance)
            change = centre + (change - centre) * np.sqrt(shrunk / variance) - shrunk / 2
        draws[name] = each.value + change
    return Approximation(mode, found, theta[np.argsort(order)], draws)


def _jacobian(series: Dual, size: int) -> sparse.csr_array:
    pointers = series.columns.shape[1] * np.arange(len(series) + 1)
    columns = np.maximum(series.columns.ravel(), 0)
    return sparse.csr_array((series.slopes.ravel(), columns, pointers), (len(series), size))
