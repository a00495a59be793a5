"""When can k and the verdict be trusted? Seeded epidemics, reported badly, fitted under the defaults.

python -m benchmarks.trust [--curves N] [--only verdicts|coverage|agreement] [--rows TEXT]
    [--workers N] [--keep FOLDER]
"""

import argparse
import json
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rt_hetero as rh
from rt_hetero.contract.evidence import Weighing
from rt_hetero.derived.pooled_k import PooledK, given_take_off, quantiles
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.estimators.bayesian.options import HeterogeneousOptions
from rt_hetero.estimators.bayesian.verdict import weigh

from . import surveillance as sv
from .curves import COVID
from .table import print_table

Step = Callable[[Any, np.random.Generator], Any]


def unreported(cases: Any, rng: np.random.Generator) -> Any:
    return np.where(rng.uniform(size=len(cases)) < 0.2, np.nan, cases)


def weekly(cases: Any, rng: np.random.Generator) -> Any:
    totals = np.full(len(cases), np.nan)
    totals[6::7] = cases.reshape(-1, 7).sum(axis=1)
    return totals


@dataclass(frozen=True)
class Row:
    """`k` is None for a draw from its prior. Curves take the `reporting` chains of steps in turn."""

    name: str
    k: float | None
    reporting: Sequence[Sequence[Step]] = ((sv.weekday,), (sv.noise,), (sv.both,))
    levels: tuple[float, float] = (20, 1000)
    course: sv.Course | None = sv.waves  # None for a controlled outbreak


def with_faults(*first: Step) -> list[Sequence[Step]]:
    return [first, (*first, sv.weekday), (*first, sv.both)]


SMALL_K = [Row("k = 0.03", 0.03), Row("k = 0.1", 0.1)]
VERDICTS = [
    Row("Weekday effects and noise", math.inf),
    Row("Smooth drift of 10%", math.inf, with_faults(sv.drift), (20, 30_000)),
    Row("Smooth drift of 25%", math.inf, with_faults(sv.wide_drift), (20, 30_000)),
    Row("Rough drift", math.inf, with_faults(sv.rough_drift), (20, 30_000)),
    Row("Jumps in Rt", math.inf, with_faults(), course=sv.jumps),
    Row("A controlled outbreak", math.inf, with_faults(), course=None),
    Row("An incomplete last day", math.inf, [(*steps, sv.incomplete) for steps in with_faults()]),
    Row("1–15 cases a day", math.inf, with_faults(), (1, 15)),
    *SMALL_K,
    Row("k = 0.1, up to 15 cases a day", 0.1, with_faults(), (0.1, 15)),
]
COVERAGE = [
    *SMALL_K,
    Row("k from its prior", None),
    Row("20% of days unreported", None, [(*steps, unreported) for steps in Row.reporting]),
    Row("Weekly totals", None, [(*steps, weekly) for steps in Row.reporting]),
]


def curve(row: Row, index: int) -> tuple[sv.Epidemic, pd.Series]:
    rng = np.random.default_rng([*row.name.encode(), index])
    k = rng.lognormal() if row.k is None else row.k
    epidemic = sv.controlled(rng) if row.course is None else sv.epidemic(k, *row.levels, rng, row.course)
    cases = epidemic.infections
    for step in row.reporting[index % len(row.reporting)]:
        cases = step(cases, rng)
    return epidemic, pd.Series(cases, sv.DATES[: len(cases)])


def fit(cases: pd.Series, **options: Any) -> rh.Fit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rh.RtHeteroWarning)
        return rh.estimate_rt(cases, COVID, seed=1, cores=1, progress=False, **options)


def evidence(cases: pd.Series) -> Weighing:
    """What a fit would say, without the time that its Rt takes."""
    return weigh(as_curve(cases), COVID, HeterogeneousOptions())


def judged(row: Row, index: int) -> dict[str, Any]:
    found = evidence(curve(row, index)[1])
    return {"verdict": found.verdict, "likelihood": found.k_likelihood, "exact": found.exact}


