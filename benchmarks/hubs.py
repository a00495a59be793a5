"""Forecasts of weekly admissions beside those of CDC's hubs, from the releases known on each date."""

import argparse
import contextlib
import io
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import rt_hetero as rh

from .reference_data import reference_file
from .release import released, run_in
from .table import print_table

INTERVALS = {"covid": (3.5, 2.4), "flu": (3.2, 2.1)}
TO_ADMISSION, TO_VISIT = (6, 3), (5, 2.5)
WITHOUT = ("nothing", "pool", "visits", "Season", "Feedback")
DRAWS = 125  # in each of four chains: fewer than the default, so that the study takes half an hour
WEEK = pd.Timedelta(days=7)


@cache
def releases(disease: str) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Admissions and, where the hub has them, visits."""
    if disease == "flu":
        table = pd.read_parquet(reference_file("hubs/flu_admissions.parquet")).assign(target="hosp")
    else:
        table = pd.read_parquet(reference_file("hubs/covid_time_series.parquet"))
    names = {"target_end_date": "date", "observation": "value", "admissions": "value", "location": "region"}
    table = table.rename(columns=names).astype({"date": "M8[ns]", "as_of": "M8[ns]", "region": str})
    table = table[table["region"] != "US"].dropna(subset="value").sort_values("as_of")
    admissions, columns = table["target"].str.endswith("hosp"), ["region", "date", "as_of", "value"]
    return table.loc[admissions, columns], None if admissions.all() else table.loc[~admissions, columns]


def known(disease: str, day: pd.Timestamp, regions: list[str]) -> list[pd.DataFrame | None]:
    return [
        each if each is None else each[(each["as_of"] <= day) & each["region"].isin(regions)]
        for each in releases(disease)
    ]


def read(admissions: pd.DataFrame) -> pd.DataFrame:
    file = io.StringIO(admissions.astype({"value": int}).to_csv(index=False))
    return rh.read_cases(file, date="date", cases="value", region="region", vintage="as_of", cumulative=False)


def hub_table(
    disease: str, day: pd.Timestamp, regions: list[str], without: str = "nothing", **options: int
) -> pd.DataFrame:
    admissions, visits = known(disease, day, regions)
    streams = {}
    if visits is not None and len(visits) and without != "visits":
        streams["visits"] = rh.Stream(visits, "share", rh.Delay.gamma(*TO_VISIT))
    with contextlib.ExitStack() as patches:
        if without in ("Season", "Feedback"):
            part = f"rt_hetero.models.realtime.parts.{without.lower()}.{without}"
            patches.enter_context(mock.patch(f"{part}.suits", return_value=False))
        fits = rh.estimate_regions(
            read(admissions),
            rh.GenerationInterval.gamma(*INTERVALS[disease]),
            "nowcast",
            delay=rh.Delay.gamma(*TO_ADMISSION),
            streams=streams,
            endemic=True,
            pool=without != "pool",
            workers=1,
            seed=1,
            **options,
        )
    ahead = (day + 3 * WEEK - min(fit.rt["date"].iloc[-1] for fit in fits.fits.values())).days
    return fits.forecast(ahead).to_hub("hosp", weekly=True, reference_date=day, horizons=range(4))


def scored(folder: Path, without: str, tasks: pd.DataFrame) -> pd.DataFrame:
    """One date's tasks with our scores, which are kept in `folder`. A task without a forecast has NaN."""
    name, day = tasks["set"].iloc[0], pd.Timestamp(tasks["reference_date"].iloc[0])
    regions = list(tasks["location"].unique())
    if not (file := folder / f"{name}-{day:%F}-{len(regions)}-without-{without}.parquet").exists():
        rows = hub_table(name.split("-")[0], day, regions, without, draws=DRAWS).merge(
            tasks[["location", "horizon", "observed"]]
        )
        level = rows["output_type_id"].astype(float)
        for column, scale in (("wis", np.asarray), ("log_wis", np.log1p)):
            miss = scale(rows["observed"]) - scale(rows["value"])
            rows[column] = 2 * np.maximum(level * miss, (level - 1) * miss)
        outside = np.isclose(level, 0.05) & (rows["observed"] < rows["value"])
        outside |= np.isclose(level, 0.95) & (rows["observed"] > rows["value"])
        scores = rows.assign(covered=~outside).groupby(["location", "horizon"], as_index=False)
        scores = scores.agg({"wis": "mean", "log_wis": "mean", "covered": "min"}).astype({"covered": float})
        tasks.merge(scores, how="left").assign(without=without).to_parquet(file)
    return pd.read_parquet(file)


