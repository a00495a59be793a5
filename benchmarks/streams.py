"""How well `nowcast` uses several streams, shares, concentrations and a population.

    python -m benchmarks.streams [--tuning] [--only STUDY ...] [--runs N]

The simulator shares no code or constant with the model. `--tuning` takes the seeds on which the model was
tuned, and the manual's figures are from the others.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

import rt_hetero as rh

from .reference_data import reference_file
from .table import print_table

Floats = NDArray[np.float64]
Rows = Iterator[tuple[object, ...]]
_RUN_IN = 40


def by_day(mean: float, sd: float) -> Floats:
    """A gamma distribution, rounded to whole days."""
    edges = np.arange(round(mean + 4 * sd) + 2) - 0.5
    mass = np.diff(stats.gamma.cdf(edges, (mean / sd) ** 2, scale=sd**2 / mean))
    return np.asarray(mass / mass.sum())


INTERVAL = np.r_[0, by_day(3.5, 2)]
GI = rh.GenerationInterval.from_pmf(INTERVAL)
TO_ADMISSION, TO_CASE, TO_SEWER = by_day(10, 4), by_day(4, 2), by_day(7, 4)


@dataclass(frozen=True)
class Epidemic:
    """So many infections that chance averages out. They start `_RUN_IN` days before `rt`."""

    rt: pd.Series
    infections: Floats

    def seen(self, delay: Floats, typical: float) -> pd.Series:
        mean = np.convolve(self.infections, delay)[_RUN_IN : len(self.infections)]
        return pd.Series(mean * typical / np.median(mean), self.rt.index)


def epidemic(log_rt: Floats) -> Epidemic:
    infections = [1.0] * len(INTERVAL)
    for r in np.exp(np.r_[np.full(_RUN_IN, log_rt[0]), log_rt]):
        infections.append(r * np.dot(infections[: -len(INTERVAL) : -1], INTERVAL[1:]))
    dates = pd.date_range("2024-01-07", periods=len(log_rt))
    return Epidemic(pd.Series(np.exp(log_rt), dates), np.array(infections[len(INTERVAL) :]))


def waves(rng: np.random.Generator, days: int = 84) -> Epidemic:
    """log Rt is the sum of two waves, of 70–140 days and of 30–60."""
    periods, sizes = rng.uniform([70, 30], [140, 60]), rng.uniform([0.1, 0.03], [0.25, 0.12])
    return epidemic(np.sin(2 * np.pi * (np.arange(days)[:, None] / periods + rng.random(2))) @ sizes)


def counted(mean: pd.Series, size: float, rng: np.random.Generator) -> pd.Series:
    return pd.Series(rng.negative_binomial(size, size / (size + mean)), mean.index, dtype=float)


def admissions(truth: Epidemic, rng: np.random.Generator) -> pd.Series:
    return counted(truth.seen(TO_ADMISSION, 20 * 10 ** rng.random()), 100, rng)


def cases(truth: Epidemic, rng: np.random.Generator) -> pd.Series:
    """With 20% of noise, a weekday pattern, and a share reported that wanders by 1% a day."""
    days = len(truth.rt)
    effects = np.resize(rng.normal(0, 0.2, 7), days) + rng.normal(0, 0.01, days).cumsum()
    return counted(truth.seen(TO_CASE, 200 * 10 ** rng.random()) * np.exp(effects), 25, rng)


def weekly(daily: pd.Series) -> pd.Series:
    return daily.rolling(7).sum().iloc[6::7]


def nowcast(data: object, gi: rh.GenerationInterval = GI, **options: object) -> rh.Fit:
    return rh.estimate_rt(data, gi, "nowcast", seed=1, **{"draws": 200, "inference": "laplace"} | options)


def scored(fit: rh.Fit, truth: Epidemic, days: slice = slice(-1, None)) -> Floats:
    """The error, the coverage of the 95% interval and its score, on average over these days."""
    rt = fit.rt.set_index("date").iloc[days]
    true, low, high = truth.rt[rt.index], rt["lower_95"], rt["upper_95"]
    miss = (low - true).clip(lower=0) + (true - high).clip(lower=0)
    return np.array([(rt["median"] - true).abs().mean(), (miss == 0).mean(), (high - low + 40 * miss).mean()])


def _worded(scores: Floats) -> tuple[str, ...]:
    return f"{scores[0]:.3f}", f"{scores[1]:.0%}", f"{scores[2]:.3f}"


def disagrees(fit: rh.Fit) -> bool:
    return any("The stream" in each for each in fit.diagnostics.caveats)


def fresher(rngs: list[np.random.Generator]) -> Rows:
    yield "Data", "Error on the last day", "Coverage", "Interval score", "Its ratio", "Caveats"
    scores, alarms = [], 0
    for rng in rngs:
        truth = waves(rng)
        late, early = admissions(truth, rng), rh.Stream(cases(truth, rng), delay=TO_CASE)
        fits = [nowcast(late, delay=TO_ADMISSION, streams=each) for each in ({}, {"cases": early})]
        scores.append([scored(fit, truth) for fit in fits])
        alarms += disagrees(fits[1])
    alone, both = np.mean(scores, axis=0)
    yield "Admissions", *_worded(alone), "", ""
    yield "Admissions and cases", *_worded(both), f"{both[2] / alone[2]:.2f}", f"{alarms} of {len(rngs)}"


# What becomes of a stream's last values.
BREAKS: dict[str, Callable[[Floats], Floats | float]] = {
    "drops to a third": lambda tail: np.round(tail / 3),
    "doubles": lambda tail: 2 * tail,
    "goes to zero": lambda tail: 0.0,
    "freezes": lambda tail: tail[0],
    "ends on a wild value": lambda tail: np.r_[tail[:-1], 20 * tail[-1] + 20],
}


def broken(values: pd.Series, how: str, days: int) -> pd.Series:
    values, late = values.copy(), values.index > values.index[-1] - pd.Timedelta(days=days)
    values[late] = BREAKS[how](values[late].to_numpy())
    return values


def breaks(rngs: list[np.random.Generator]) -> Rows:
    """Daily cases and weekly shares take turns. The break is 5–20 days, or 2–4 weeks, from the end."""
    yield "The stream", "Error on the last day", "Coverage", "Interval score", "Caveats"
    found: dict[str, list[Floats]] = {}
    for turn, rng in enumerate(rngs[: len(rngs) // 2]):
        truth = waves(rng)
        counts, values, days = admissions(truth, rng), cases(truth, rng), int(rng.integers(5, 21))
        if turn % 2:
            counts, values, days = weekly(counts), weekly(values), 7 * int(rng.integers(2, 5))
        versions = {"is sound": values} | {how: broken(values, how, days) for how in BREAKS}
        for how, each in ({"is left out": None} | versions).items():
            kind = "share" if turn % 2 else "count"
            streams = {} if each is None else {"other": rh.Stream(each, kind, TO_CASE)}
            fit = nowcast(counts, delay=TO_ADMISSION, streams=streams)
            found.setdefault(f"A {'weekly share' if turn % 2 else 'daily count'} {how}", []).append(
                np.r_[scored(fit, truth), disagrees(fit)]
            )
    for how, rows in found.items():
        yield how, *_worded(np.mean(rows, axis=0)), f"{np.sum(rows, axis=0)[3]:.0f} of {len(rows)}"


def sampled(truth: Epidemic, rng: np.random.Generator, undetected: float = 0.0) -> pd.Series:
    """Wastewater on two days a week, with 30% of noise. This share of the samples is below detection."""
    values = truth.seen(TO_SEWER, 1.0) * rng.lognormal(0, 0.3, len(truth.rt))
    values = values[values.index.day_of_week.isin([0, 3])]
    return values.where(values >= values.quantile(undetected), 0.0)


def alone(rngs: list[np.random.Generator]) -> Rows:
    yield "Data", "Error from day 21 on", "Coverage", "Interval score", "Coverage on the last day"
    found: dict[str, list[Floats]] = {}
    for rng in rngs[: len(rngs) // 2]:
        truth, scale = waves(rng, 140), 10 ** rng.uniform(-6, 12)
        visits = weekly(counted(truth.seen(TO_CASE, 30), 100, rng))
        streams = {
            "A weekly share": rh.Stream(scale * visits, "share", TO_CASE),
            "A concentration": rh.Stream(scale * sampled(truth, rng), "concentration", TO_SEWER),
            "The same, 30% zeros": rh.Stream(scale * sampled(truth, rng, 0.3), "concentration", TO_SEWER),
        }
        for name, stream in streams.items():
            fit = nowcast(stream)
            found.setdefault(name, []).append(np.r_[scored(fit, truth, slice(20, None)), scored(fit, truth)])
    for name, rows in found.items():
        yield name, *_worded(mean := np.mean(rows, axis=0)), f"{mean[4]:.0%}"


def zurich_against_episewer() -> pd.DataFrame:
    """Both estimates of Rt, with EpiSewer's interval and delay. Its own columns end in `_peer`."""
    load, peer = (
        pd.read_csv(reference_file(f"wastewater/{name}.csv"), index_col="date", parse_dates=True)
        for name in ("zurich", "zurich_episewer_rt")
    )
    delay = rh.Delay.gamma(3.4, 1.17) + rh.Delay.gamma(6.73, 6.98)
    stream = rh.Stream(load["load"][load.index.day_of_week.isin([0, 3])], "concentration", delay)
    rt = nowcast(stream, rh.GenerationInterval.gamma(3, 2.4)).rt.set_index("date")
    return rt.join(peer.add_suffix("_peer")).loc["2022-01-10":"2022-04-15"]


