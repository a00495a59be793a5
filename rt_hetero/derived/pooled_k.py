"""One k from many regions: their likelihoods multiply."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage, special

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.wording import some
from ..contract.evidence import (
    FINE_LOG_K,
    LOG_K,
    MEDIAN_AND_95,
    Verdict,
    Weighing,
    posterior_quantiles,
    refined,
)
from ..contract.fit import FitData
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from ..epidemic.seeding import unexplained_days
from ..models.shared.hyper import Hypers

# Misfit is alike in every region and does not average out, so k is given an error that they all share. For
# the same reason the verdict goes by the size of k, and not by a Bayes factor.
_SHARED_ERROR = 0.4  # sd of log k
_SMALL = 1.0
_FEW_A_DAY = 20
_MOST_NAMED = 10
_TAKEN_OFF = 100  # cases, after which few outbreaks die out by chance
_EARLY_R = np.exp(special.ndtri((np.arange(20) + 0.5) / 20))  # the exact sampler's prior, in equal parts


@dataclass(frozen=True)
class PooledK:
    """The dispersion k, if it is the same in every region.

    Attributes:
        median, lower_95, upper_95: Of its posterior.
        regions: Those that were pooled.
        left_out: For each other region, why not.
        few_cases: Whether most regions have few cases and an approximate likelihood, so that k is too high.
    """

    median: float
    lower_95: float
    upper_95: float
    regions: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    few_cases: bool = False

    @property
    def verdict(self) -> Verdict:
        if self.upper_95 < _SMALL:
            return "superspreading"
        return "homogeneous" if self.lower_95 > _SMALL else "inconclusive"

    def __str__(self) -> str:
        finding = {
            "superspreading": "show superspreading",
            "homogeneous": "speak against superspreading",
            "inconclusive": "cannot tell whether there is superspreading",
        }[self.verdict]
        count, (k, low, high) = len(self.regions), map(_rounded, (self.median, self.lower_95, self.upper_95))
        caution = " With so few cases a day, the true k may well be below that interval." * self.few_cases
        return (
            f"Pooled over {count} region{'s' * (count != 1)}, the data {finding}: k is {k} (95% interval "
            f"{low}–{high}).{caution}{_named(self.left_out)}"
        )


def pooled_k(fits: Mapping[str, FitData], failed: Iterable[str] = ()) -> PooledK:
    """From the regions whose fits converged and kept a likelihood of k."""
    if fits and not any("k" in fit.parameters.index and fit.evidence for fit in fits.values()):
        raise InputError(
            f"{next(iter(fits.values())).method} has no k to pool. Use nowcast or heterogeneous."
        )
    likelihoods, left_out = {}, dict.fromkeys(failed, "no fit")
    for name, fit in fits.items():
        if not fit.diagnostics.converged:
            left_out[name] = "not converged"
        elif not isinstance(fit.evidence, Weighing):
            left_out[name] = "saved without the likelihood of k, so fit again"
        elif not fit.evidence.k_likelihood:
            left_out[name] = "counts that cannot be weighed"
        else:
            likelihoods[name] = (fit.evidence, fit.curve, fit.gi)
    if not likelihoods:
        raise InputError(f"Pooling k needs a region with a usable fit, and there is none.{_named(left_out)}")
    # Every region was given the same contact tracing, which must count only once.
    offspring = fits[next(iter(likelihoods))].options.get("offspring")
    rough = [
        not evidence.exact and np.nansum(curve.cases) < _FEW_A_DAY * len(curve)
        for evidence, curve, _ in likelihoods.values()
    ]
    found = quantiles(given_take_off(list(likelihoods.values())), offspring)
    return PooledK(*found, tuple(likelihoods), left_out, 2 * sum(map(bool, rough)) > len(rough))


def given_take_off(weighed: Sequence[tuple[Weighing, Curve, GenerationInterval]]) -> list[Floats]:
    """Each curve's likelihood of k, given that an outbreak is seen only if it gets as large as the smallest.

    The smaller k is, the more outbreaks die out unseen, which would bias k upwards. Only the exact likelihood
    follows an outbreak from its index cases: the approximate one takes the start as given.
    """
    smallest = min(_TAKEN_OFF, *(int(np.nansum(curve.cases)) for _, curve, _ in weighed))
    found = []
    for evidence, curve, gi in weighed:
        found.append(np.array(evidence.k_likelihood))
        if evidence.exact and unexplained_days(curve, gi) == (first := int(np.argmax(curve.cases > 0))) + 1:
            found[-1] -= np.log(chance_of_reaching(smallest, int(curve.cases[first])))
    return found


@functools.lru_cache
def chance_of_reaching(size: int, index_cases: int) -> Floats:
    """At each of `LOG_K`. An outbreak ends at j cases with `index_cases` / j times the chance that j cases
    infect all the others, by the hitting time theorem.
    """
    k, j = np.exp(LOG_K)[:, None, None], np.arange(index_cases, size)
    others, shape, r = j - index_cases, k * j, _EARLY_R[:, None]
    ways = special.gammaln(shape + others) - special.gammaln(shape) - special.gammaln(others + 1)
    ends = index_cases / j * np.exp(ways - shape * np.log1p(r / k) - others * np.log1p(k / r))
    return 1 - ends.sum(axis=2).mean(axis=1)


def quantiles(
    likelihoods: Sequence[Sequence[float] | Floats], offspring: Sequence[int] | None = None
) -> tuple[float, float, float]:
    """k's median and 95% bounds."""
    joint, step = (
        special.softmax(refined(np.sum(np.array(likelihoods), axis=0))),
        FINE_LOG_K[1] - FINE_LOG_K[0],
    )
    blurred = ndimage.gaussian_filter1d(joint, _SHARED_ERROR / step, mode="nearest", truncate=12)
    traced = Hypers({"k": 1.0}, offspring).log_tracing(np.exp(FINE_LOG_K))
    median, lower, upper = posterior_quantiles(np.log(blurred + 1e-300) + traced, MEDIAN_AND_95).tolist()
    return median, lower, upper


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _named(left_out: Mapping[str, str]) -> str:
    reasons = dict.fromkeys(left_out.values())
    by_reason = {why: [name for name in left_out if left_out[name] == why] for why in reasons}
    parts = [f"{some(names, _MOST_NAMED)} ({why})" for why, names in by_reason.items()]
    return f" Left out: {'; '.join(parts)}." if parts else ""
