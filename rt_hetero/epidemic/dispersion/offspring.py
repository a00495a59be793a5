"""R and k from contact tracing alone: a negative binomial fit to counts of secondary cases.

The model is that of Lloyd-Smith et al. (2005), Nature 438:355.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.checks import whole
from ...base.errors import InputError
from .negative_binomial import log_negative_binomial

_DROP = 1.920729  # half the 95% point of χ² with one degree of freedom
_LOG_K_RANGE = (math.log(1e-7), math.log(1e7))


@dataclass(frozen=True)
class OffspringFit:
    """What `fit_offspring` returns.

    Attributes:
        r, k: The maximum-likelihood estimates. k is infinite if the counts vary no more than Poisson counts.
        parameters: Rows `R` and `k`, with the `estimate` and its 95% profile-likelihood interval.
    """

    r: float
    k: float
    parameters: pd.DataFrame

    def __str__(self) -> str:
        return "\n".join(
            f"{name}: {estimate:.3g} (95% profile-likelihood interval {low:.3g}–{high:.3g})"
            for name, estimate, low, high in self.parameters.itertuples()
        )


def fit_offspring(counts: Iterable[int]) -> OffspringFit:
    """Fit R and k to how many people each traced case infected, zeros included."""
    from scipy.optimize import brentq, minimize_scalar

    secondary, people = np.unique(_checked(counts), return_counts=True)
    mean = float(people @ secondary / people.sum())

    def log_likelihood(r: float, log_k: float) -> float:
        return float(people @ log_negative_binomial(secondary, r, math.exp(log_k)))

    def best_log_k(r: float) -> float:
        found = minimize_scalar(lambda x: -log_likelihood(r, x), bounds=_LOG_K_RANGE, options={"xatol": 1e-9})
        return float(found.x)

    def edge(profile: Callable[[float], float], inside: float, outside: float) -> float:
        if profile(outside) > top - _DROP:
            return math.inf if outside > inside else 0.0
        return math.exp(brentq(lambda x: profile(x) - top + _DROP, inside, outside))

    # The estimate of R is the mean, whatever k is. That of k is finite only if the variance exceeds it.
    overdispersed = people @ (secondary - mean) ** 2 / people.sum() > mean
    log_k = best_log_k(mean) if overdispersed else _LOG_K_RANGE[1] - 1e-9
    top, log_r = log_likelihood(mean, log_k), math.log(mean)
    k = math.exp(log_k) if overdispersed else math.inf
    r_edges = [
        edge(lambda x: log_likelihood(math.exp(x), best_log_k(math.exp(x))), log_r, log_r + reach)
        for reach in (-20, 20)
    ]
    k_edges = [edge(lambda x: log_likelihood(mean, x), log_k, end) for end in _LOG_K_RANGE]
    table = pd.DataFrame(
        [[mean, *r_edges], [k, *k_edges]],
        index=pd.Index(["R", "k"], name="parameter"),
        columns=["estimate", "lower_95", "upper_95"],
    )
    return OffspringFit(mean, k, table)


def _checked(counts: Iterable[int]) -> Floats:
    if isinstance(counts, pd.DataFrame) and counts.shape[1] == 1:
        counts = counts.iloc[:, 0]
    if isinstance(counts, str | bytes | dict | pd.DataFrame) or not isinstance(counts, Iterable):
        raise InputError(f"counts must be one number for each traced case, not a {type(counts).__name__}.")
    values = [
        whole(
            f"The count of case {row}",
            int(each) if isinstance(each, float) and each.is_integer() else each,
            0,
            10**6,
        )
        for row, each in enumerate(cast(Iterable[Any], counts), 1)
    ]
    if len(values) < 2 or not any(values):
        raise InputError(
            f"R and k need two or more traced cases and a secondary case, but there are {len(values)} and "
            f"{sum(values)}. Trace more cases."
        )
    return np.array(values, dtype=float)