def covered(row: Row, index: int) -> dict[str, Any]:
    epidemic, cases = curve(row, index)
    result = fit(cases, inference="laplace", draws=250)
    rt, k = result.rt, result.parameters.loc["k"]
    return {
        "k": bool(k.lower_95 <= epidemic.k <= k.upper_95),
        "rt": ((rt.lower_95 <= epidemic.rt) & (epidemic.rt <= rt.upper_95))[rt.status == "ok"].mean(),
        "warned": not result.diagnostics.converged,
    }


@dataclass(frozen=True)
class Study:
    """Each row's results are kept in the folder `keep`, if there is one, and read from it the next time."""

    pool: Executor
    curves: int
    keep: Path | None

    def results(self, score: Callable[[Row, int], dict[str, Any]], row: Row) -> pd.DataFrame:
        path = self.keep and self.keep / f"{score.__name__} {self.curves} {row.name}.json"
        if path and path.exists():
            return pd.DataFrame(json.loads(path.read_text()))
        found = list(self.pool.map(score, repeat(row), range(self.curves)))
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found))
        return pd.DataFrame(found)

    def verdicts(self, named: str = "") -> Iterator[list[str]]:
        for row in (each for each in VERDICTS if named in each.name):
            table, rng = self.results(judged, row), np.random.default_rng(0)
            usable = [
                (
                    Weighing(0, 0, 0, 0, k_likelihood=each.likelihood, exact=each.exact),
                    as_curve(curve(row, index)[1]),
                    COVID,
                )
                for index, each in enumerate(table.itertuples())
                if each.likelihood
            ]
            sets = ([usable[at] for at in rng.permutation(len(usable))[:10]] for _ in range(500))
            pooled = [PooledK(*quantiles(given_take_off(each))) for each in sets]
            inside = np.mean([each.lower_95 <= (row.k or 0) <= each.upper_95 for each in pooled])
            size = f"{np.median([each.median for each in pooled]):.2g}"
            yield [
                row.name,
                *(f"{(table.verdict == each).mean():.0%}" for each in ("superspreading", "homogeneous")),
                f"{np.mean([each.verdict == 'superspreading' for each in pooled]):.1%}",
                size if row.k == math.inf else f"{size} ({inside:.0%})",
            ]

    def coverage(self) -> Iterator[list[str]]:
        for row in COVERAGE:
            shares = self.results(covered, row).mean()
            yield [row.name, f"{shares.k:.0%}", f"{shares.rt:.0%}", f"{shares.warned:.0%}"]


def agreement(row: Row) -> list[str]:
    """The approximation against NUTS, on the row's first curve that has every fault."""
    cases = curve(row, 2)[1]
    quick, exact = fit(cases, inference="laplace"), fit(cases, chains=2)
    ok = exact.rt.status == "ok"
    ks = [each.parameters.loc["k"] for each in (quick, exact)]
    widths = [(each.rt.upper_95 - each.rt.lower_95)[ok] for each in (quick, exact)]
    return [
        row.name,
        *(f"{k['median']:.2g} ({k.lower_95:.2g}–{k.upper_95:.2g})" for k in ks),
        f"{((quick.rt['median'] - exact.rt['median']) / exact.rt.sd)[ok].abs().max():.2f}",
        f"{(widths[0] / widths[1]).median():.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=102)
    parser.add_argument("--only", choices=["verdicts", "coverage", "agreement"])
    parser.add_argument("--rows", default="", help="only the verdicts of rows with this in their name")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        study = Study(pool, arguments.curves, arguments.keep)
        if arguments.only in (None, "verdicts"):
            header = [
                "Curves",
                "Superspreading",
                "Homogeneous",
                "Ten pooled: superspreading",
                "Pooled k (covered)",
            ]
            print_table(header, study.verdicts(arguments.rows))
        if arguments.only in (None, "coverage"):
            print_table(["Curves", "k covered", "Rt covered", "Failed own check"], study.coverage())
        if arguments.only in (None, "agreement"):
            header = ["Curve", "k, Laplace", "k, NUTS", "Largest gap in Rt, sds", "Ratio of widths"]
            print_table(header, pool.map(agreement, COVERAGE))


if __name__ == "__main__":
    main()
