"""What users wait for around the fit, beside the release. Every measurement is a whole process.

python -m benchmarks.startup [--only commands|irish|home]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

import rt_hetero as rh

from .curves import COVID, DATA, paper_case
from .release import ROOT, environment, released
from .table import print_table

SEEDS = (1, 2, 3)
_REPEATS = 7
_IRISH = str(DATA / "ireland" / "paper_case.csv")
_Row = tuple[str, str, str, str]


class Version:
    """One version of the package. Its first run compiles it to bytecode, as installing it would."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.scratch = scratch
        self._variables = environment(folder) | {"PYTHONPYCACHEPREFIX": str(scratch / "bytecode")}
        self._variables.pop("PYTHONDONTWRITEBYTECODE", None)

    def run(self, arguments: Sequence[str], home: Path | None = None) -> subprocess.CompletedProcess[str]:
        """Python with these arguments, in an empty folder."""
        variables = self._variables
        if home is not None:
            variables = {
                name: each for name, each in variables.items() if not name.startswith(("XDG_", "MPL"))
            }
            variables["HOME"] = str(home)
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            command = [sys.executable, "-P", *arguments]
            return subprocess.run(command, env=variables, cwd=folder, capture_output=True, text=True)

    def seconds(self, arguments: Sequence[str]) -> float:
        """Wall seconds from start to exit."""
        began = time.perf_counter()
        done = self.run(arguments)
        if done.returncode:
            raise RuntimeError(f"python {' '.join(arguments)} failed:\n{done.stderr}")
        return time.perf_counter() - began


def timed(versions: Sequence[Version], runs: Sequence[Sequence[str]]) -> list[float]:
    """Each version's median, after a run that warms its caches. They take turns, so as to share any load."""
    rounds = [[version.seconds(arguments) for version in versions] for arguments in [runs[0], *runs]]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


def command(seed: int) -> list[str]:
    pmf = json.dumps(COVID.pmf.tolist())[1:-1]
    return ["-m", "rt_hetero", "estimate", _IRISH, "--gi-pmf", pmf, "--seed", str(seed), "--out", "results"]


def script(seed: int, then: str = "") -> list[str]:
    fit = f"rh.estimate_rt(rh.read_cases({_IRISH!r}), {COVID.pmf.tolist()}, seed={seed})"
    quiet = "warnings.simplefilter('ignore', rh.RtHeteroWarning)"  # that the curve is smoothed
    return ["-c", f"import warnings, rt_hetero as rh; {quiet}; {fit}{then}"]


def epiestim_seconds() -> float:
    """EpiEstim's `wallinga_teunis` at n_sim=100, with R already started."""
    rh.estimate_rt(paper_case(), COVID, "epiestim_wt", n_sim=0)
    began = time.perf_counter()
    rh.estimate_rt(paper_case(), COVID, "epiestim_wt", n_sim=100, seed=1)
    return time.perf_counter() - began


def commands(versions: Sequence[Version]) -> Iterator[_Row]:
    for word in ("--help", "methods", "doctor"):
        old, new = timed(versions, [["-m", "rt_hetero", word]] * _REPEATS)
        yield f"`rt-hetero {word}`", f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}"


def irish(versions: Sequence[Version]) -> Iterator[_Row]:
    """EpiEstim takes its turn with each seed, as the machine's speed drifts."""
    ways: dict[str, Callable[[int], list[str]]] = {
        "Default fit in a script": script,
        "The command, with plot and report": command,
    }
    for version in versions:
        version.seconds(command(0))
    rounds = [
        [epiestim_seconds(), *(version.seconds(way(seed)) for way in ways.values() for version in versions)]
        for seed in SEEDS
    ]
    theirs, *ours = (median(times) for times in zip(*rounds, strict=True))
    for name, old, new in zip(ways, ours[::2], ours[1::2], strict=True):
        before, now = (f"{each:.1f} s ÷ {theirs:.1f} s = {each / theirs:.2f}" for each in (old, new))
        yield f"{name} ÷ EpiEstim at `n_sim=100`", before, now, f"{new / old:.2f}"


def home(versions: Sequence[Version]) -> Iterator[_Row]:
    def outcome(version: Version) -> str:
        # Permissions do not bind root, but nobody can make a folder below a file.
        done = version.run(script(SEEDS[0], ".report('report.html')"), Path(os.devnull, "home"))
        return "Fails" if done.returncode else "Works, with warnings" if done.stderr else "Works"

    old, new = map(outcome, versions)
    yield "A default fit and report with an unwritable home folder", old, new, ""


def main() -> None:
    parts = {"commands": commands, "irish": irish, "home": home}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with released() as release, tempfile.TemporaryDirectory() as scratch:
        versions = [Version(folder, Path(scratch)) for folder in (release, ROOT)]
        rows = (row for name, part in parts.items() if only in (None, name) for row in part(versions))
        print_table(["Measure", "Release", "Now", "Now ÷ release"], rows)


if __name__ == "__main__":
    main()
