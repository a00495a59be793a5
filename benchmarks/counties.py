"""The command on thousands of simulated counties: python -m benchmarks.counties (about 20 core-minutes).

It runs on --regions and on a tenth of them, with `nowcast`'s defaults and the report. `--only dask` runs 200
regions on a local cluster, kills a worker, and compares the tables with those of one worker. `--only verdict`
counts the verdicts of superspreading on regions with and without it.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy import stats

import rt_hetero as rh

from .release import ROOT, environment, released, run_in
from .table import print_table

DAYS, GI_MEAN, GI_SD = 90, 4.8, 2.3
TABLES = ("rt.csv", "parameters.csv", "regions.csv", "growth.csv")
_SIZE_SD = 1.5  # of the log of a county's population
_MEDIAN_A_DAY = 5
_RUN_IN = 30  # days


class Cost(NamedTuple):
    seconds: float  # of processor time, with the workers'
    clock: float
    memory: int
    disk: int


def counties(count: int, seed: int, k: float = 0.5) -> pd.DataFrame:
    """Renewal epidemics with imports, superspreading and a weekly pattern. Half have under 5 cases a day."""
    rng, days = np.random.default_rng(seed), DAYS + _RUN_IN
    sizes = _MEDIAN_A_DAY * np.exp(_SIZE_SD * stats.norm.ppf((rng.permutation(count) + 0.5) / count))
    lags = np.arange(1, 21)
    weights = stats.gamma.pdf(lags, (GI_MEAN / GI_SD) ** 2, scale=GI_SD**2 / GI_MEAN)
    weights /= weights.sum()
    phases, periods = rng.uniform(0, 2 * np.pi, count), rng.uniform(50, 120, count)
    infected = np.zeros((count, days))
    infected[:, : len(lags)] = rng.poisson(2 * sizes[:, None], (count, len(lags)))
    for day in range(len(lags), days):
        force = infected[:, day - lags] @ weights
        rt = 0.95 * np.exp(0.15 * np.sin(2 * np.pi * day / periods + phases))
        infected[:, day] = rng.poisson(rng.gamma(k * force + 1e-9, rt / k) + 0.1 * sizes)
    reported = 0.5 * np.resize([1.15, 1.15, 1.1, 1.05, 1.05, 0.8, 0.7], DAYS)
    cases = rng.binomial(infected[:, _RUN_IN:].astype(int), reported)
    names = [f"County {number:04}" for number in range(count)]
    dates = pd.date_range("2024-01-01", periods=DAYS)
    index = pd.MultiIndex.from_product([names, dates], names=["region", "date"])
    return pd.DataFrame({"cases": cases.ravel()}, index).reset_index()


def command(
    table: pd.DataFrame, folder: Path, *flags: str, meanwhile: Callable[[], None] | None = None
) -> Cost:
    """Run it with `folder / "out"` for its results, and watch its memory and its disk, scratch included."""
    (scratch := folder / "scratch").mkdir(parents=True)
    table.to_csv(folder / "cases.csv", index=False)
    words = [sys.executable, "-P", "-m", "rt_hetero", "estimate", "cases.csv", "--region", "region"]
    words += ["--method", "nowcast", "--gi-mean", str(GI_MEAN), "--gi-sd", str(GI_SD), "--seed", "1"]
    memory, disk, before = 0, 0, os.times()
    with (folder / "log.txt").open("w") as log:
        process = psutil.Popen(
            [*words, "--out", "out", *flags],
            cwd=folder,
            env=environment(ROOT) | {"TMPDIR": str(scratch)},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        while process.poll() is None:
            began = time.process_time()
            with contextlib.suppress(psutil.Error, OSError):  # A process or a file went while it was counted.
                tree = [process, *process.children(recursive=True)]
                memory = max(memory, sum(each.memory_info().rss for each in tree))
                disk = max(disk, _size(folder / "out") + _size(scratch) + _nameless(process.pid))
            if meanwhile is not None:
                meanwhile()
            time.sleep(max(0.5, 100 * (time.process_time() - began)))  # Watching must not slow the run.
    if process.returncode:
        raise SystemExit(f"The command failed:\n{(folder / 'log.txt').read_text()[-2000:]}")
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, after.elapsed - before.elapsed, memory, max(disk, _size(folder / "out")))


def _size(folder: Path) -> int:
    return sum(os.path.getsize(f"{root}/{name}") for root, _, names in os.walk(folder) for name in names)


def _nameless(pid: int) -> int:
    """The size of a process's open files that are in no folder. Only Linux tells."""
    files = [each.stat() for each in Path(f"/proc/{pid}/fd").glob("*")]
    return sum(each.st_size for each in files if not each.st_nlink)


