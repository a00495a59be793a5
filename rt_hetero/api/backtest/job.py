"""One method at one cut, as it runs on a worker. Only the few numbers that are scored come back."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...contract.fit import FitData
from ...derived.counts import generator
from ...derived.forecast import forecast
from ...derived.projection import projected
from ...derived.scores import LEVELS
from ...models.shared.branching import EXPLOSION
from ..jobs.job import Job


@dataclass(frozen=True, kw_only=True)
class Hindsight(Job):
    """The fit to all the data. Its result has Rt for each day, NaN where it is not reliable."""

    def result(self, fit: FitData, heard: list[tuple[str, str]]) -> bytes:
        if not fit.diagnostics.converged:
            raise InputError(" ".join(fit.diagnostics.problems))
        return json.dumps({"rt": _reliable(fit).tolist()}).encode()


@dataclass(frozen=True, kw_only=True)
class Cut(Job):
    """`weights` says, for each total, what each day after the cut adds to it.

    A projection starts from the counts in `daily`, which end `waited` days before the cut.
    """

    weights: Floats = field(repr=False)
    daily: Floats = field(repr=False)
    waited: int
    imports: float

    def result(self, fit: FitData, heard: list[tuple[str, str]]) -> bytes:
        rt, days, own = _reliable(fit), self.weights.shape[1], fit.model.generative
        day = int(np.flatnonzero(np.isfinite(rt)).max(initial=-1))
        if own:
            paths = forecast(fit, days, None, None).cases
        elif day < 0:
            raise InputError("No day had a reliable Rt to project from: there were too few days or cases.")
        else:
            rng = generator(fit, None, stream=3)
            paths = projected(fit, day, self.daily, self.imports, self.waited + days, rng)[:, self.waited :]
        unit = 1 if fit.curve.kind == "count" else np.nanmax(fit.curve.cases)
        totals = self.weights @ np.minimum(paths, EXPLOSION * unit).T
        found: dict[str, Any] = {
            "quantiles": np.quantile(totals, list(LEVELS.values()), axis=1, method="inverted_cdf").T.tolist(),
            "projected": not own,
            "converged": bool(fit.diagnostics.converged),
            "warnings": [message.removeprefix(f"{fit.method}: ") for _, message in heard],
        }
        if day >= 0:
            bounds = {name: float(fit.rt[name].iloc[day]) for name in ("lower_95", "upper_95")}
            found["latest"] = {"age_days": len(rt) - 1 - day, "rt": float(rt[day]), **bounds}
        return json.dumps(found).encode()


def _reliable(fit: FitData) -> Floats:
    return fit.rt["median"].fillna(fit.rt["mean"]).where(fit.rt["status"] == "ok").to_numpy(dtype=float)
