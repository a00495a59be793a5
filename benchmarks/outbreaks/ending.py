"""How often declaring an outbreak over at 95% is wrong, and how often the final size's 90% interval covers.

Each outbreak is fitted up to its last day seen. It is declared over on `day_sure(0.95)` if no case has come
by then, and that is wrong if anybody is infected later.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rt_hetero as rh

from ..table import print_table
from .simulator import outbreak

KS = (0.03, 0.1, 0.3, 1.0, np.inf)
METHODS = {"outbreak": {}, "nowcast": {"inference": "laplace"}}


def scored(method: str, k: float, number: int, tuning: bool) -> dict[str, object]:
    true = outbreak(k, number, tuning=tuning)
    fit = rh.estimate_rt(
        true.cases, rh.GenerationInterval.gamma(*true.interval), method, seed=1, **METHODS[method]
    )
    ending, later = fit.ending(), true.infections[len(true.cases) :]
    wait = (ending.day_sure(0.95) - true.cases["date"].iloc[-1]).days
    declared = not later[:wait].any()
    size = true.infections.sum() if true.ended else np.inf
    return {
        "method": method,
        "k": k,
        "controlled": true.controlled,
        "converged": fit.diagnostics.converged,
        "chance": ending.chance_over,
        "over": not later.any(),
        "wait": wait,
        "declared": declared,
        "wrong": declared and later.any(),
        "covered": ending.final_size.lower_90 <= size <= ending.final_size.upper_90,
        "bounded": np.isfinite(ending.final_size.upper_90),
    }


def cells(rows: pd.DataFrame) -> list[str]:
    going = rows[~rows["over"]]
    return [
        f"{len(rows)} ({rows['converged'].sum()})",
        f"{rows['wrong'].sum()} of {rows['declared'].sum()}",
        f"{rows['chance'].mean():.0%} ({rows['over'].mean():.0%})",
        *(f"{each['covered'].mean():.0%}" for each in (rows, going)),
        f"{rows['bounded'].mean():.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.outbreaks.ending", description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--tuning", action="store_true", help="use seeds that no reported figure uses")
    parser.add_argument("--runs", type=int, default=20, help="for each k")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write each outbreak's scores here")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for number in range(given.runs):
        rows += [scored(method, k, number, given.tuning) for k in KS for method in given.methods]
        if given.save:
            pd.DataFrame(rows).to_csv(given.save, index=False)
    print_table(
        [
            "Method",
            "Outbreaks (converged)",
            "Declared wrongly",
            "Mean chance (share over)",
            "Final size covered",
            "Covered, if not yet over",
            "With an upper bound",
        ],
        ([method, *cells(each)] for method, each in pd.DataFrame(rows).groupby("method", sort=False)),
    )


if __name__ == "__main__":
    main()
