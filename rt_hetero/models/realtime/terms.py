"""The kinds of term in the density. Each is a set of rows, with a variance that is linear in the components.

A component is the square of a hyperparameter, or 1 / k. Around a point, row i is taken as a Gaussian in its
working `residual`, whose score there is the term's own.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ...base.arrays import Floats, Ints
from ..shared.multiplier import signed_root
from ..shared.observation import OUTLIER_CHANCE, log_either
from .dual import Dual

FREEDOM = 3.0
_T_VARIANCE = FREEDOM / (FREEDOM - 2)
# Student's t is a normal whose variance is scaled by an inverse gamma variable: these are its nodes.
_SCALES = np.exp(np.arange(-2.5, 15, 0.7))
_LOG_WEIGHTS = -FREEDOM / 2 * (np.log(_SCALES) + 1 / _SCALES)
# The variance of a step on the log scale. A lone case after weeks of none is an import, but to a model made
# linear around so low a level it looks like a step of a hundred, for which the t's far tail has room.
_WIDEST_STEP = 4.0
_DETECTION_SD = 0.5  # of the log of the level at which a measurement turns to 0
_BREAK_SD = 1.0  # of the step in the log of a stream that breaks
_OUTLIER_SD = 1.0  # of the log of a measurement that has gone wrong


def power(name: str) -> float:
    return -1.0 if name == "k" else 2.0


@dataclass
class Gaussian:
    """value ~ N(0, `fixed` + Σ `loads`[name] × component)."""

    rows: Dual
    fixed: Floats | float = 0.0
    loads: Mapping[str, Floats | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.value = self.residual = self.rows.value
        self.row_of = np.arange(len(self.rows))  # the term's row to which each of `rows` adds its slopes

    def loss(self, value: Floats, variance: Floats) -> float:
        """What a step to `value` must lower, with each row's variance held as it is here."""
        return 0.5 * float((value**2 / variance).sum())

    def widening(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats] | None:
        """For heavy tails: each row's variance ÷ `variance`, and the slope of the evidence in log `variance`.

        All other rows together expect this one's residual to be N(`mean`, `cavity`). The answer matches the
        moments of that cavity distribution times the row's own density, as in expectation propagation.
        """
        return None


class Student(Gaussian):
    """A Student-t in place of the normal, with the same variance."""

    @staticmethod
    def scales(variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats]:
        """(node, row): the variances of the normals in the t, and their chances given the other rows."""
        own = np.minimum(variance / _T_VARIANCE * _SCALES[:, None], _WIDEST_STEP)
        scores = _LOG_WEIGHTS[:, None] - 0.5 * (mean**2 / (own + cavity) + np.log(own + cavity))
        return own, special.softmax(scores, axis=0)

    def _nodes(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats, Floats]:
        """`scales`, and 1 for each node that is in proportion to `variance`."""
        return *self.scales(variance, mean, cavity), np.ones(1)

    def widening(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats]:
        own, chances, scaled = self._nodes(variance, mean, cavity)
        square, total = mean**2, own + cavity
        kept = own / total
        moment = (chances * kept * (kept * square + cavity)).sum(axis=0)
        # The share κ = site / (site + cavity) of variance that gives this second moment, κ² mean² + κ cavity.
        share = np.minimum(2 * moment / (cavity + np.sqrt(cavity**2 + 4 * square * moment)), 1 - 1e-6)
        slope = 0.5 * (scaled * chances * kept * (square / total - 1)).sum(axis=0)
        return cavity * share / (1 - share) / variance, slope


@dataclass
class Breaking(Student):
    """A Student-t, or with this `chance` a break, whose size has nothing to do with that of other steps."""

    chance: Floats | float = 0.0

    def _nodes(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats, Floats]:
        own = np.vstack([variance / _T_VARIANCE * _SCALES[:, None], np.full(len(mean), _BREAK_SD**2)])
        rare = np.broadcast_to(self.chance, len(mean))
        prior = np.vstack([np.outer(special.softmax(_LOG_WEIGHTS), 1 - rare), rare + 1e-300])
        chances = special.softmax(np.log(prior / np.sqrt(own + cavity)) - mean**2 / (own + cavity) / 2, 0)
        return own, chances, np.r_[np.ones(len(_SCALES)), 0][:, None]


