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

NODES = 24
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
        change, value = _jacobian(each, len(mode.point)) @ latent, each.value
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


def _jacobian(series: Dual, size: int) -> sparse.csr_array:
    pointers = series.columns.shape[1] * np.arange(len(series) + 1)
    columns = np.maximum(series.columns.ravel(), 0)
    return sparse.csr_array(
        (series.slopes.ravel().astype(np.float32), columns, pointers), (len(series), size)
    )
