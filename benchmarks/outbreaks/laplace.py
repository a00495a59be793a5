"""Where Laplace's Rt can be trusted on small outbreaks, and how long the default `nowcast` takes there."""

import argparse
import resource
import subprocess
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import rt_hetero as rh

from ..nowcast.scores import against_truth
from ..release import released, run_in
from ..table import print_table
from .simulator import outbreak

KS = (0.01, 0.03, 0.1, 0.3, 1.0, np.inf)


def timed(cases: pd.DataFrame, interval: tuple[float, float], method: str) -> tuple[rh.Fit, float]:
    start = time.process_time()
    fit = rh.estimate_rt(cases, rh.GenerationInterval.gamma(*interval), method, seed=1)
    return fit, time.process_time() - start


def scored(k: float, number: int, tuning: bool, exact: bool) -> dict[str, float]:
    """On the days that `nowcast` calls ok."""
    true = outbreak(k, number, tuning=tuning)
    fit, seconds = timed(true.cases, true.interval, "nowcast")
    ok, rt = (fit.rt["status"] == "ok").to_numpy(), true.rt[: len(true.cases)]
    row = {"k": k, "cases": true.cases["cases"].sum(), "days": ok.sum(), "seconds": seconds}
    row |= {"trusted": not fit.diagnostics.problems, "nuts": bool(fit.sample_stats)}
    if ok.any():
        row |= against_truth(fit.rt[ok], rt[ok])
        if exact:
            found = against_truth(timed(true.cases, true.interval, "outbreak")[0].rt[ok], rt[ok])
            row |= {"exact_coverage": found["coverage"], "exact_score": found["interval_score"]}
            row |= {"same_coverage": row["coverage"], "same_score": row["interval_score"]}
    return row


def release_seconds(cases: pd.DataFrame, interval: tuple[float, float], patience: int) -> float:
    resource.setrlimit(resource.RLIMIT_CPU, (patience + 5, patience + 5))
    timed(cases, interval, "nowcast")
    return sum(resource.getrusage(who).ru_utime for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def speed(patience: int) -> None:
    rows = []
    with released() as folder:
        for number, k in enumerate(KS[1:]):
            true = outbreak(k, number)
            try:
                [before] = run_in(folder, release_seconds, [(true.cases, true.interval, patience)])
            except subprocess.CalledProcessError as error:
                if error.returncode > 0:  # and so not the signal that stops it
                    raise
                before = patience
            now = [timed(true.cases, true.interval, method)[1] for method in ("nowcast", "outbreak")]
            rows.append([min(before, patience), *now])
    print_table(
        ["Core-seconds of the release's nowcast", "nowcast", "outbreak"],
        ([f"{each:.1f}" for each in row] for row in [*rows, np.median(rows, axis=0)]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.outbreaks.laplace", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=("rt", "speed"), default=("rt", "speed"))
    parser.add_argument("--tuning", action="store_true", help="use seeds that no reported figure uses")
    parser.add_argument("--runs", type=int, default=20, help="for each k")
    parser.add_argument("--exact", type=int, default=4, help="how many of them the exact sampler fits too")
    parser.add_argument("--patience", type=int, default=120, help="core-seconds to wait for the release")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--save", type=Path, metavar="FILE", help="write each outbreak's scores here")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if "rt" in given.only:
        jobs = [(k, run, given.tuning, run < given.exact) for k in KS for run in range(given.runs)]
        with ProcessPoolExecutor(
            given.workers, initializer=warnings.simplefilter, initargs=("ignore",)
        ) as pool:
            rows = pd.DataFrame(pool.map(scored, *zip(*jobs, strict=True)))
        if given.save:
            rows.to_csv(given.save, index=False)
        names = [
            "coverage",
            "same_coverage",
            "exact_coverage",
            "same_score",
            "exact_score",
            "trusted",
            "nuts",
        ]
        parts = [*rows.groupby("k"), *rows.groupby(pd.cut(rows["cases"], [0, 60, 200, 1000])), ("all", rows)]
        print_table(
            ["k, or cases", "outbreaks", *names, "median seconds"],
            (
                [
                    key,
                    len(part),
                    *part.reindex(columns=names).mean().round(2),
                    f"{part['seconds'].median():.2f}",
                ]
                for key, part in parts
            ),
        )
    if "speed" in given.only:
        speed(given.patience)


if __name__ == "__main__":
    main()