class LogGamma(Gaussian):
    """exp(value) is a gamma variable with mean 1.

    Its residual is the root of the deviance. Pearson's, for one large cluster, would drag k towards 0.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.residual, slope = signed_root(self.value, np.ones(1))
        self.rows = Dual(self.residual, self.rows.columns, self.rows.slopes * slope[:, None])

    def loss(self, value: Floats, variance: Floats) -> float:
        return float(((np.expm1(value) - value) / variance).sum())


class Counts(Gaussian):
    """Negative binomial reports with log mean `value`: each the total of the `daily` entries that it owns.

    With the name of a component for their `noise`, a report is now and then an outlier.
    """

    def __init__(self, daily: Dual, report_of: Ints, counts: Floats, noise: str) -> None:
        self.counts, self.row_of = counts, report_of
        parts = np.exp(daily.value)
        self.mean: Floats = np.bincount(report_of, parts).astype(float)
        shares = parts / self.mean[report_of]
        self.rows = Dual(daily.value, daily.columns, daily.slopes * shares[:, None])
        self.value, self.fixed, self.loads = np.log(self.mean), 1 / self.mean, {noise: 1.0} if noise else {}
        self.residual = 1 - counts / self.mean

    def loss(self, value: Floats, variance: Floats) -> float:
        noise, change = np.maximum(variance - self.fixed, 1e-12), value - self.value
        rise = np.log1p(np.expm1(change) * noise / variance)
        return float((self.counts + 1 / noise) @ rise - self.counts @ change)

    def ordinary_chance(self, noise: float) -> Floats:
        """That each report is no outlier, given its mean and this component."""
        return special.expit(np.subtract(*log_either(self.counts, self.mean, noise)))

    def outlier_chance(self, variance: Floats, mean: Floats, cavity: Floats) -> Floats:
        cavity = np.minimum(cavity, 4)
        expected = self.mean * np.exp(np.clip(mean - self.residual + cavity / 2, -20, 20))
        ordinary, outlier = log_either(self.counts, expected, variance - self.fixed + np.expm1(cavity))
        return special.expit(outlier - ordinary)

    def widening(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats] | None:
        if not self.loads:
            return None
        # An outlier's score is that of a report with 1 + count / mean more variance.
        return _either(
            self.outlier_chance(variance, mean, cavity), variance, mean, cavity, 1 + self.counts / self.mean
        )


class Measurements(Gaussian):
    """Shares or concentrations with log mean `value`: each the mean of the `daily` entries that it owns.

    The log of one is normal, but for a few outliers. Its variance has a part for `noise`, a part for
    `sparsity` that grows as a count's does where the level is low, and a part for the digits that were
    rounded off. A 0 says only that the level is below the least one that was ever measured.
    """

    def __init__(self, daily: Dual, report_of: Ints, measured: Floats, prefix: str) -> None:
        parts, self.row_of = np.exp(daily.value), report_of
        total = np.bincount(report_of, parts)
        self.rows = Dual(daily.value, daily.columns, daily.slopes * (parts / total[report_of])[:, None])
        self.value, self._seen = np.log(total / np.bincount(report_of)), measured > 0
        distinct = np.unique(np.r_[0, measured])
        self._logs = np.log(np.maximum(measured, distinct[1]))
        # The slope and the curvature of −log Φ, as a residual and a variance.
        score = (self._logs - self.value) / _DETECTION_SD
        hazard = np.exp(-0.5 * score**2 - special.log_ndtr(score)) / math.sqrt(2 * math.pi)
        below = _DETECTION_SD**2 / np.maximum(hazard * (hazard + score), 1e-8)
        self.residual = np.where(self._seen, self.value - self._logs, below * hazard / _DETECTION_SD)
        rounding = (np.diff(distinct).min() / np.exp(self._logs)) ** 2 / 12
        self.fixed = np.where(self._seen, np.minimum(rounding, 0.1) + 1e-6, below)
        low = np.exp(np.clip(np.median(self._logs) - self.value, -5, 5))
        self.loads = {f"{prefix}noise": self._seen * 1.0, f"{prefix}sparsity": self._seen * low}

    def loss(self, value: Floats, variance: Floats) -> float:
        below = -special.log_ndtr((self._logs - value) / _DETECTION_SD) * self.fixed / variance
        return float(np.where(self._seen, 0.5 * (value - self._logs) ** 2 / variance, below).sum())

    def widening(self, variance: Floats, mean: Floats, cavity: Floats) -> tuple[Floats, Floats]:
        usual = variance + cavity
        wild = usual + _OUTLIER_SD**2 + mean**2
        log_odds = math.log(OUTLIER_CHANCE) + 0.5 * (np.log(usual / wild) + mean**2 * (1 / usual - 1 / wild))
        return _either(special.expit(log_odds), variance, mean, cavity, wild - usual)


def _either(
    chance: Floats, variance: Floats, mean: Floats, cavity: Floats, more: Floats
) -> tuple[Floats, Floats]:
    """`widening` for rows that with this chance are outliers, whose variance is so much `more`."""
    usual = variance + cavity
    precision = (1 - chance) / usual + chance / (usual + more)
    slope = 0.5 * (1 - chance) * variance / usual * (mean**2 / usual - 1)
    return np.maximum((1 / precision - cavity) / variance, 1), slope
