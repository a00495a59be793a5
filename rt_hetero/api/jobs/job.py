"""One fit, of a region or of a backtest's cut, as it runs on a worker."""

import contextlib
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ...base import errors
from ...base.cores import single_threaded_blas
from ...base.errors import BackendUnavailable, EstimatorError, InputError, PluginWarning
from ...base.wording import same_caller
from ...contract.estimator import Estimator
from ...contract.fit import FitData
from ...output import storage
from .. import registry
from ..estimation import carry_out
from ..preparation import Task

_KINDS = (
    errors.ConvergenceWarning,
    errors.ModelWarning,
    errors.RtHeteroWarning,
    *(DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning),
    *(RuntimeWarning, UserWarning),
)
# Warnings travel by the name of their nearest standard category, as the caller may lack a worker's classes.
CATEGORIES: dict[str, type[Warning]] = {kind.__name__: kind for kind in _KINDS}

_lock = threading.Lock()
_heard: dict[int, list[tuple[str, str]]] = {}
_listening = contextlib.ExitStack()


@dataclass(frozen=True)
class Job:
    """All that a fit needs. `method` is a name, or the estimator itself where a worker could not find it."""

    method: str | Estimator
    task: Task
    seed: int
    fingerprint: str = ""
    recorded: dict[str, Any] | None = None  # the options as admitted, before pooling and sharing the cores
    speaking: Callable[[], contextlib.AbstractContextManager[None]] = field(default_factory=same_caller)

    def result(self, fit: FitData, heard: list[tuple[str, str]]) -> bytes:
        """What the worker sends back: the saved fit, with its warnings."""
        if self.recorded is not None:
            fit.options = self.recorded
        return storage.to_bytes(fit, {"fingerprint": self.fingerprint, "warnings": heard})


def portable(estimator: Estimator) -> str | Estimator:
    """Its name, if a worker can find it by that."""
    return estimator.name if registry.package_of(estimator.name) else estimator


def run(job: Job | bytes) -> bytes | str:
    """The job's result, or else why there is none. Other processes get jobs pickled."""
    todo: Job = pickle.loads(job) if isinstance(job, bytes) else job
    try:
        with _gathered_warnings() as heard, single_threaded_blas(), todo.speaking():
            estimator = registry.find(todo.method) if isinstance(todo.method, str) else todo.method
            fit = carry_out(estimator, todo.task, todo.seed)
            return todo.result(fit, list(dict.fromkeys(heard)))
    except (InputError, BackendUnavailable, EstimatorError) as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def _gathered_warnings() -> Iterator[list[tuple[str, str]]]:
    """This thread's warnings as (category, message).

    `catch_warnings` is process-wide, so threads share one: the first in opens it and the last out closes it.
    """
    thread = threading.get_ident()
    with _lock:
        if not _heard:
            _listen()
        _heard[thread] = []
    try:
        yield _heard[thread]
    finally:
        with _lock:
            del _heard[thread]
            if not _heard:
                _listening.close()


def _listen() -> None:
    _listening.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always")
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        heard = _heard.get(threading.get_ident())
        if heard is None:
            show(message, category, *rest, **named)
        elif not issubclass(category, PluginWarning):  # The caller has had these from its own registry.
            kind = next((kind for kind in _KINDS if issubclass(category, kind)), UserWarning)
            heard.append((kind.__name__, str(message)))

    warnings.showwarning = keep
