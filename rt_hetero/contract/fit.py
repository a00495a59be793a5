"""A fit as plain data, which is all that the layers below `api` know of one."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats
from ..base.checks import suggestion
from ..base.errors import InputError
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from .diagnostics import Diagnostics
from .estimator import Estimate
from .evidence import Evidence
from .model import Fitted, Model, Quantity
from .packed import Packed
from .samples import AfterConstants, Samples, as_held, varying
from .schema import parameter_table, rt_table
from .shelved import remembered


@dataclass(eq=False, repr=False)
class FitData:
    """The fields that `Fit` describes, and its draws by name in `samples`, which nothing may write to."""

    method: str
    quantity: Quantity
    curve: Curve
    gi: GenerationInterval
    options: dict[str, Any]
    seed: int
    versions: dict[str, str]
    cases: pd.DataFrame
    rt: pd.DataFrame
    parameters: pd.DataFrame
    diagnostics: Diagnostics
    evidence: Evidence | None
    samples: Samples
    sample_stats: Mapping[str, ArrayLike]
    model: Model

    def draws(self, name: str) -> Floats:
        """A copy of the draws: (chain, draw) for a parameter such as "k", (chain, draw, day) for "R"."""
        if name not in self.samples:
            raise InputError(f"{self.method} has no draws of {name!r}. {suggestion(name, self.samples)}")
        return self.samples[name].copy()


@remembered
def unfitted_days(fit: FitData) -> int:
    """How many leading days the model did not explain, as for the earlier years of an endemic disease."""
    lengths = (len(each.leading) for each in fit.samples.held.values() if isinstance(each, AfterConstants))
    return max(lengths, default=0)


def fitted(fit: FitData, lately: bool = False) -> Fitted:
    """The fit as its model reads it. With `lately`, a series may lack leading days, which is quicker."""
    held = {name: varying(each) if lately else each for name, each in fit.samples.held.items()}
    draws, first = Samples(held, flat=True), np.shape(varying(next(iter(held.values()), np.empty((0, 0)))))
    interval = np.zeros((first[0] * first[1], fit.gi.max_days + 1))
    for rows, member in members_of_draws(fit, len(interval)):
        interval[rows, : len(member.pmf)] = member.pmf
    return Fitted(fit.curve, fit.gi, draws, interval, (fit.rt["status"] == "censored").to_numpy(dtype=bool))


def members_of_draws(fit: FitData, count: int) -> list[tuple[Bools, GenerationInterval]]:
    """Each of the fit's possible intervals, with a mask of the `count` draws that were made under it."""
    if "interval_member" not in fit.sample_stats:
        return [(np.ones(count, dtype=bool), fit.gi)]
    chosen = np.ravel(fit.sample_stats["interval_member"])
    return [(chosen == index, member) for index, (_, member) in enumerate(fit.gi.members)]


def results(
    method: str, quantity: Quantity, curve: Curve, gi: GenerationInterval, estimate: Estimate
) -> dict[str, Any]:
    """The fields of a fit that follow from an estimate."""
    samples = Samples(
        {
            name: each if _is_compact(each) else np.asarray(each, dtype=float)
            for name, each in as_held(estimate.draws).items()
        }
    )
    return {
        "quantity": quantity,
        "cases": curve.to_frame(),
        "rt": rt_table(curve, gi, method, quantity, estimate),
        "parameters": parameter_table(samples.scalars()),
        "diagnostics": estimate.diagnostics,
        "evidence": estimate.evidence,
        "samples": samples,
        "sample_stats": estimate.sample_stats,
        "model": estimate.model,
    }


def _is_compact(draws: object) -> bool:
    single = isinstance(draws, np.ndarray) and draws.dtype == np.float32
    return single or isinstance(draws, AfterConstants | Packed)


def restated(fit: FitData, quantity: Quantity, estimate: Estimate) -> FitData:
    """A copy of `fit` with another estimate in place of its own."""
    other = copy.copy(fit)
    other.options, other.versions = dict(fit.options), dict(fit.versions)
    vars(other).update(results(fit.method, quantity, fit.curve, fit.gi, estimate))
    return other
