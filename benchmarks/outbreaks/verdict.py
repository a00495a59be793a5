"""Is the verdict on superspreading true of small outbreaks, and do the intervals of k and Rt cover?

All Bayesian methods share one verdict, so it is weighed once for each outbreak. The first `--fits` outbreaks
of each k are also fitted by `outbreak`, and the first `--compared` of each row by all four methods.
"""

import argparse
import json
import math
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rt_hetero as rh
from rt_hetero.api.preparation import admit
from rt_hetero.contract.evidence import Weighing
from rt_hetero.derived.pooled_k import PooledK, given_take_off, quantiles
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.estimators.bayesian.published import Heterogeneous
from rt_hetero.estimators.bayesian.verdict import weigh

from ..table import print_table
from .simulator import REPORTING, Outbreak, outbreak

ROWS = [*((math.inf, each) for each in REPORTING), *((k, "complete") for k in (0.03, 0.1, 0.3, 1.0))]
# The verdict does not depend on how these infer Rt.
QUICK = {each: {"inference": "laplace", "draws": 100} for each in ("heterogeneous", "homogeneous", "nowcast")}


def evidence(case: Outbreak) -> Weighing:
    """What a fit would say, without the time that its Rt takes."""
    task = admit(Heterogeneous(), as_curve(case.cases), rh.GenerationInterval.gamma(*case.interval), {})
    return weigh(task.given, task.gi, task.options)


def weighed(case: Outbreak) -> dict[str, Any]:
    start, found = time.process_time(), evidence(case)
    return {
        "seconds": time.process_time() - start,
        "verdict": found.verdict,
        "covered": found.k.lower_95 <= case.k <= found.k.upper_95,
        **{name: getattr(found, name) for name in ("withheld", "exact", "k_likelihood", "log_bayes_factor")},
    }


def fitted(case: Outbreak, method: str) -> dict[str, Any]:
    gi = rh.GenerationInterval.gamma(*case.interval)
    fit = rh.estimate_rt(case.cases, gi, method, seed=1, **QUICK.get(method, {}))
    rt, truth = fit.rt, case.rt[: len(fit.rt)]
    inside = ((rt.lower_95 <= truth) & (truth <= rt.upper_95))[rt.status == "ok"]
    return {
        "verdict": fit.evidence.verdict,
        "log_bayes_factor": fit.evidence.log_bayes_factor,
        "converged": fit.diagnostics.converged,
        "inside": int(inside.sum()),
        "days": len(inside),
    }


def results(given: argparse.Namespace) -> pd.DataFrame:
    """Each is added to the file `keep` as it is found, and read from there the next time."""
    lines = given.keep.read_text().splitlines() if given.keep and given.keep.exists() else []
    done = {
        (each["k"], each["reporting"], each["number"], each["by"]): each for each in map(json.loads, lines)
    }
    for number in range(given.runs):
        for k, reporting in ROWS:
            methods = [*QUICK] * (number < given.compared)
            methods += ["outbreak"] * (
                number < given.compared or (number < given.fits and reporting == "complete")
            )
            for by in ("shared", *methods):
                if (key := (k, reporting, number, by)) not in done:
                    case = outbreak(k, number, reporting, given.tuning)
                    found = weighed(case) if by == "shared" else fitted(case, by)
                    done[key] = found | dict(zip(("k", "reporting", "number", "by"), key, strict=True))
                    if given.keep:
                        with given.keep.open("a") as file:
                            print(json.dumps(done[key]), file=file)
    return pd.DataFrame(done.values())


def pooled(table: pd.DataFrame, tuning: bool) -> list[PooledK]:
    """From 200 sets of ten, drawn from the row's outbreaks."""
    curves, rng = [], np.random.default_rng(0)
    for each in table[table.withheld == ""].itertuples():
        case = outbreak(each.k, each.number, each.reporting, tuning)
        found = Weighing(0, 0, 0, 0, k_likelihood=each.k_likelihood, exact=each.exact)
        curves.append((found, as_curve(case.cases), rh.GenerationInterval.gamma(*case.interval)))
    sets = ([curves[at] for at in rng.permutation(len(curves))[:10]] for _ in range(200))
    return [PooledK(*quantiles(given_take_off(each))) for each in sets]


def verdicts(table: pd.DataFrame, tuning: bool) -> Iterator[list[str]]:
    for (k, reporting), rows in table.groupby(["k", "reporting"], sort=False):
        shared, fits = (
            rows[rows.by == "shared"],
            rows[(rows.by == "outbreak") & (rows.reporting == "complete")],
        )
        tens = pooled(shared, tuning)
        covered = np.mean([each.lower_95 <= k <= each.upper_95 for each in tens])
        yield [
            f"k = {k:g}, {reporting} ({len(shared)})",
            f"{(shared.verdict == 'superspreading').mean():.0%}",
            f"{(shared.withheld != '').mean():.0%}",
            f"{shared.covered.mean():.0%}" * (k < math.inf),
            f"{fits.inside.sum() / fits.days.sum():.0%} ({len(fits)})" if len(fits) else "",
            f"{np.median([each.median for each in tens]):.2g}" + f" ({covered:.0%})" * (k < math.inf),
            f"{np.mean([each.verdict == 'superspreading' for each in tens]):.1%}",
            f"{shared.exact.mean():.0%}",
            f"{shared.seconds.mean():.2f}",
        ]


def agreement(table: pd.DataFrame) -> Iterator[list[str]]:
    keys = ["k", "reporting", "number"]
    both = table[table.by != "shared"].merge(table[table.by == "shared"], on=keys, suffixes=("", "_shared"))
    for method, rows in both.groupby("by"):
        sound = rows[rows.converged.astype(bool)]
        yield [str(method), *map(str, (len(rows), len(sound), (sound.verdict == sound.verdict_shared).sum()))]


def mers(path: Path) -> Iterator[list[str]]:
    for method in ("outbreak", "heterogeneous"):
        found = rh.estimate_rt(
            rh.read_cases(path), rh.GenerationInterval.gamma(12.6, 2.8), method, seed=1
        ).evidence
        yield [method, str(found), str(found.k)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.outbreaks.verdict", description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="for each row")
    parser.add_argument("--fits", type=int, default=20)
    parser.add_argument("--compared", type=int, default=1)
    parser.add_argument("--tuning", action="store_true", help="use seeds that no reported figure uses")
    parser.add_argument("--keep", type=Path, metavar="FILE")
    parser.add_argument("--mers", type=Path, metavar="FILE", help="korea_mers_2015_who.csv, to fit it too")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    table = results(given)
    header = [
        "Outbreaks",
        "Superspreading",
        "Withheld",
        "k covered",
        "Rt covered (fits)",
        "Ten pooled: k (covered)",
    ]
    print_table([*header, "Ten pooled: superspreading", "Sampled", "Seconds"], verdicts(table, given.tuning))
    print_table(["Method", "Fits", "Converged", "With the shared verdict"], agreement(table))
    if given.mers:
        print_table(["Method", "MERS in Korea", "k"], mers(given.mers))


if __name__ == "__main__":
    main()
