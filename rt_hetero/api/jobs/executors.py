"""Where jobs run: in this process, on worker processes of our own, or on the caller's executor.

Each way yields (name, outcome) as jobs finish, and stops its work when the generator is closed.
"""

import contextlib
import dataclasses
import logging
import os
import queue
import signal
import threading
import time
from collections import ChainMap, deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from ...base.checks import whole
from ...base.cores import available_cores
from ...base.errors import InputError
from ...base.progress import progress_bar
from ...base.wording import caller, option, printable
from ...contract.options import MACHINERY, standard
from .job import Job, run

logger = logging.getLogger(__name__)

_Key = TypeVar("_Key")
_Outcomes = Generator[tuple[Any, bytes | str], None, None]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_WORKERS = 1024
_MOST_WAITING = 512  # jobs on an executor, whose results would pile up if it outran us
_DIED = "Its worker process died twice. The usual cause is too little memory: try fewer workers."


class Place(NamedTuple):
    """Where the caller wants the jobs to run. With neither, there is a worker process for each core."""

    executor: Executor | None
    workers: int | None


def checked_place(executor: Any, workers: int | None) -> Place:
    if executor is not None and workers is not None:
        raise InputError("Give executor or workers, not both: an executor has its own number of workers.")
    return Place(
        None if executor is None else _checked_executor(executor),
        None if workers is None else whole(option("workers"), workers, 1, _MOST_WORKERS),
    )


def run_jobs(
    jobs: Mapping[_Key, Job], place: Place, label: str, keep: Callable[[_Key, bytes], object]
) -> dict[_Key, str]:
    """Run the jobs under one progress bar, `keep` each result as it comes, and return why others failed."""
    machinery = ChainMap(*(standard(job.task.options, MACHINERY) for job in jobs.values()))
    processes, cores = _share_cores(
        len(jobs), place.workers, machinery.get("cores"), place.executor is not None
    )
    jobs = {key: _quiet(job, cores) for key, job in jobs.items()}
    if place.executor is not None:
        outcomes = _on_executor(jobs, place.executor)
    elif place.workers == 1:
        outcomes = ((key, run(job)) for key, job in jobs.items())
    else:
        outcomes = _on_processes(jobs, processes)
    failures = {}
    bar = progress_bar(label, len(jobs), bool(jobs) and machinery.get("progress", True))
    with contextlib.closing(outcomes), bar as advance:
        for key, outcome in outcomes:
            if isinstance(outcome, str):
                failures[key] = outcome
            else:
                keep(key, outcome)
            if advance is not None:
                advance(1)
    return failures


def _share_cores(jobs: int, workers: int | None, cores: int | None, elsewhere: bool) -> tuple[int, int]:
    """(processes, cores for each fit). Left to us, their product is at most the machine's cores."""
    if workers is not None or elsewhere:
        return workers or 1, cores or 1
    processes = max(1, min(jobs, available_cores() // (cores or 1)))
    return processes, cores or available_cores() // processes


def _quiet(job: Job, cores: int) -> Job:
    """The job with its share of the cores, and no progress bar of its own."""
    wanted, options = {"cores": cores, "progress": False}, job.task.options
    options = options.model_copy(update={name: wanted[name] for name in standard(options, MACHINERY)})
    return dataclasses.replace(job, task=job.task._replace(options=options))


def _checked_executor(executor: Any) -> Executor:
    """`executor` itself, or the one that a Dask client provides."""
    if not isinstance(executor, type):
        if hasattr(executor, "get_executor"):
            return executor.get_executor(pure=False)
        if hasattr(executor, "submit"):
            return executor
    raise InputError(
        f"executor must be a concurrent.futures executor or a Dask client, not {executor!r:.60}. For a "
        "number of processes, pass workers."
    )


def _on_executor(jobs: Mapping[Any, Job], executor: Executor) -> _Outcomes:
    """The executor stays the caller's: it is never shut down, and only our own jobs are cancelled."""
    threads, running = isinstance(executor, ThreadPoolExecutor), _Running()
    try:
        for count, (name, job) in enumerate(jobs.items()):
            parcel = job if threads else _pickled(job)
            try:
                running.add(name, executor.submit(run, parcel))
            except Exception as error:
                if not count:
                    raise InputError(
                        f"The executor takes no work: {error}. Pass one that is open."
                    ) from error
                yield name, _lost(error)
            while len(running.names) >= (_MOST_WAITING if count + 1 < len(jobs) else 1):
                finished, future = running.next_done()
                yield finished, _outcome(future)
    finally:
        for future in running.names:
            future.cancel()


def _on_processes(jobs: Mapping[Any, Job], workers: int) -> _Outcomes:
    """Each worker is a pool of its own, so that one that dies takes no other job with it."""
    waiting, retried, running = deque(jobs), set(), _Running()
    busy: dict[Any, Any] = {}
    idle: list[Any] = []

    def hand_out() -> None:
        while waiting and len(busy) < workers:
            name = waiting.popleft()
            parcel = _pickled(jobs[name])
            busy[name] = idle.pop() if idle else _new_pool()
            try:
                with _interrupts_held():
                    running.add(name, busy[name].submit(run, parcel))
            except BrokenExecutor:  # It died between two jobs.
                busy.pop(name).shutdown(kill_workers=True)
                waiting.appendleft(name)

    try:
        hand_out()
        while busy:
            name, future = running.next_done()
            died = isinstance(future.exception(), BrokenExecutor)
            if died:
                busy.pop(name).shutdown(kill_workers=True)
            else:
                idle.append(busy.pop(name))
            if again := died and name not in retried:
                logger.info("The worker for %s died. Trying once more.", printable(name))
                retried.add(name)
                waiting.append(name)
            hand_out()
            if not again:
                yield name, _DIED if died else _outcome(future)
    finally:
        for pool in busy.values():
            pool.shutdown(kill_workers=True)
        # Idle workers leave in their own way, which removes the temporary files of an R worker.
        with ThreadPoolExecutor(max(1, len(idle))) as together:
            together.map(lambda pool: pool.shutdown(), idle)


class _Running:
    """Futures in the order in which they finish. `as_completed` can miss one that a cluster cancels."""

    def __init__(self) -> None:
        self.names: dict[Future[Any], Any] = {}
        self._done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def add(self, name: Any, future: Future[Any]) -> None:
        self.names[future] = name
        future.add_done_callback(self._done.put)

    def next_done(self) -> tuple[Any, Future[Any]]:
        while True:
            # An unbroken wait does not see Ctrl-C on Windows or in a notebook.
            with contextlib.suppress(queue.Empty):
                future = self._done.get(timeout=0.1)
                return self.names.pop(future), future


def _outcome(future: Future[Any]) -> bytes | str:
    try:
        return future.result()
    except Exception as error:
        return _lost(error)


def _lost(error: Exception) -> str:
    return f"The executor could not run it. {type(error).__name__}: {error}".rstrip(": ")


def _pickled(job: Job) -> bytes:
    """By cloudpickle, which can carry a class defined in a script or a notebook to any kind of worker."""
    import cloudpickle

    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        threads = ", or a ThreadPoolExecutor," if caller() == "python" else ""
        raise InputError(
            f"The method and its options must be sent to other processes, and cannot be: {error}. Pass "
            f"{option('workers', 1)}{threads} to stay in this one."
        ) from error


def _new_pool() -> Any:
    """loky starts a fresh interpreter without running the caller's script, which so needs no main guard."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started in here inherits the block, and so prints no traceback on Ctrl-C while it loads."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle.
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()


def _leave_with(parent: int) -> None:
    """A caller that is killed cannot stop its workers, which would wait for work for ever."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)
