"""The command on thousands of simulated counties: python -m benchmarks.counties (about 30 core-minutes).

It runs on --regions and on a tenth of them, with `nowcast`'s defaults and the report. `--only dask` runs 200
regions on a local cluster, kills a worker, and compares the tables with those of one worker.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy import stats

from .release import ROOT, environment, released, run_in
from .table import print_table

DAYS, GI_MEAN, GI_SD = 90, 4.8, 2.3
TABLES = ("rt.csv", "parameters.csv", "regions.csv", "growth.csv")
_SIZE_SD = 1.5  # of the log of a county's population
_MEDIAN_A_DAY = 5
_RUN_IN = 30  # days


class Cost(NamedTuple):
    seconds: float  # of processor time, with the workers'
    memory: int
    disk: int


def counties(count: int, seed: int) -> pd.DataFrame:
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
        infected[:, day] = rng.poisson(rng.gamma(0.5 * force + 1e-9, rt / 0.5) + 0.1 * sizes)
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
            with contextlib.suppress(psutil.Error, OSError):  # A process or a file went while it was counted.
                tree = [process, *process.children(recursive=True)]
                memory = max(memory, sum(each.memory_info().rss for each in tree))
                disk = max(disk, _size(folder / "out") + _size(scratch) + _nameless(process.pid))
            if meanwhile is not None:
                meanwhile()
            time.sleep(0.5)
    if process.returncode:
        raise SystemExit(f"The command failed:\n{(folder / 'log.txt').read_text()[-2000:]}")
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, memory, max(disk, _size(folder / "out")))


def _size(folder: Path) -> int:
    return sum(os.path.getsize(f"{root}/{name}") for root, _, names in os.walk(folder) for name in names)


def _nameless(pid: int) -> int:
    """The size of a process's open files that are in no folder. Only Linux tells."""
    files = [each.stat() for each in Path(f"/proc/{pid}/fd").glob("*")]
    return sum(each.st_size for each in files if not each.st_nlink)


def laplace_seconds(counts: list[int], mean: float, sd: float) -> float:
    """Runs in the release."""
    import rt_hetero as rh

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
    with released() as release:  # The first fit pays for imports, and is not counted.
        jobs = [(curve, GI_MEAN, GI_SD) for curve in (chosen[-1], *chosen)]
        theirs = float(np.nanmean(run_in(release, laplace_seconds, jobs)[1:]))
    small = np.mean([sum(curve) < _MEDIAN_A_DAY * DAYS for curve in curves])
    print(f"{small:.0%} of the regions have under 5 cases a day. The release's fit takes {theirs:.3f} s.")
    rows, costs = [], []
    for cases in (counties(max(count // 10, 2), seed), table):
        with tempfile.TemporaryDirectory() as name:
            costs.append(cost := command(cases, Path(name), *flags))
            states = pd.read_csv(Path(name, "out", "regions.csv"))["state"]
            report = Path(name, "out", "report.html").stat().st_size
        each = cost.seconds / len(states)
        sizes = (f"{size / 1e6:,.1f}" for size in (cost.memory, cost.disk, report))
        rows.append(
            [len(states), (states == "converged").sum(), f"{each:.3f}", f"{each / theirs:.2f}", *sizes]
        )
    heads = ["Regions", "Converged", "Seconds a region", "÷ release's fit"]
    print_table([*heads, "Peak memory, MB", "Peak disk, MB", "Report, MB"], rows)
    few, all_ = costs
    print(
        f"Time grows {all_.seconds / few.seconds:.1f} times, and memory {all_.memory / few.memory:.1f} times."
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, help="by default 3,000, or 200 for dask")
    parser.add_argument("--only", choices=["scaling", "dask"], default="scaling")
    parser.add_argument("--sample", type=int, default=30, help="how many regions the release fits")
    parser.add_argument("--workers", help="by default one for each core")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if given.only == "dask":
        killed_worker(given.regions or 200, given.seed)
    else:
        flags = ["--workers", given.workers] if given.workers else []
        scaling(given.regions or 3000, given.sample, given.seed, flags)


if __name__ == "__main__":
    main()
