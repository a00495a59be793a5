"""Using the machine well: its cores, the linear algebra on one of them, and freed memory."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any

_LOCK = threading.Lock()
_limits: list[Any] = []


def available_cores() -> int:
    """The cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Threaded BLAS rounds differently by core count, which would make the draws depend on the machine.

    In most builds the limit is process-wide, so overlapping callers share it and the last one out lifts it.
    Other builds keep one for each thread, so each caller also sets its own.
    """
    with _LOCK:
        one_thread = functools.partial(_controller().limit, limits=1, user_api="blas")
        _limits.append(_limits[0] if _limits else _in_passing_thread(one_thread))
    try:
        with one_thread():
            yield
    finally:
        with _LOCK:
            limit = _limits.pop()
            if not _limits:
                _in_passing_thread(limit.restore_original_limits)


def _in_passing_thread(call: Callable[[], Any]) -> Any:
    """Once a thread has set OpenBLAS's limit, threadpoolctl ignores all others for as long as it lives."""
    results = []
    thread = threading.Thread(target=lambda: results.append(call()))
    thread.start()
    thread.join()
    return results[0]


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@functools.cache
def keep_freed_memory() -> None:
    """A tenth of a fit's time would otherwise go on asking the system for the same memory again.

    Once glibc has taken back a block, it keeps up to twice as much at hand. This one is never touched.
    """
    bytes(30_000_000)
