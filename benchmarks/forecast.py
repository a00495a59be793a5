"""Are forecasts calibrated? Rolling forecasts of curves with k = 0.1, whose Rt is a draw from the prior.

python -m benchmarks.forecast [--curves 40] [--seed 0] [--known-k]

A forecast is made if the week before it averaged 5 to 5,000 cases a day. That rule sees only the past, so
it does not bias coverage.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import rt_hetero as rh

from .curves import COVID
from .table import print_table

METHODS = ("heterogeneous", "homogeneous")
ORIGINS, HORIZONS, LEVELS = (40, 54, 68), (1, 7, 14), (50, 90, 95)
K, AMPLITUDE, LENGTH_SCALE = 0.1, 0.3, rh.Normal(17.5, 2.5)
INITIAL = [50] * 5


def curve(rng: np.random.Generator) -> np.ndarray:
    days = np.arange(ORIGINS[-1] + HORIZONS[-1])
    scale = rng.normal(LENGTH_SCALE.mean, LENGTH_SCALE.sd)
    kernel = np.exp(-0.5 * ((days[:, None] - days) / scale) ** 2) + 1e-10 * np.eye(len(days))
    rt = np.exp(AMPLITUDE * np.linalg.cholesky(kernel) @ rng.standard_normal(len(days)))
    frame = rh.simulate(rt, COVID, k=K, initial=INITIAL, import_rate=1, seed=int(rng.integers(2**31)))
    return frame["cases"].to_numpy(dtype=int)


def interval_score(low: float, high: float, truth: float, level: int) -> float:
    """Gneiting and Raftery's score of log(1 + cases), so that the largest curves do not decide it."""
    low, high, truth = np.log1p([low, high, truth])
    return high - low + 2 / (1 - level / 100) * max(low - truth, truth - high, 0)


def forecasts(number: int, cases: np.ndarray, known_k: bool) -> Iterator[dict[str, Any]]:
    for origin, method in itertools.product(ORIGINS, METHODS):
        if not 5 <= cases[origin - 7 : origin].mean() <= 5000:
            continue
        given = {"k": K} if known_k and method == "heterogeneous" else {}
        fit = rh.estimate_rt(
            cases[:origin], COVID, method, seed=number * 100 + origin, inference="laplace", chains=1,
            amplitude=AMPLITUDE, length_scale=LENGTH_SCALE, seed_days=len(INITIAL), **given,
        )  # fmt: skip
        table = fit.forecast(HORIZONS[-1]).table
        for horizon in HORIZONS:
            row, truth = table.iloc[horizon - 1], cases[origin + horizon - 1]
            yield {
                "curve": number,
                "method": method,
                "horizon": horizon,
                "flagged": not fit.diagnostics.converged,
                "score": interval_score(row["lower_90"], row["upper_90"], truth, 90),
                **{f"in_{n}": row[f"lower_{n}"] <= truth <= row[f"upper_{n}"] for n in LEVELS},
            }


def scores(rows: pd.DataFrame) -> list[str]:
    """The forecasts of one curve are correlated, so the standard error is taken between curves."""
    excess = (rows["in_90"] - rows["in_90"].mean()).groupby(rows["curve"]).sum()
    error = np.sqrt((excess**2).sum()) / len(rows)
    half, most, nearly_all = (f"{rows[f'in_{n}'].mean():.1%}" for n in LEVELS)
    return [half, f"{most} ± {100 * error:.1f}", nearly_all, f"{rows['score'].mean():.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--known-k", action="store_true", help="fix k at its true value")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rh.RtHeteroWarning)  # flagged fits are scored too, and counted below
    rng = np.random.default_rng(arguments.seed)
    results = pd.DataFrame(
        [row for n in range(arguments.curves) for row in forecasts(n, curve(rng), arguments.known_k)]
    )
    table = []
    for method in METHODS:
        rows = results[results["method"] == method]
        first = rows[rows["horizon"] == HORIZONS[0]]
        print(f"{method}: {len(first)} forecasts, {first['flagged'].sum()} from fits flagged as unreliable.")
        table += [[f"`{method}`", days, *scores(rows[rows["horizon"] == days])] for days in HORIZONS]
        table.append([f"`{method}`", "all", *scores(rows)])
    print_table(["Method", "Days ahead", "In 50%", "In 90% ± se", "In 95%", "90% interval score"], table)


if __name__ == "__main__":
    main()
