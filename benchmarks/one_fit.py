"""One `nowcast` beside the release's: its time, the command's time and the saved fit's size.

It also shows what the few nodes of the mixture cost in accuracy.
"""

import resource
import tempfile
import time
import timeit
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import rt_hetero as rh

from .release import ROOT, released, run_in
from .startup import Version
from .table import print_table

CURVES = {"150 days": 150, "300 days": 300, "1,000 days": 1000, "52 weeks": 364}
ROUNDS = 3


def curve(name: str, seed: int = 0) -> pd.DataFrame:
    """Waves of about 200 cases a day, with a weekday effect and noise."""
    day, dates = np.arange(CURVES[name]), pd.date_range("2021-01-04", periods=CURVES[name])
    mean = 200 * np.exp(np.sin(day / 23 + seed)) * np.where(day % 7 > 4, 0.75, 1.1)
    cases = pd.Series(np.random.default_rng([seed, 9]).negative_binomial(60, 60 / (60 + mean)), dates)
    cases = cases.resample("W").sum() if "weeks" in name else cases
    return cases.rename_axis("date").reset_index(name="cases")


def fitted(cases: pd.DataFrame, **options: int) -> rh.Fit:
    return rh.estimate_rt(
        cases, rh.GenerationInterval.gamma(5, 2.5), "nowcast", inference="laplace", seed=1, **options
    )


def fit_seconds(cases: pd.DataFrame) -> float:
    return min(timeit.repeat(lambda: fitted(cases), timer=time.process_time, number=1, repeat=2))


def saved_megabytes(cases: pd.DataFrame) -> float:
    with tempfile.TemporaryDirectory() as folder:
        fitted(cases).save(path := Path(folder) / "fit.rth")
        return path.stat().st_size / 1e6


def command_seconds(version: Version, file: Path) -> float:
    flags = [
        "--method",
        "nowcast",
        "--gi",
        "covid-omicron",
        "--forecast",
        "14",
        "--seed",
        "1",
        "--out",
        "out",
    ]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    version.seconds(["-m", "rt_hetero", "estimate", str(file), *flags])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def worst_shift(cases: pd.DataFrame) -> float:
    """Of a median Rt from that with 1,000 nodes, in posterior sds."""
    usual = fitted(cases).rt
    with mock.patch("rt_hetero.models.realtime.laplace.posterior.NODES", 1000):
        fine = fitted(cases, draws=1000).rt
    return float(((usual["median"] - fine["median"]) / fine["sd"])[fine["status"] == "ok"].abs().max())


def main() -> None:
    warnings.simplefilter("ignore")
    jobs = [(curve(name),) for name in CURVES]
    with released() as release, tempfile.TemporaryDirectory() as scratch:
        folders, file = (release, ROOT), Path(scratch) / "cases.csv"
        times = np.min([[run_in(each, fit_seconds, jobs) for each in folders] for _ in range(ROUNDS)], axis=0)
        rows = dict(zip(CURVES, times.T, strict=True)) | {
            "Geometric mean": np.exp(np.log(times).mean(axis=1))
        }
        jobs[0][0].to_csv(file, index=False)
        versions = [Version(each, Path(scratch)) for each in folders]
        rounds = [[command_seconds(each, file) for each in versions] for _ in range(4 * ROUNDS)]
        rows["The command"] = np.min(rounds[1:], axis=0)
        rows["Saved fit, MB"] = [run_in(each, saved_megabytes, jobs[:1])[0] for each in folders]
    print_table(
        ["Core-seconds", "Release", "Now", "Ratio"],
        ([name, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"] for name, (old, new) in rows.items()),
    )
    print_table(
        ["Curve", "Largest shift of a median from that with 1,000 nodes, in sds"],
        (
            [name, f"{max(worst_shift(curve(name, seed)) for seed in range(2)):.2f}"]
            for name in ("150 days", "300 days", "52 weeks")
        ),
    )


if __name__ == "__main__":
    main()
