"""From infections to reported counts, for fitting, predictive checks, forecasts and simulation alike.

    count_r ~ NegBinomial(mean Σ_{t in r} weekday_t λ_t, variance mean + noise² mean²)

λ counts the reported share of infections only, so that share acts through the gain and not through the mean.
"""

from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats
from ...epidemic.dispersion.negative_binomial import log_negative_binomial
from ...epidemic.reports import Reports

OUTLIER_CHANCE = 0.025  # of a report in the real-time model


@dataclass(frozen=True)
class Observation:
    """One draw of the reporting process, or many along leading axes. The defaults are perfect reporting.

    Attributes:
        weekday: (..., 7) factors with mean 1, numbered as in `Reports.weekday`.
        noise: (..., 1) coefficient of variation of a report, beyond Poisson's.
        probability: That an infection is reported.
    """

    weekday: Floats = field(default_factory=lambda: np.ones(7))
    noise: Floats = field(default_factory=lambda: np.zeros(1))
    probability: float = 1.0

    def expected(self, infections: Floats, reports: Reports) -> Floats:
        """(..., report) expected counts, for (..., day) expected infections."""
        return reports.totals(self.weekday[..., reports.weekday] * infections)

    def draw(self, expected: Floats, rng: np.random.Generator) -> Floats:
        """Random counts with these means."""
        if self.noise.any():
            size = self.noise**-2
            expected = rng.gamma(size, expected / size)
        return np.asarray(rng.poisson(expected), dtype=float)

    def complete(self, counts: Floats, expected: Floats, share: Floats, rng: np.random.Generator) -> Floats:
        """Random final counts, where `counts` are this `share` of them. Above 1, some will be withdrawn.

        A report's noise is the same for its early and late cases, so those that are in tell of the rest.
        """
        size = 1 / (self.noise**2 + 1e-12)
        noise = rng.gamma(size + counts, 1 / (size + share * expected))
        kept = rng.binomial(counts.astype(np.int64), np.minimum(1 / share, 1))
        return kept + rng.poisson(noise * expected * np.maximum(1 - share, 0)).astype(float)

    def gain(self, expected: Floats, factor: Floats) -> Floats:
        """The share of a report's departure from `expected` that is real infections, as in a Kalman filter.

        A report whose days have a mean weekday `factor` below 1 sees only that fraction of their cases.
        """
        poisson_share = 1 / (1 + expected * self.noise**2)  # of the report's variance
        return self.probability * np.minimum(factor, 1) * poisson_share


def log_either(counts: Floats, mean: Floats, squared_noise: Floats | float) -> tuple[Floats, Floats]:
    """The log chance of each count and that it is ordinary, and the same that it is an outlier.

    An outlier has P(Y ≥ y) = mean / (mean + y), so that a hundredfold dump is no surprise.
    """
    ordinary = log_negative_binomial(counts, mean, 1 / squared_noise)
    outlier = np.log(mean) - np.log(mean + counts) - np.log1p(mean + counts)
    return ordinary + np.log1p(-OUTLIER_CHANCE), outlier + np.log(OUTLIER_CHANCE)
