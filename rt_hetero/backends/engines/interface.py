"""What an engine is given, and what it gives back."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

from ...base.arrays import Floats

# Stan's sampler variables under ArviZ's names.
SAMPLE_STATS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
INIT_RADIUS = 1.0
REFRESH = 50  # iterations between Stan's reports of progress


@dataclass(frozen=True)
class Run:
    """One run of NUTS. `draws` is per chain, after warm-up and thinning.

    The metric is the identity, and warm-up adapts the step size. Without warm-up, chains go on at `step_size`
    from `start`: the program's parameters in order, with a row for each chain.
    """

    program: str
    data: Mapping[str, Any]
    variables: Sequence[str]
    chains: int
    draws: int
    seed: int
    cores: int
    warmup: int = 0
    adapt_delta: float = 0.8
    thin: int = 1
    max_depth: int = 10
    step_size: float | None = None
    start: Mapping[str, Floats] | None = None

    @property
    def iterations(self) -> int:
        """Per chain."""
        return self.warmup + self.draws * self.thin


@dataclass(frozen=True)
class Samples:
    """Variables shaped (chain, draw, element), and sampler statistics shaped (chain, draw)."""

    variables: dict[str, Floats]
    stats: dict[str, Floats]

    @classmethod
    def from_columns(cls, run: Run, names: Sequence[str], table: Floats, stats: Mapping[str, Floats]) -> Self:
        """From a (chain, draw, column) table whose columns are named as in CmdStan's output."""
        variables = {}
        for variable in run.variables:
            columns = [i for i, name in enumerate(names) if name.partition("[")[0] == variable]
            variables[variable] = table[:, :, slice(columns[0], columns[-1] + 1) if columns else []].copy()
        return cls(variables, {ours: stats[theirs].copy() for theirs, ours in SAMPLE_STATS.items()})


class Engine(Protocol):
    """The modules `stanli` and `cmdstan` in this package."""

    def why_unavailable(self) -> str | None:
        """What is missing and the command that installs it."""

    def sample(self, run: Run, advance: Callable[[int], object] | None) -> Samples:
        """Sample, telling `advance` of each batch of finished iterations."""


def progress_reader(advance: Callable[[int], object] | None) -> Callable[[str], None]:
    """A reader of Stan's console output, which tells `advance` of the iterations newly finished."""
    done: dict[str, int] = {}

    def read(text: str) -> None:
        if advance is not None:
            for chain, iteration in re.findall(r"Chain \[(\d+)\] Iteration: *(\d+)", text):
                advance(int(iteration) - done.get(chain, 0))
                done[chain] = int(iteration)

    return read