def laplace_seconds(counts: list[int], mean: float, sd: float) -> float:
    """Runs in the release."""
    gi, start = rh.GenerationInterval.gamma(mean, sd), time.process_time()
    try:
        rh.estimate_rt(counts, gi, "nowcast", inference="laplace", seed=1)
    except rh.InputError:
        return float("nan")
    return time.process_time() - start


def scaling(count: int, sample: int, seed: int, flags: list[str]) -> None:
    table = counties(count, seed)
    curves = sorted((each.tolist() for _, each in table.groupby("region")["cases"]), key=sum)
    chosen = [curves[int((place + 0.5) * count / sample)] for place in range(sample)]
    small = np.mean([sum(curve) < _MEDIAN_A_DAY * DAYS for curve in curves])
    print(f"{small:.0%} of the regions have under 5 cases a day.", flush=True)
    jobs, theirs, costs, states = [(curve, GI_MEAN, GI_SD) for curve in (chosen[-1], *chosen)], [], [], []
    with released() as release:

        def time_release() -> None:
            """Around each run, as the machine's speed drifts. The first fit pays for imports."""
            theirs.append(np.nanmean(run_in(release, laplace_seconds, jobs)[1:]))
            print(f"The release's fit takes {theirs[-1]:.3f} s.", flush=True)

        time_release()
        for cases in (counties(max(count // 10, 2), seed), table):
            with tempfile.TemporaryDirectory() as name:
                costs.append(command(cases, Path(name), *flags))
                states.append(pd.read_csv(Path(name, "out", "regions.csv"))["state"])
            print(f"{dict(states[-1].value_counts().items())} in {costs[-1].clock:.0f} s.", flush=True)
            time_release()
    rows = []
    for cost, state in zip(costs, states, strict=True):
        each = np.array([cost.seconds, cost.clock]) / len(state)
        times = (f"{seconds:.3f} ({seconds / np.median(theirs):.2f})" for seconds in each)
        rows.append([len(state), *times, *(f"{size / 1e6:,.0f}" for size in (cost.memory, cost.disk))])
    heads = ["Regions", "Core-seconds a region (÷ release's fit)", "By the clock", "Peak memory, MB"]
    print_table([*heads, "Peak disk, MB"], rows)
    few, all_ = costs
    print(
        f"Processor time grows {all_.seconds / few.seconds:.1f} times, time by the clock "
        f"{all_.clock / few.clock:.1f} times, and memory {all_.memory / few.memory:.1f} times."
    )


def killed_worker(count: int, seed: int) -> None:
    from distributed import Client, LocalCluster

    table, killed = counties(count, seed), []
    os.environ.update(environment(ROOT))
    with tempfile.TemporaryDirectory() as name:
        alone, shared = Path(name, "alone"), Path(name, "shared")
        command(table, alone, "--workers", "1")
        local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": name}
        local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
            victim = psutil.Process(min(client.run(os.getpid).values()))

            def kill_one() -> None:
                if not killed and (done := len(list(shared.glob("out/fits/*.rth")))) >= count // 4:
                    victim.kill()
                    killed.append(done)

            command(table, shared, "--scheduler", cluster.scheduler_address, meanwhile=kill_one)
        same = all(
            (alone / "out" / each).read_bytes() == (shared / "out" / each).read_bytes() for each in TABLES
        )
    print_table(
        ["Regions", "Finished when a worker was killed", "Same tables as one worker"],
        [[count, killed[0] if killed else "NONE KILLED", "yes" if same else "NO"]],
    )


def verdicts(count: int, seed: int) -> None:
    gi, rows = rh.GenerationInterval.gamma(GI_MEAN, GI_SD), []
    warnings.simplefilter("ignore")
    for name, k in {"None": 1e6, "k = 0.5": 0.5}.items():
        found = (
            rh.estimate_regions(counties(count, seed, k), gi, "nowcast", seed=1).summary()["verdict"].dropna()
        )
        rows.append([name, len(found), f"{(found == 'superspreading').mean():.1%}"])
    print_table(["True superspreading", "Regions with a verdict", "Superspreading"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, help="by default 3,000, or 200 with --only")
    parser.add_argument("--only", choices=["scaling", "dask", "verdict"], default="scaling")
    parser.add_argument("--sample", type=int, default=60, help="how many regions the release fits")
    parser.add_argument("--workers", help="by default one for each core")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if given.only == "dask":
        killed_worker(given.regions or 200, given.seed)
    elif given.only == "verdict":
        verdicts(given.regions or 200, given.seed)
    else:
        flags = ["--workers", given.workers] if given.workers else []
        scaling(given.regions or 3000, given.sample, given.seed, flags)


if __name__ == "__main__":
    main()
