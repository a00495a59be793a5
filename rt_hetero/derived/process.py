"""A fit as the branching process that it describes, one row for each posterior draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Ints
from ..errors import InputError

if TYPE_CHECKING:
    from ..fit import Fit


@dataclass(frozen=True)
class Process:
    """The model behind a fit. Days count from 0, and those past the last one are the future.

    Attributes:
        r, eta, infections: (draw, day): the cohort Rt, the infections that a day's cases are expected to
            cause, and how many were infected that day, imports included.
        k, length_scale: (draw,). k is infinite without superspreading.
        import_rate, imported: (day,): the imports expected beyond the known ones, and the known ones.
        seed_days: Leading days that the model does not explain.
        chains: How many chains the rows came from, one after the other.
    """

    r: Floats
    eta: Floats
    infections: Floats
    k: Floats
    length_scale: Floats
    amplitude: float
    import_rate: Floats
    imported: Floats
    seed_days: int
    chains: int

    @classmethod
    def of(cls, fit: Fit, purpose: str) -> Process:
        """Read `fit`, or say why `purpose` cannot be had from it."""
        draws, curve = fit._draws, fit._curve
        if not (
            fit.quantity == "cohort"
            and {"R", "eta", "length_scale"} <= draws.keys()
            and {"import_rate", "amplitude"} <= fit.options.keys()
        ):
            raise InputError(
                f"{purpose} needs draws of the cohort R and of eta, and this fit ({fit.method}, "
                f"{fit.quantity}) does not have them. Call it on the fit that estimate_rt returns for "
                'method="heterogeneous" or "homogeneous".'
            )
        days = len(curve)
        r = draws["R"].reshape(-1, days)
        return cls(
            r=r,
            eta=draws["eta"].reshape(-1, days),
            infections=np.broadcast_to(curve.cases, r.shape),
            k=draws["k"].ravel() if "k" in draws else np.full(len(r), np.inf),
            length_scale=draws["length_scale"].ravel(),
            amplitude=float(fit.options["amplitude"]),
            import_rate=np.broadcast_to(np.asarray(fit.options["import_rate"], dtype=float), days),
            imported=np.zeros(days) if curve.imported is None else curve.imported,
            seed_days=int((fit.rt["status"] == "seed").sum()),
            chains=len(draws["R"]),
        )

    def report(self, expected: Floats, days: Ints, rng: np.random.Generator) -> Floats:
        """Random reported counts, known imports aside, for (draw, day) expected cases on these `days`."""
        return rng.poisson(expected).astype(float)

    def infections_behind(self, reported: Floats, expected: Floats, days: Ints) -> Floats:
        """The infections that go with what `report` returned. Every infection is reported."""
        return reported

    def by_chain(self, values: Floats) -> Floats:
        """(draw, ...) as (chain, draw, ...)."""
        return values.reshape(self.chains, -1, *values.shape[1:])
