"""The reference engine: CmdStan through cmdstanpy, with compiled programs cached for each user."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import logging
import os
import platform
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import BackendUnavailable, EstimatorError
from . import Run, Samples
from .source import program_source

log = logging.getLogger(__name__)

_PACKAGES = ("cmdstanpy", "filelock", "platformdirs")
_INSTALL = "python -m cmdstanpy.install_cmdstan"


def why_unavailable() -> str | None:
    if any(importlib.util.find_spec(name) is None for name in _PACKAGES):
        return f"The extra 'cmdstan' is not installed. Run: pip install {' '.join(_PACKAGES)} && {_INSTALL}"
    import cmdstanpy

    try:
        cmdstanpy.cmdstan_path()
    except ValueError:
        return f"CmdStan was not found. If you have it, set CMDSTAN to its folder. Otherwise run: {_INSTALL}"
    return None


def sample(run: Run, advance: Callable[[int], object] | None) -> Samples:
    import cmdstanpy

    with _quiet(), tempfile.TemporaryDirectory(prefix="rt-hetero-") as folder:
        model = cmdstanpy.CmdStanModel(exe_file=str(executable(run.program)))
        try:
            fit = model.sample(
                data=dict(run.data),
                chains=run.chains,
                parallel_chains=min(run.cores, run.chains),
                seed=run.seed,
                iter_warmup=run.warmup,
                iter_sampling=run.draws * run.thin,
                thin=run.thin,
                adapt_delta=run.adapt_delta,
                max_treedepth=run.max_depth,
                metric=run.metric,
                inits=run.init_radius,
                sig_figs=12,
                output_dir=folder,
                show_progress=advance is not None,  # cmdstanpy has no callback, but draws bars of its own
            )
            return Samples.from_columns(run, fit.column_names, fit.draws(), fit.method_variables())
        except RuntimeError as error:
            raise EstimatorError(f"CmdStan could not sample the {run.program} model: {error}") from error


def executable(program: str) -> Path:
    """The compiled program, built on first use.

    CmdStan builds beside the source, which fails in a read-only install and races between processes. So the
    source is copied to a cache folder named after a hash of it and of the CmdStan in use, under a lock.
    """
    import cmdstanpy
    import filelock
    import platformdirs

    source = program_source(program)
    identity = f"{source}{cmdstanpy.cmdstan_path()}{cmdstanpy.cmdstan_version()}{platform.machine()}"
    cache = Path(os.environ.get("RT_HETERO_CACHE") or platformdirs.user_cache_dir("rt-hetero"))
    folder = cache / f"{program}-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
    target = folder / (f"{program}.exe" if os.name == "nt" else program)
    try:
        if not target.exists():
            folder.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(folder / "lock"):
                if not target.exists():
                    _build(cmdstanpy, source, target)
    except OSError as error:
        raise BackendUnavailable(
            f"Cannot cache Stan programs in {cache}: {error}. Set RT_HETERO_CACHE to a writable folder."
        ) from error
    return target


def _build(cmdstanpy: Any, source: str, target: Path) -> None:
    """Build in a scratch folder and move the result, so that an interrupted build leaves no executable."""
    log.info("Compiling %s with CmdStan, once only", target.stem)
    scratch = target.parent / "build"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    stan_file = scratch / f"{target.stem}.stan"
    stan_file.write_text(source, encoding="utf-8")
    try:
        os.replace(cmdstanpy.CmdStanModel(stan_file=str(stan_file)).exe_file, target)
    except (ValueError, RuntimeError) as error:
        raise BackendUnavailable(
            f"CmdStan 2.35 or later and a C++ compiler are needed, and the build failed. Run: {_INSTALL} "
            f"--overwrite\n{error}"
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """cmdstanpy prints its log unless its logger has a handler; it still reaches the user's own handlers."""
    logger, handler = logging.getLogger("cmdstanpy"), logging.NullHandler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
