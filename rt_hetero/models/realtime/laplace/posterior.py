"""Draws from the mixture of Gaussians over the hyperparameters."""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ..density import Density
from ..dual import Dual
from .hypers import HyperSample, hyper_sample
from .jumps import recent_jumps
from .mode import Mode, find_mode

NODES = 16
_DAYS_AT_ONCE = 32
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
    nodes = found.nodes(max(min(NODES, count // 2), 1), 0)
    # Single precision, and a draw to a column: most of the time goes on moving these numbers about.
    latent = np.empty((len(mode.point), count), np.float32)
    for node, rows in zip(nodes, np.array_split(np.arange(count), len(nodes)), strict=True):
        solution, own = mode.linear.solve(mode.variance(node)), latent[:, rows[0] : rows[-1] + 1]
        half = solution.factor.random((len(rows) + 1) // 2, rng)
        own[:, : half.shape[1]] = solution.step[:, None] + half
        own[:, half.shape[1] :] = solution.step[:, None] - half[:, : len(rows) // 2]
    unit, steps = recent_jumps(mode, 14 + len(density.cases.delay) // 2, count, rng)
    jumping, order = np.flatnonzero(steps.any(axis=0)), rng.permutation(count)
    latent[:, jumping] += unit @ steps[:, jumping]
    latent, draws = latent.take(order, axis=1), {}
    for name, each in density.series(mode.point, mode.gain).items():
        change, value = _changes(each, latent), each.value
        if name.endswith(_AMOUNTS):
            centre = change.mean(axis=1)
            change -= centre[:, None]
            variance = np.einsum("ij,ij->i", change, change).astype(float) / count + 1e-300
            shrunk = np.log1p(variance)
            change *= np.sqrt(shrunk / variance).astype(np.float32)[:, None]
            value = value + centre - shrunk / 2
        change += value.astype(np.float32)[:, None]
        draws[name] = change.T
    return Approximation(mode, found, theta[order], draws)


def _changes(series: Dual, latent: Floats) -> Floats:
    """(day, draw) to first order. A few days depend on few variables, so a dense product is faster."""
    changes = np.empty((len(series), latent.shape[1]), np.float32)
    for start in range(0, len(series), _DAYS_AT_ONCE):
        some = series[start : start + _DAYS_AT_ONCE]
        used, places = np.unique(some.columns.ravel(), return_inverse=True)
        places += np.repeat(len(used) * np.arange(len(some)), some.columns.shape[1])
        slopes = np.bincount(places, some.slopes.ravel(), len(some) * len(used)).astype(np.float32)
        slopes.reshape(len(some), len(used)).dot(latent.take(used, 0), changes[start : start + len(some)])
    return changes
