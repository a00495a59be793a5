"""What pooling gains and costs, on 20 simulated regions of 2 to 50 cases a day."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import ndimage

import rt_hetero as rh

from .table import print_table

DAYS, REGIONS, BURN_IN, K = 100, 20, 20, 1.0
GI = rh.GenerationInterval.gamma(5, 2.5)
KINDS = ("a common Rt", "unrelated regions", "one region surges")


def wandering(rng: np.random.Generator, sd: float) -> np.ndarray:
    """A smooth log Rt, under which infections stay near their level."""
    path = ndimage.gaussian_filter1d(rng.standard_normal(BURN_IN + DAYS), rng.uniform(5, 9), mode="wrap")
    return sd * (path - path.mean()) / path.std()


def infections(log_r: np.ndarray, level: float, rng: np.random.Generator) -> np.ndarray:
    """Each case has a gamma number of expected offspring, spread over the generation interval."""
    cases, due = np.zeros(len(log_r)), np.zeros(len(log_r) + len(GI.pmf))
    for day in range(len(log_r)):
        cases[day] = rng.poisson(level if day < BURN_IN else np.exp(log_r[day]) * due[day])
        due[day : day + len(GI.pmf)] += rng.gamma(K * cases[day] + 1e-9) / K * GI.pmf
    return cases[BURN_IN:]


def simulated(kind: str, rng: np.random.Generator) -> pd.DataFrame:
    common, tables = wandering(rng, 0.2), []
    for number, level in enumerate(np.geomspace(2, 50, REGIONS)):
        surges = kind == KINDS[2] and number == REGIONS // 2
        while True:  # until the region has about its level, and cases to the end
            log_r = wandering(rng, 0.2) if kind == KINDS[1] else common + wandering(rng, 0.03)
            if kind == KINDS[2]:
                log_r[-21:] = np.log(1.5 if surges else 0.85)
            cases = infections(log_r, level * rng.lognormal(0, 0.5), rng)
            if abs(np.log(cases[:-21].mean() / level + 1e-9)) < 0.4 and cases[-21:-14].any():
                break
        columns = {"date": pd.date_range("2024-01-01", periods=DAYS), "cases": cases, "surges": surges}
        tables.append(pd.DataFrame(columns | {"region": f"{number:02}", "truth": np.exp(log_r[BURN_IN:])}))
    return pd.concat(tables)


def scored(kind: str, seed: int) -> pd.DataFrame:
    truth, found = simulated(kind, np.random.default_rng([seed, KINDS.index(kind)])), []
    for pool in (False, True):
        cases = truth[["region", "date", "cases"]]
        fits = rh.estimate_regions(
            cases, GI, "nowcast", inference="laplace", pool=pool, workers=1, seed=1
        ).fits
        for name, own in truth.groupby("region"):
            rt, true = fits[name].rt[14:], own["truth"].to_numpy()[14:]
            outside = np.maximum(rt["lower_95"] - true, 0) + np.maximum(true - rt["upper_95"], 0)
            score = rt["upper_95"] - rt["lower_95"] + 40 * outside
            growing = fits[name].latest.trend.endswith("growing") if own["surges"].any() else np.nan
            found.append((kind, pool, score.mean(), score.iloc[-1], (outside == 0).mean(), float(growing)))
    return pd.DataFrame(found, columns=["kind", "pool", "score", "last", "covered", "growing"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pooling", description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use seeds that no reported figure uses")
    parser.add_argument("--runs", type=int, default=6, help="of each kind")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    jobs = [(kind, run + (1000 if given.tuning else 2000)) for kind in KINDS for run in range(given.runs)]
    with ProcessPoolExecutor(given.workers, initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        rows = pd.concat(pool.map(scored, *zip(*jobs, strict=True)))
    means = rows.groupby(["kind", "pool"], sort=False).mean()
    print_table(
        ["Regions", "Pooled", "Interval score", "On the last day", "95% covers", "Surge called growing"],
        ([*key, *(f"{value:.3f}".replace("nan", "") for value in row)] for key, row in means.iterrows()),
    )


if __name__ == "__main__":
    main()
