"""Time and memory of `read_cases` as a file grows: python -m benchmarks.reading"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import rt_hetero as rh

from .table import print_table

DAYS = 1_000
REGIONS = (50, 200, 800, 3_200)


def write(path: Path, regions: int) -> None:
    """Running totals by region, with dates day first and a correction now and then."""
    rng = np.random.default_rng(1)
    days = pd.date_range("2020-03-01", periods=DAYS).strftime("%d/%m/%Y")
    with path.open("w") as file:
        file.write("date,county,cases\n")
        for region in range(regions):
            counts = rng.poisson(100, DAYS)
            counts[300::300] = -40
            file.writelines(
                f"{day},County {region},{n}\n" for day, n in zip(days, counts.cumsum(), strict=True)
            )


def peak() -> float:
    """This process's largest memory so far, in MB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path) -> tuple[float, float]:
    """Processor seconds, and the MB added to the peak of a fresh process."""
    memory, start = peak(), time.process_time()
    rh.read_cases(path, region="county", cumulative=True, negatives="redistribute")
    return time.process_time() - start, peak() - memory


def rows(path: Path) -> Iterator[list[str]]:
    for regions in REGIONS:
        write(path, regions)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, memory = pool.apply(measure, (path,))
        count, size = regions * DAYS, path.stat().st_size / 1e6
        each = [f"{1e6 * seconds / count:.1f}", f"{1e6 * memory / count:.0f}"]
        yield [f"{count:,}", f"{size:.0f}", f"{seconds:.1f}", f"{memory:.0f}", *each]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["Rows", "File, MB", "Seconds", "Memory, MB", "µs a row", "Bytes a row"]
        print_table(header, rows(Path(folder) / "cases.csv"))
