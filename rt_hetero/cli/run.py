"""The entry points. They load nothing heavy until Ctrl-C and SIGTERM are in hand."""

import _thread
import atexit
import contextlib
import gc
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence

_STOPS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}
_SECONDS_TO_TIDY = 10
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run `rt-hetero` with these arguments, or the process's own, and return its exit code.

    The code is 1 if a method failed, 2 for bad input, 3 for missing software, 130 after Ctrl-C and 143 after
    SIGTERM. The caller's signal handlers are put back.
    """
    before = {number: signal.getsignal(number) for number in _STOPS}
    try:
        return _run(argv, before)
    finally:
        for number, handler in before.items():
            _handle(number, handler)


def program() -> int:
    """`main` as a process of its own, which has nothing to tidy before it starts or to do once it ends."""
    before = {number: signal.getsignal(number) for number in _STOPS}
    for number in _heeded(before):
        _handle(number, lambda received, _: os._exit(_stopped(received)))
    from .arguments import parse_arguments

    command = parse_arguments(sys.argv[1:]).command
    from .outcome import load_command

    # Imports make many lasting objects and little garbage. Searching them takes a tenth of a short run.
    gc.disable()
    # Each of OpenBLAS's threads would spin for 2²⁸ cycles as it starts. Fits give them no work.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    load_command(command)  # Now, as an interrupted import can fail in any way, or be swallowed.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    try:
        return _run(None, before, _own_temporary_folder)
    finally:
        gc.freeze()


def _run(argv: Sequence[str] | None, before: dict, prepare: Callable[[], None] | None = None) -> int:
    """Leaves the signals ignored, so that none can break into the interpreter's own tidying."""
    stop, hook = _Stop(), sys.unraisablehook
    try:
        try:
            sys.unraisablehook = lambda lost: None if stop.signal else hook(lost)
            for number in _heeded(before):
                _handle(number, stop.hear)
            if prepare is not None:
                prepare()
            from .arguments import parse_arguments
            from .outcome import run_command

            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            return run_command(arguments, lambda: stop.signal is not None)
        finally:
            stop.over = True
    except BaseException as error:
        if stop.signal is None and not isinstance(error, KeyboardInterrupt):
            raise
        return _stopped(stop.signal or signal.SIGINT)
    finally:
        for number in _heeded(before):
            _handle(number, signal.SIG_IGN)
        sys.unraisablehook = hook


class _Stop:
    """Turns either signal into a KeyboardInterrupt, which unwinds the run and so tidies up after it."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self.over = False
        self._since = 0.0

    def hear(self, number: int, frame: object) -> None:
        if self.over:
            return
        if self.signal is None:
            self.signal, self._since = number, time.monotonic()
            # Not threading, whose locks the interrupted code may hold.
            _thread.start_new_thread(self._insist, (number, _thread.get_ident()))
        elif _unwinding() and time.monotonic() - self._since < _SECONDS_TO_TIDY:
            return
        raise KeyboardInterrupt

    def _insist(self, number: int, main_thread: int) -> None:
        """An exception is lost if it is raised in a finaliser, or in a library that catches everything."""
        time.sleep(0.5)
        while not self.over:
            if hasattr(signal, "pthread_kill"):  # A real signal also ends a wait.
                signal.pthread_kill(main_thread, number)
            else:
                _thread.interrupt_main(signal.Signals(number))
            time.sleep(0.5)


def _unwinding() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _heeded(handlers: dict) -> list[int]:
    """A signal that the caller ignores, as a shell does for a job in the background, stays ignored."""
    return [number for number, handler in handlers.items() if handler not in (signal.SIG_IGN, None)]


def _handle(number: int, handler: Callable[..., object] | int | None) -> None:
    if handler is not None:
        with contextlib.suppress(ValueError):  # Only the main thread has signals.
            signal.signal(number, handler)


def _stopped(number: int) -> int:
    with contextlib.suppress(OSError, RuntimeError):
        print(f"rt-hetero: {_STOPS[signal.Signals(number)]}", file=sys.stderr, flush=True)
    return 128 + number


def _own_temporary_folder() -> None:
    """A worker that is killed cannot remove its temporary files, so all go in a folder that we remove."""
    import secrets
    import shutil
    import tempfile

    with contextlib.suppress(OSError):
        folder = os.path.join(tempfile.gettempdir(), f"rt-hetero-{secrets.token_hex(4)}")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.mkdir(folder, 0o700)
        os.environ["TMPDIR"] = tempfile.tempdir = folder