def zurich(rngs: list[np.random.Generator]) -> Rows:
    yield "Rt", "Mean distance from EpiSewer's", "Width of the interval ÷ EpiSewer's"
    both = zurich_against_episewer()
    own, peer = ((both[f"upper_95{end}"] - both[f"lower_95{end}"]).mean() for end in ("", "_peer"))
    yield "nowcast", f"{(both['median'] - both['median_peer']).abs().mean():.3f}", f"{own / peer:.2f}"
    yield "Always 1", f"{(1 - both['median_peer']).abs().mean():.3f}", ""


def outbreak(people: int, r0: float, rng: np.random.Generator, days: int = 400) -> Floats:
    """Daily infections in a closed population, from 20 people. Infectiousness is gamma with shape 1."""
    infected, force, lags = np.zeros(days), np.zeros(days + len(INTERVAL)), len(INTERVAL)
    for day in range(days):
        left = int(people - infected.sum())
        infected[day] = 4 if day < 5 else rng.binomial(left, -np.expm1(-r0 * force[day] / people))
        force[day : day + lags] += rng.gamma(infected[day]) * INTERVAL
    return infected


def _wis(draws: Floats, truth: Floats) -> float:
    levels = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99][:, None]
    gap = truth - np.quantile(draws, levels[:, 0], axis=0, method="nearest")
    return float(2 * np.maximum(levels * gap, (levels - 1) * gap).mean())


