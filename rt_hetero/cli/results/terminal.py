"""The few lines that a run shows. `--full` gives those of `print(fit)` or `print(regions)` instead."""

import contextlib
from collections import Counter
from pathlib import Path

from ...api.regions import Regions
from ...base.errors import InputError
from ...base.wording import printable, some
from ...output.labels import Labels
from ...output.words import counted

MOST_ROWS = 3  # of a table of regions that, with its other lines, stays within eight


def digest(regions: Regions, table: Path, labels: Labels) -> str:
    """How many regions have each trend, which need attention, and where the rest is."""
    found = {name: fit.latest for name, fit in regions.fits.items()}
    trends = Counter(each.trend for each in found.values())
    rising = sorted(
        (name for name, each in found.items() if each.trend.endswith("growing")),
        key=lambda name: (found[name].trend != "growing", -found[name].median),
    )
    named = {
        "Growing, or probably growing": [f"{name} (Rt {found[name].median:.2f})" for name in rising],
        "IN DOUBT, see the report's warnings": [name for name, each in found.items() if each.caveats],
        "NOT CONVERGED, do not rely on": [name for name, each in found.items() if each.problems],
        "FAILED, no estimate for": list(regions.failures),
    }
    lines = [
        regions._heading(),  # noqa: SLF001
        labels.worded("Trends: " + ", ".join(f"{count:,} {trend}" for trend, count in trends.most_common())),
        *(f"{what}: {some(names)}" for what, names in named.items() if names),
    ]
    with contextlib.suppress(InputError):  # there is no k to pool
        lines.append(str(regions.pooled_k()))
    lines.append(f"The table of all {counted(len(found) + len(regions.failures), 'region')} is in {table}.")
    return "\n  ".join(map(printable, lines))


def wrote(folder: Path, written: list[Path]) -> str:
    others = [path.relative_to(folder).as_posix() for path in written if path != folder / "report.html"]
    return printable(f"Wrote {folder / 'report.html'}, and beside it {', '.join(others)}.")
