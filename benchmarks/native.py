"""`wallinga_teunis` beside EpiEstim at n_sim=100: python -m benchmarks.native (about a minute)."""

import time
from statistics import median
from typing import Any

import pandas as pd

import rt_hetero as rh

from .curves import COVID, paper_case
from .table import print_table


def timed(cases: pd.DataFrame, method: str, **options: Any) -> tuple[float, rh.Fit]:
    start = time.perf_counter()
    fit = rh.estimate_rt(cases, COVID, method, seed=1, **options)
    return time.perf_counter() - start, fit


def typical_seconds(cases: pd.DataFrame, method: str) -> float:
    return median(timed(cases, method)[0] for _ in range(5))


def main() -> None:
    cases = paper_case()
    timed(cases, "epiestim_wt", n_sim=0)  # Starting R is not EpiEstim's time.
    theirs, reference = timed(cases, "epiestim_wt", n_sim=100)
    ours, fit = typical_seconds(cases, "wallinga_teunis"), timed(cases, "wallinga_teunis")[1]
    pair = rh.Comparison({"ours": fit, "EpiEstim": reference}).summary().iloc[0]
    print_table(
        ["`wallinga_teunis` against EpiEstim", "Result"],
        [
            ["Seconds", f"{ours:.3f} against {theirs:.1f}"],
            ["Times faster", f"{theirs / ours:,.0f}"],
            ["Largest gap in the mean", f"{pair['max_abs_difference']:.0e}"],
            ["Ratio of average 95% widths", f"{pair['width_ratio']:.3f}"],
            ["Ratio of average sds", f"{fit.rt['sd'].mean() / reference.rt['sd'].mean():.3f}"],
        ],
    )
    large = cases.assign(cases=cases["cases"] * 10_000)
    print_table(
        ["Seconds", "Irish curve", "Its counts × 10,000"],
        (
            [f"`{method}`", *(f"{typical_seconds(curve, method):.3f}" for curve in (cases, large))]
            for method in ("wallinga_teunis", "cori", "bertozzi")
        ),
    )


if __name__ == "__main__":
    main()
