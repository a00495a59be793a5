"""The reference engine: CmdStan through cmdstanpy, with compiled programs cached for each user.

cmdstanpy compiles and samples in a worker process. In the caller's own it could not be stopped: after Ctrl-C
it goes on to start the chains that were waiting for a core. It also prints, and changes the working folder.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...base.errors import BackendUnavailable, EstimatorError
from .cmdstan_install import CONDA_INSTALL, INSTALL, activation_advice, why_unavailable
from .interface import INIT_RADIUS, REFRESH, Run, Samples, progress_reader
from .source import program_source

__all__ = ["executable", "sample", "why_unavailable"]

log = logging.getLogger(__name__)

_T = TypeVar("_T")


def sample(run: Run, advance: Callable[[int], object] | None) -> Samples:
    try:
        return _in_worker(partial(_sample, run, executable(run.program)), progress_reader(advance))
    except ChildProcessError as error:
        raise EstimatorError(f"CmdStan could not sample the {run.program} model: {error}") from None


def _sample(run: Run, program: Path) -> Samples:
    import cmdstanpy

    inits: Any = INIT_RADIUS
    if run.start is not None:
        inits = [{name: rows[chain] for name, rows in run.start.items()} for chain in range(run.chains)]
        inits = inits if run.chains > 1 else inits[0]
    fit = cmdstanpy.CmdStanModel(exe_file=str(program)).sample(
        data=dict(run.data),
        chains=run.chains,
        parallel_chains=min(run.cores, run.chains),
        force_one_process_per_chain=True,
        seed=run.seed,
        iter_warmup=run.warmup,
        iter_sampling=run.draws * run.thin,
        thin=run.thin,
        adapt_engaged=run.warmup > 0,
        adapt_delta=run.adapt_delta if run.warmup else None,
        step_size=run.step_size,
        max_treedepth=run.max_depth,
        metric="unit_e",
        inits=inits,
        sig_figs=12,
        show_console=True,  # the only report of progress that cmdstanpy passes on
        refresh=REFRESH,
    )
    # cmdstanpy's arrays are indexed by draw, then chain.
    stats = {name: values.T for name, values in fit.method_variables().items()}
    return Samples.from_columns(run, fit.column_names, fit.draws().swapaxes(0, 1), stats)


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
                    _build(source, target)
    except OSError as error:
        raise BackendUnavailable(
            f"Cannot cache Stan programs in {cache}: {error}. Set RT_HETERO_CACHE to a writable folder."
        ) from error
    return target


def _build(source: str, target: Path) -> None:
    """Build in a scratch folder and move the result, so that an interrupted build leaves no executable."""
    import cmdstanpy

    log.info("Compiling %s with CmdStan, once only", target.stem)
    scratch = target.parent / "build"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    stan_file = scratch / f"{target.stem}.stan"
    stan_file.write_text(source, encoding="utf-8")
    console: list[str] = []
    try:
        os.replace(_in_worker(partial(cmdstanpy.compile_stan_file, stan_file), console.append), target)
    except ChildProcessError as error:
        advice = activation_advice() or (
            f"It needs make and a C++ compiler. If you have both, run: {INSTALL} --overwrite, or with "
            f"conda: {CONDA_INSTALL} --force-reinstall"
        )
        hint = "".join(line for line in console if "rebuild_cmdstan" in line)  # cmdstanpy only logs it
        message = f"CmdStan could not compile the {target.stem} model. {advice}\n{hint}{error}"
        raise BackendUnavailable(message) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _in_worker(job: Callable[[], _T], on_line: Callable[[str], object]) -> _T:
    """The result of `job`, run in a process that ends, with all that it started, when this call does."""
    with tempfile.TemporaryDirectory(prefix="rt-hetero-", ignore_cleanup_errors=True) as folder:
        Path(folder, "job").write_bytes(pickle.dumps(job))
        with subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", f"from {__name__} import _serve; _serve()", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # cmdstanpy and the compiler write under TMPDIR, so a stopped worker leaves no files either.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "TMPDIR": folder},
            text=True,
            errors="replace",
            start_new_session=True,
        ) as worker:
            assert worker.stdout is not None
            line = ""
            try:
                for line in worker.stdout:
                    log.debug("%s", line.rstrip())
                    on_line(line)
            finally:
                _stop(worker.pid)
        if not Path(folder, "result").exists():
            raise ChildProcessError(f"its process ended with status {worker.returncode}. {line}".strip())
        result = pickle.loads(Path(folder, "result").read_bytes())
    if isinstance(result, ChildProcessError):
        raise result
    return result


def _serve() -> None:
    """The worker's side of `_in_worker`."""
    folder = Path(sys.argv[1])

    def stop_with_caller() -> None:
        os.read(0, 1)  # nothing is ever sent: this returns when the caller has gone, however it went
        _stop(os.getpid())

    if sys.platform != "win32":
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=stop_with_caller, daemon=True).start()
    try:
        result = pickle.loads((folder / "job").read_bytes())()
    except Exception as error:
        result = ChildProcessError(str(error) or repr(error))
    (folder / "unfinished").write_bytes(pickle.dumps(result))
    os.replace(folder / "unfinished", folder / "result")


def _stop(worker: int) -> None:
    """End a worker and its descendants, with a signal that lets make delete a half-written target."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(worker)], capture_output=True, check=False)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(worker, signal.SIGTERM)
