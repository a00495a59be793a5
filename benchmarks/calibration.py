"""Simulation-based calibration of the published model under NUTS: are the truth's ranks uniform?

python -m benchmarks.calibration [--curves 100] [--workers N]
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import rt_hetero as rh

from .curves import COVID
from .table import print_table

DAYS, AMPLITUDE, SEED_DAYS = 150, 0.2, 5
KEPT, THIN, BINS = 99, 4, 10


def ranks(index: int) -> dict[str, int]:
    """Curves outside 20–1,000 cases a day are redrawn. Selecting on the data alone leaves ranks uniform."""
    rng, lags = np.random.default_rng([2026, index]), np.subtract.outer(*[np.arange(DAYS)] * 2)
    while True:
        k, length_scale = rng.lognormal(), rng.normal(17.5, 2.5)
        kernel = np.exp(-0.5 * (lags / length_scale) ** 2) + 1e-10 * np.eye(DAYS)
        rt = np.exp(AMPLITUDE * np.linalg.cholesky(kernel) @ rng.normal(size=DAYS))
        seed = int(rng.integers(2**31 - 1))
        try:
            cases = rh.simulate(rt, COVID, k=k, initial=[150] * SEED_DAYS, import_rate=1, seed=seed)
        except rh.InputError:  # it exploded
            continue
        if cases.cases.rolling(7).mean().dropna().between(20, 1000).all():
            break
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rh.RtHeteroWarning)  # one short chain is below the bar for a real fit
        fit = rh.estimate_rt(
            cases, COVID, reporting="none", amplitude=AMPLITUDE, seed_days=SEED_DAYS, chains=1,
            draws=KEPT * THIN, seed=seed, progress=False,
        )  # fmt: skip
    pairs = {"k": (fit.draws("k"), k), "ℓ": (fit.draws("length_scale"), length_scale)}
    pairs |= {f"R on day {day}": (fit.draws("R")[..., day - 1], rt[day - 1]) for day in (10, 75, 145)}
    return {name: int((draws[0, ::THIN] < truth).sum()) for name, (draws, truth) in pairs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=100)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        table = pd.DataFrame(pool.map(ranks, range(arguments.curves)))
    counts = {name: np.bincount(table[name] * BINS // (KEPT + 1), minlength=BINS) for name in table}
    print_table(
        ["Quantity", "Ranks in each tenth", "χ² test of uniformity, p"],
        (
            [name, " ".join(map(str, each)), f"{stats.chisquare(each).pvalue:.2f}"]
            for name, each in counts.items()
        ),
    )


if __name__ == "__main__":
    main()