def population(rngs: list[np.random.Generator]) -> Rows:
    """R0 is 1.39, which infects half. The weekly totals are forecast from 3–21 days before the peak."""
    yield "Forecast", "WIS ÷ population, in thousandths", "Its ratio", "Median ratio", "90% coverage"
    found = []
    for rng in rngs:
        people = round(5000 * 40 ** rng.random())
        while (infected := outbreak(people, 1.39, rng)).sum() < people / 4:
            pass
        today = int(np.argmax(np.convolve(infected, np.ones(15), "same")) - rng.integers(3, 22))
        past, future = infected[:today], infected[today : today + 28].reshape(4, 7).sum(axis=1)
        flat = np.abs(future - past[-7:].sum()).mean()
        found.append([(1000 * flat / people, np.nan)])
        for given in (None, people):
            paths = nowcast(past, population=given).forecast(28).draws().reshape(-1, 4, 7).sum(axis=2)
            low, high = np.quantile(paths, [0.05, 0.95], axis=0, method="nearest")
            found[-1].append(
                (1000 * _wis(paths, future) / people, np.mean((low <= future) & (future <= high)))
            )
    wis, covered = np.transpose(found)
    for row, name in enumerate(("A flat line", "Without `population`", "With `population`")):
        ratios = wis[row].mean() / wis[1].mean(), np.median(wis[row] / wis[1])
        coverage = f"{covered[row].mean():.0%}" if row else ""
        yield name, f"{wis[row].mean():.1f}", *(f"{each:.2f}" for each in ratios), coverage


def _clusters(rng: np.random.Generator, days: int = 84) -> pd.Series:
    """An outbreak of 80–300 cases that lasts, with an Rt of 1 and a k of 0.2."""
    while True:
        infected, force = np.zeros(days), np.r_[np.ones(7), np.zeros(days + len(INTERVAL))]
        for day in range(days):
            infected[day] = rng.poisson(force[day])
            force[day : day + len(INTERVAL)] += rng.gamma(0.2 * infected[day], 5) * INTERVAL
        if 80 <= infected.sum() <= 300 and infected[-14:].any():
            return pd.Series(infected, pd.date_range("2024-01-07", periods=days))


def nuts(rngs: list[np.random.Generator]) -> Rows:
    """Laplace's check is skipped on weekly counts, so here is what that costs."""
    yield "Counts", "Mean gap in Rt, in sds", "Largest", "Width ÷ NUTS's", "NUTS converged", "Its time ÷ ours"
    pairs = zip((1, 5, 50), rngs, strict=False)
    curves = [counted(waves(rng).seen(TO_CASE, typical), 50, rng) for typical, rng in pairs]
    for counts in map(weekly, [*curves, _clusters(rngs[3])]):
        fits, times = [], [time.process_time()]
        for inference in ("laplace", "nuts"):
            fits.append(nowcast(counts, inference=inference, draws=500, cores=1))
            times.append(time.process_time())
        ours, exact = (fit.rt[fits[1].rt["status"] != "seed"].dropna(subset="median") for fit in fits)
        own, width = (rt["upper_95"] - rt["lower_95"] for rt in (ours, exact))
        gap = (ours["median"] - exact["median"]).abs() / (width / 3.92)
        yield (
            f"{counts.sum():.0f} cases",
            *(f"{each:.2f}" for each in (gap.mean(), gap.max(), (own / width).mean())),
            not fits[1].diagnostics.problems,
            f"{(times[2] - times[1]) / (times[1] - times[0]):.0f}",
        )


STUDIES = {study.__name__: study for study in (fresher, breaks, alone, zurich, population, nuts)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--runs", type=int, default=40)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", rh.RtHeteroWarning)
    for name in asked.only:
        rows = STUDIES[name]([np.random.default_rng([asked.tuning, run]) for run in range(asked.runs)])
        print_table([str(each) for each in next(rows)], rows)


if __name__ == "__main__":
    main()
