"""The plain formulation of the published model, which speed and exactness are measured against."""

from pathlib import Path
from typing import Any

import numpy as np
import stanli
from numpy.typing import ArrayLike
from scipy import linalg

import rt_hetero as rh


def plain_model(
    cases: ArrayLike, gi: rh.GenerationInterval, seed_days: int, heterogeneous: bool = True
) -> Any:
    """A `stanli.Model` with the published priors and one import a day."""
    counts = np.asarray(cases, dtype=int)
    days, infectious = len(counts), np.flatnonzero(counts)
    lags = linalg.toeplitz(np.r_[gi.pmf, np.zeros(days)][:days], np.zeros(days))
    data = {
        "n_days": days,
        "counts": counts,
        "seed_days": seed_days,
        "n_infectious": len(infectious),
        "infectious": infectious + 1,
        "pmf_by_day": lags[:, infectious],
        "heterogeneous": int(heterogeneous),
    }
    return stanli.Model(stan_file=Path(__file__).with_name("plain.stan"), data=data)
