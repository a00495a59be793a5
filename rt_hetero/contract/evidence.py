"""Is there superspreading in this curve?"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.late import ndimage

Verdict = Literal["superspreading", "inconclusive", "homogeneous"]

LOG_K = np.linspace(-10, 6, 81)  # where the likelihood of k is kept; saved fits rely on it
# What superspreading means in a verdict: k is log-normal, most likely 0.02 to 8. Log masses at `LOG_K`.
LOG_PRIOR = -0.5 * ((LOG_K - math.log(0.4)) / 1.5) ** 2
LOG_PRIOR -= np.logaddexp.reduce(LOG_PRIOR)
# A saved fit's verdict is read from its numbers, so a change to any bar needs a new key in the file.
CONVINCING = 3.0
_CLEAR_OF_DRIFT = 2.0
_CLEAR_OF_MISFIT = 4.0
FINE_LOG_K = np.linspace(LOG_K[0], LOG_K[-1], 801)  # as much data make a peak narrower than LOG_K's steps
MEDIAN_AND_95 = (0.5, 0.025, 0.975)


@dataclass(frozen=True)
class Dispersion:
    """The median of k, and its 95% equal-tailed interval."""

    median: float
    lower_95: float
    upper_95: float

    def __str__(self) -> str:
        median, low, high = (
            f"{float(f'{each:.2g}'):g}" for each in (self.median, self.lower_95, self.upper_95)
        )
        return f"{median} (95% interval {low}–{high})"


def refined(log_likelihood: ArrayLike) -> Floats:
    """From `LOG_K` to `FINE_LOG_K`, by a cubic spline."""
    return ndimage.zoom(np.asarray(log_likelihood, dtype=float), len(FINE_LOG_K) / len(LOG_K), mode="nearest")


def posterior_quantiles(fine_log_likelihood: Floats, levels: ArrayLike) -> Floats:
    """Of k, under the verdict's prior."""
    log_mass = fine_log_likelihood + np.interp(FINE_LOG_K, LOG_K, LOG_PRIOR)
    mass = np.exp(log_mass - np.logaddexp.reduce(log_mass))
    return np.exp(np.interp(np.asarray(levels, float), np.cumsum(mass) - mass / 2, FINE_LOG_K))


@dataclass(frozen=True)
class Evidence:
    """Superspreading weighed against equally infectious cases, where Rt may jump and reporting may drift.

    Attributes:
        log_bayes_factor: Natural logarithm. NaN if the counts could not be weighed.
        log_bayes_factor_drift: The same number. It differs only in a fit saved in format version 1, whose
            first Bayes factor did not allow for drift.
        prior_shift: How far the data moved the mean of log k, in prior sds; below 0 towards superspreading.
        prior_contraction: The share of the prior's variance of log k that the data removed. Both are NaN
            for a fixed k.
    """

    log_bayes_factor: float
    log_bayes_factor_drift: float
    prior_shift: float
    prior_contraction: float

    @property
    def bayes_factor(self) -> float:
        """How many times more probable the data are with superspreading than without."""
        return math.inf if self.log_bayes_factor >= 700 else math.exp(self.log_bayes_factor)

    @property
    def k(self) -> Dispersion:
        """The k to quote, with `median`, `lower_95` and `upper_95`, from the counts and any contact tracing.

        Its prior is the verdict's, whatever the method's own. Where the verdict is "inconclusive" it mostly
        repeats that prior. It is NaN if there is no likelihood of k that can be trusted.
        """
        return Dispersion(*self.k_quantiles(MEDIAN_AND_95).tolist())

    def k_quantiles(self, levels: ArrayLike) -> Floats:
        """Any other quantiles of `k`."""
        return np.full(np.shape(levels), np.nan)

    @property
    def verdict(self) -> Verdict:
        if self.log_bayes_factor < -math.log(CONVINCING):
            return "homogeneous"
        if self.log_bayes_factor > math.log(CONVINCING) and not self._drift_would_do:
            return "superspreading"
        return "inconclusive"

    @property
    def _drift_would_do(self) -> bool:
        varies = self.log_bayes_factor > math.log(CONVINCING)
        return varies and self.log_bayes_factor_drift < math.log(_CLEAR_OF_DRIFT)

    def __str__(self) -> str:
        factor = self.bayes_factor
        size = "over 100" if factor > 100 else "under 0.01" if factor < 0.01 else f"{factor:.3g}"
        if self.verdict == "superspreading":
            return f"These data show superspreading (Bayes factor {size})."
        if self.verdict == "homogeneous":
            return f"These data speak against superspreading (Bayes factor {size})."
        if self._drift_would_do:
            return (
                "These data cannot tell whether there is superspreading: they vary more than equally "
                f"infectious people would (Bayes factor {size}), but a drift in the share that is reported "
                "would explain that too."
            )
        return f"These data cannot tell whether there is superspreading (Bayes factor {size})."


class Weighing(Evidence):
    """The evidence that our own methods give, with what lies behind it.

    Attributes:
        k_likelihood: The counts' log likelihood at each of `LOG_K`, relative to an infinite k and without
            contact tracing. Empty if it cannot be trusted.
        traced: The same of any contact tracing.
        exact: Whether `k_likelihood` is that of the exact sampler.
        withheld: Why there is no verdict, as a clause, or nothing.
    """

    def __init__(
        self,
        *numbers: float,
        k_likelihood: Sequence[float] = (),
        traced: Sequence[float] = (),
        exact: bool = False,
        withheld: str = "",
        **named: float,
    ) -> None:
        super().__init__(*numbers, **named)
        self.k_likelihood, self.withheld = tuple(map(float, k_likelihood)), withheld
        if len(self.k_likelihood) not in (0, len(LOG_K)):
            raise ValueError(f"the likelihood of k has {len(k_likelihood)} values, not {len(LOG_K)}")
        self.traced, self.exact = tuple(map(float, traced)), exact

    def k_quantiles(self, levels: ArrayLike) -> Floats:
        known = [each for each in (self.k_likelihood, self.traced) if each]
        if self.withheld or not known:
            return super().k_quantiles(levels)
        return posterior_quantiles(refined(np.sum(known, axis=0)), levels)

    def unless(self, failed: bool, why: str = "the fit did not converge") -> "Weighing":
        """Itself, or after a failure a copy without a verdict."""
        return Weighing(**asdict(self), withheld=why) if failed else self

    @property
    def verdict(self) -> Verdict:
        too_close = 0 < self.log_bayes_factor <= math.log(_CLEAR_OF_MISFIT)
        return "inconclusive" if self.withheld or too_close else super().verdict

    def __str__(self) -> str:
        if self.withheld:
            return f"There is no verdict on superspreading, as {self.withheld}."
        return super().__str__()
