"""The most probable hyperparameters, with the latent variables integrated out, and the latent mode there.

Each round takes a Gauss–Newton step in the latent variables, a scoring step in the hyperparameters, and a
step of expectation propagation in the heavy tails. The momentum's gain and shape are held still in a round:
the joint mode would favour few infections for the width of their distribution alone.
"""

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ...shared.hyper import Hypers
from ..density import Density
from ..terms import Counts, Gaussian, Measurements, Student
from .linear import Linear, Solution

_ROUNDS = 60
_SETTLED = 0.03  # a round's largest move, in posterior sds
_LONGEST_STEP = 1.5
_ROUGH = 0.1  # variance of the error in the log of a starting level
_FIRST_GUESS = {"step_sd": 0.06, "noise": 0.15}  # generous, so that nothing starts as an outlier or a jump


@dataclass(frozen=True)
class Mode:
    """`gradient` and `information` are those of the log evidence in theta. `move` is the last round's.

    `solution` is that at `theta`. `tilt` is the part of the gradient that the Gaussian stand-ins for heavy
    tails miss.
    """

    point: Floats
    gain: Floats
    theta: Floats
    linear: Linear
    widening: Floats
    gradient: Floats
    information: Floats
    move: float
    solution: Solution
    tilt: Floats

    def variance(self, theta: Floats) -> Floats:
        """The rows' variances at other hyperparameters. A jump or an outlier keeps its size."""
        excess = np.maximum(self.widening - 1, 0) * self.linear.variance(self.theta)
        return np.minimum(self.widening, 1) * self.linear.variance(theta) + excess


def find_mode(density: Density) -> Mode:
    hypers, point = density.hypers, density.start
    theta, free = hypers.start.copy(), hypers.free
    for name in _FIRST_GUESS.keys() & hypers.priors.keys():
        at = hypers.at[name]
        theta[at] = min(np.log(_FIRST_GUESS[name]), theta[at] + hypers.log_sd[at])
    gain = np.zeros(density.epidemic.days)
    linear = Linear(density, density.terms(point, gain))
    widening, last, pace = np.ones(len(linear.residual)), np.zeros(len(free)), np.ones(len(free))
    variance = linear.variance(theta)
    for counts, rows in linear.of_kind(Counts) + linear.of_kind(Measurements):
        if found := counts.widening(variance[rows], counts.residual, np.full(len(counts.value), _ROUGH)):
            widening[rows] = found[0]
    for steps, rows in linear.of_kind(Student)[1:]:  # A stream's ratio starts with its breaks in it.
        widening[rows] = np.maximum(steps.value**2 / variance[rows] / 4, 1)
    variance *= widening
    point = _descend(density, point, gain, linear, variance, linear.solve(variance).step)[0]
    for turn in range(_ROUNDS):
        gain += 0.7 * (density.gain(point, theta) - gain)
        linear = Linear(density, density.terms(point, gain), linear.pattern)
        own = linear.variance(theta)
        variance = widening * own
        solution = linear.solve(variance)
        leverage = np.clip(linear.row_variances(solution.factor) / variance, 1e-9, 1 - 1e-9)
        gaussian = 0.5 * (solution.residual**2 / variance + leverage - 1)
        mean, cavity = solution.residual / (1 - leverage), variance * leverage / (1 - leverage)
        wanted, slope = widening.copy(), gaussian.copy()
        for term, rows in zip(linear.terms, linear.rows, strict=True):
            if (found := term.widening(own[rows], mean[rows], cavity[rows])) is not None:
                wanted[rows], slope[rows] = found
        by_theta = linear.loads * (linear.powers * np.exp(linear.powers * theta))
        gradient = (slope / own) @ by_theta
        information = linear.information(solution, variance, by_theta * np.minimum(widening, 1)[:, None])
        pull, stiffness = prior_derivatives(hypers, theta)
        curvature = (information + np.diag(stiffness))[np.ix_(free, free)]
        change = np.linalg.solve(curvature, (gradient + pull)[free])
        pace = np.where(change * last < 0, pace / 2, np.minimum(1.3 * pace, 1))  # against oscillation

        # How far each row's residual would move, in its own posterior sds, under the variance wanted.
        shifts = (wanted * own / (wanted * own + cavity) * mean - solution.residual) / np.sqrt(
            leverage * variance
        )
        move = max(float(np.sqrt(change @ curvature @ change)), float(np.abs(shifts).max()) / 3)
        moved, distance = _descend(density, point, gain, linear, variance, solution.step)
        move = max(move, distance / 10)
        if move < _SETTLED * (1 + turn / 5) or turn == _ROUNDS - 1:
            break
        point, last = moved, change
        theta[free] += pace * change / max(1.0, np.abs(change).max())
        widening = widening * (wanted / widening) ** (0.7 if turn < 15 else 0.4)
    tilt = gradient - (gaussian / variance * np.minimum(widening, 1)) @ by_theta
    return Mode(point, gain, theta, linear, widening, gradient, information, move, solution, tilt)


def prior_derivatives(hypers: Hypers, theta: Floats) -> tuple[Floats, Floats]:
    """The log prior's slope, and minus its curvature, along each axis."""
    steps = 0.01 * np.eye(len(theta))
    near = theta + np.concatenate([0 * steps, steps, -steps])
    here, up, down = np.reshape(hypers.log_prior(hypers.named(near)), (3, -1))
    return (up - down) / 0.02, np.maximum((2 * here - up - down) / 1e-4, 0.05)


def _descend(
    density: Density, point: Floats, gain: Floats, linear: Linear, variance: Floats, step: Floats
) -> tuple[Floats, float]:
    """A Gauss–Newton step, halved until it helps: the new point, and the whole step's length in sds."""
    squared = float((linear.jacobian @ step) ** 2 @ (1 / variance))

    def loss(terms: list[Gaussian]) -> float:
        triples = zip(linear.terms, terms, linear.rows, strict=True)
        return sum(old.loss(new.value, variance[rows]) for old, new, rows in triples)

    before, share = loss(linear.terms), min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-12))
    for _ in range(12):
        if loss(density.terms(point + share * step, gain)) <= before - 0.2 * share * squared + 1e-9:
            return point + share * step, np.sqrt(squared)
        share /= 2
    return point, np.sqrt(squared)
