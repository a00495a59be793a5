"""Writing files so that none is ever left half-written."""

import contextlib
import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO

DRAFTS = f".rt-hetero-{'[0-9a-f]' * 16}.tmp"


Content = bytes | Callable[[IO[bytes]], object] | Path


def draft_in(folder: Path) -> Path:
    return folder / f".rt-hetero-{secrets.token_hex(8)}.tmp"


def write_atomically(contents: Mapping[Path, Content], make_room: Callable[[], None] | None = None) -> None:
    """Write each file under a temporary name beside it, and rename them only once all are complete.

    A full disk or an interruption while writing therefore leaves every earlier file as it was. `make_room`
    runs just before the renaming, and Ctrl-C and SIGTERM wait until both are over.

    A content is the bytes, a function that writes them, or a finished file on the same disk, which is moved.
    """
    ready = {path: each for path, each in contents.items() if isinstance(each, Path)}
    drafts = {path: draft_in(path.parent) for path in contents if path not in ready}
    try:
        for path, draft in drafts.items():
            # Not tempfile, whose files only their owner can read.
            with draft.open("xb") as stream:
                if callable(content := contents[path]):
                    content(stream)
                elif isinstance(content, bytes):
                    stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        with _uninterrupted():
            if make_room is not None:
                make_room()
            for path in contents:
                (ready.get(path) or drafts[path]).replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put signals off. Blocking them would not do, as another thread would then receive them."""
    heard: list[int] = []
    before = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if (handler := signal.getsignal(number)) is not None:  # None was not set from Python.
                    before[number] = handler
                    signal.signal(number, lambda received, _: heard.append(received))
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if heard:
            signal.raise_signal(heard[0])
