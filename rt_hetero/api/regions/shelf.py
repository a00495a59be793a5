"""Where the draws of many regions wait, while their tables and headlines stay in memory."""

import contextlib
import functools
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Sequence
from typing import IO, Any

from ...base.errors import InputError
from ...contract.fit import FitData, unfitted_days
from ...contract.shelved import reader_of, shelving
from ...output import storage
from ...output.report.answer import answer, superspreading
from ..fit import Fit, as_fit

_IN_MEMORY = 8_000_000  # bytes, so that small runs need no disk and hold no open file


class Stored:
    """Reads one fit from wherever `content` finds its file. Its pickle holds that file itself."""

    def __init__(self, content: Callable[[], bytes]) -> None:
        self.content = content

    def __call__(self) -> FitData:
        return storage.from_bytes(self.content())[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Stored, (functools.partial(bytes, self.content()),)


class Scratch:
    """A temporary file without a name. Nobody can overwrite it, and it goes however the process ends."""

    def __init__(self) -> None:
        self._room, self._lock = _IN_MEMORY, threading.Lock()
        self._file: IO[bytes] | None = None

    def put(self, content: bytes) -> Stored:
        self._room -= len(content)
        if self._room >= 0:
            return Stored(functools.partial(bytes, content))
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="rt-hetero-")  # noqa: SIM115
                weakref.finalize(self, _discard, self._file)
            with self._lock:
                start = self._file.seek(0, os.SEEK_END)
                self._file.write(content)
                self._file.flush()
        except OSError as error:
            raise InputError(
                f"Cannot keep the regions' draws in the temporary folder: {error.strerror}. Make room there, "
                "or name another in the environment variable TMPDIR."
            ) from None
        return Stored(functools.partial(self._read, start, len(content)))

    def _read(self, start: int, size: int) -> bytes:
        assert self._file is not None
        if hasattr(os, "pread"):  # Forked processes share a file's position.
            return os.pread(self._file.fileno(), size, start)
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        file.close()


def shelved(fit: FitData, read: Callable[[], FitData], also: Sequence[Callable[[Fit], object]] = ()) -> Fit:
    """The fit without its draws, once all that tables, plots and reports need of them is worked out.

    So is whatever it can give of `also`, which are `remembered` functions.
    """
    with shelving(as_fit(fit), read) as light:
        for needed in (answer, superspreading, unfitted_days):
            needed(light)
        for wanted in also:
            with contextlib.suppress(InputError):
                wanted(light)
    return light


def converted(fit: Fit, convert: Callable[[Fit], Fit]) -> Fit:
    """`convert(fit)`, whose draws are worked out again on demand if those of `fit` are shelved."""
    if reader_of(fit) is None:
        return convert(fit)
    return shelved(convert(fit), functools.partial(convert, fit))


def content_of(fit: FitData) -> bytes:
    """The fit's file, without encoding it again if it came from one."""
    read = reader_of(fit)
    return read.content() if isinstance(read, Stored) else storage.to_bytes(fit)
