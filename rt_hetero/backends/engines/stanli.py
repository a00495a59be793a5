"""The embedded engine: stanli runs Stan programs from a wheel, with no compiler."""

import contextlib
import functools
import importlib.util
import io
import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any

from ...base.errors import EstimatorError
from ...base.late import np
from .interface import INIT_RADIUS, REFRESH, SAMPLE_STATS, Run, Samples, progress_reader
from .source import program_source

_COMPILER = threading.Lock()  # the embedded stanc is one OCaml runtime


def why_unavailable() -> str | None:
    if importlib.util.find_spec("stanli") is None:
        return 'stanli is not installed. Run: pip install "stanli>=0.24,<0.25"'
    return None


def model(program: str, data: Mapping[str, Any]) -> Any:
    """A `stanli.Model`. Each call makes its own, as one cannot be shared between threads."""
    import stanli

    with _COMPILER:
        compiled = _compiled(program)
    return stanli.Model(mir=compiled, data=dict(data))


def sample(run: Run, advance: Callable[[int], object] | None) -> Samples:
    relay = contextlib.nullcontext() if advance is None else contextlib.redirect_stdout(_Progress(advance))
    try:
        with relay:
            fit = model(run.program, run.data).sample(
                chains=run.chains,
                parallel_chains=min(run.cores, run.chains),
                seed=run.seed,
                warmup=run.warmup,
                samples=run.draws * run.thin,
                thin=run.thin,
                delta=run.adapt_delta,
                max_depth=run.max_depth,
                metric="unit_e",
                adapt_engaged=run.warmup > 0,
                step_size=run.step_size,
                inits=None if run.start is None else np.hstack(list(run.start.values())),
                init_radius=INIT_RADIUS,
                refresh=0 if advance is None else REFRESH,
            )
    except RuntimeError as error:
        raise EstimatorError(f"stanli could not sample the {run.program} model: {error}") from error
    stats = {name: fit[name].reshape(run.chains, -1) for name in SAMPLE_STATS}
    return Samples.from_columns(run, fit.names, fit.draws(), stats)


@functools.cache
def _compiled(program: str) -> str:
    import stanli

    return str(stanli.stan_to_mir(program_source(program)))


class _Progress(io.StringIO):
    """Stands in for standard output, the only place where stanli reports progress."""

    def __init__(self, advance: Callable[[int], object]) -> None:
        super().__init__()
        self._read = progress_reader(advance)
        self._stdout, self._owner = sys.stdout, threading.get_ident()

    def write(self, text: str) -> int:
        if threading.get_ident() != self._owner:
            return self._stdout.write(text)
        self._read(text)
        return len(text)