def report(rows: pd.DataFrame, by: str, title: str) -> None:
    def ratios(part: pd.DataFrame, other: str) -> str:
        sums = part.dropna(subset="wis").sum(numeric_only=True)
        return " / ".join(f"{sums[score] / sums[f'{other}_{score}']:.2f}" for score in ("wis", "log_wis"))

    print_table(
        ["Set", title, "Tasks", "Not forecast", "÷ ensemble", "÷ baseline", "90% interval covers"],
        (
            [
                *key,
                len(part),
                part["wis"].isna().sum(),
                *(ratios(part, other) for other in ("ensemble", "baseline")),
                f"{part['covered'].mean():.1%}",
            ]
            for key, part in rows.groupby(["set", by], sort=False)
        ),
    )


def release_seconds(admissions: pd.DataFrame) -> float:
    """Processor time of Laplace fits to each region's releases, with the options that both versions have."""
    cases, gi = read(admissions), rh.GenerationInterval.gamma(*INTERVALS["covid"])
    start = time.process_time()
    delay = rh.Delay.gamma(*TO_ADMISSION)
    rh.estimate_regions(cases, gi, "nowcast", delay=delay, inference="laplace", workers=1, seed=1)
    return time.process_time() - start


def speed(regions: list[str], every: int) -> None:
    day = pd.Timestamp("2026-01-10")
    releases("covid")
    start = time.process_time()
    hub_table("covid", day, regions)
    now, sample = time.process_time() - start, regions[every // 2 :: every]
    with released() as folder:
        [before] = run_in(folder, release_seconds, [(known("covid", day, sample)[0],)])
    before *= len(regions) / len(sample)
    print_table(
        ["Now, core-seconds", "Release", "Ratio"], [[f"{now:.0f}", f"{before:.0f}", f"{now / before:.3f}"]]
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hubs", description=__doc__)
    studies = ("tasks", "additions", "speed")
    parser.add_argument("--only", nargs="+", choices=studies, default=studies)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--every", type=int, default=13, help="time the release on one region in so many")
    parser.add_argument("--save", type=Path, metavar="DIR", help="keep each date's scores here, and resume")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    tasks = pd.read_parquet(reference_file("hubs/tasks.parquet"))
    tasks["number"] = tasks.groupby("set")["reference_date"].rank(method="dense").astype(int) - 1
    tasks["dates"] = np.where(tasks["number"] % 4 == 1, "tuning", "held out")
    regions = sorted(tasks["location"].unique())
    with (
        tempfile.TemporaryDirectory() as scratch,
        ProcessPoolExecutor(given.workers, initializer=warnings.simplefilter, initargs=("ignore",)) as pool,
    ):
        (folder := given.save or Path(scratch)).mkdir(parents=True, exist_ok=True)

        def run(rows: pd.DataFrame, without: str) -> pd.DataFrame:
            dates = [each for _, each in rows.groupby(["set", "reference_date"])]
            return pd.concat(pool.map(partial(scored, folder, without), dates))

        if "tasks" in given.only:
            rows = run(tasks, "nothing")
            report(pd.concat([rows, rows.assign(dates="all")]), "dates", "Dates")
        if "additions" in given.only:
            sample = tasks[(tasks["number"] % 8 == 3) & tasks["location"].isin(regions[1::4])]
            rows = [run(sample[(sample["set"] == "covid") | (each != "visits")], each) for each in WITHOUT]
            report(pd.concat(rows).sort_values("set", kind="stable"), "without", "Without")
    if "speed" in given.only:
        speed(regions, given.every)


if __name__ == "__main__":
    main()
