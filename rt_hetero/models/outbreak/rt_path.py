"""The path of Rt: a hidden Markov chain on a grid of log Rt, which creeps and now and then starts afresh."""

import numpy as np

from ...base.arrays import Bools, Floats, Ints

CELL = 0.075
LOG_R = (np.arange(80) - 39.5) * CELL  # An Rt of 1 lies between two cells.
R = np.exp(LOG_R)
STEP_SD, JUMP_CHANCE = 0.04, 1 / 60  # a day
FRESH = np.exp(-0.5 * LOG_R**2) / np.exp(-0.5 * LOG_R**2).sum()

_SIDEWAYS = (STEP_SD / CELL) ** 2 / 2
_CREEP = (1 - 2 * _SIDEWAYS) * np.eye(len(R)) + _SIDEWAYS * (np.eye(len(R), k=1) + np.eye(len(R), k=-1))
_MOVE = (1 - JUMP_CHANCE) * _CREEP + JUMP_CHANCE * FRESH  # (from, to)
_WAS_JUMP = JUMP_CHANCE * FRESH / _MOVE
# Single precision halves the time. Every cell can be jumped to, so no chance that matters underflows.
_FORWARD, _BACKWARD = _MOVE.astype(np.float32), np.ascontiguousarray(_MOVE.T, np.float32)
_RUNNING_SUM = np.triu(np.ones_like(_FORWARD))
_TERMS = np.array([LOG_R, -R, -np.ones(len(R))], np.float32)
_NEGLIGIBLE = np.float32(-35)


def draw_path(caused: Floats, force: Floats, rng: np.random.Generator) -> Ints:
    """(walker, day) cells, given that `caused` is Poisson(Rt × `force`), by filtering and sampling back."""
    walkers, days = force.shape
    best = np.clip(caused / np.maximum(force, 1e-100), R[0], R[-1])
    terms = np.stack([caused.T, force.T, (caused * np.log(best) - force * best).T], axis=-1, dtype=np.float32)
    chances = (terms.reshape(-1, 3) @ _TERMS).reshape(days, walkers, -1)
    np.exp(np.maximum(chances, _NEGLIGIBLE, out=chances), out=chances)
    ahead = FRESH.astype(np.float32)
    for day, today in enumerate(chances):
        today *= ahead
        if day % 3 == 0:
            today /= today.dot(_RUNNING_SUM[:, -1:])
        ahead = today.dot(_FORWARD)

    cells, uniform = np.empty((days, walkers), dtype=np.intp), 1 - rng.random((days, walkers, 1), np.float32)
    onward = np.ones_like(ahead)
    for today, level, cell in zip(chances[::-1], uniform, cells[::-1], strict=True):
        onward *= today
        running = onward.dot(_RUNNING_SUM)
        (running >= level * running[:, -1:]).argmax(1, cell)
        onward = _BACKWARD.take(cell, 0)
    return np.ascontiguousarray(cells.T)


def draw_jumps(cells: Ints, rng: np.random.Generator) -> Bools:
    """The days on which these paths started afresh, as all do on the first."""
    jumps = np.ones(cells.shape, dtype=bool)
    jumps[:, 1:] = rng.random(jumps[:, 1:].shape) < _WAS_JUMP[cells[:, :-1], cells[:, 1:]]
    return jumps


def within_cells(cells: Ints, rng: np.random.Generator) -> Floats:
    """Rt, spread evenly over each cell so that its quantiles do not move in steps. One shift a path."""
    return np.exp(LOG_R[cells] + CELL * (rng.random((*cells.shape[:-1], 1)) - 0.5))


def continued(last: Floats, days: int, rng: np.random.Generator) -> Floats:
    """(draw, day) Rt on the days after one on which it was `last`."""
    log_r, future = np.log(last), np.empty((len(last), days))
    for day in range(days):
        fresh = rng.random(len(last)) < JUMP_CHANCE
        log_r = np.where(fresh, rng.choice(LOG_R, len(last), p=FRESH), rng.normal(log_r, STEP_SD))
        future[:, day] = log_r
    return np.exp(future)
