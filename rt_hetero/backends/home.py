"""Importing the libraries that write to the home folder, which a server or a container may not have."""

import contextlib
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

from ..base.errors import BackendUnavailable

_log = logging.getLogger(__name__)
_NO_FOLDER = re.compile("mkdir -p failed|is not a writable directory|created a temporary cache directory")


def import_matplotlib() -> None:
    """Without a writable home matplotlib makes do with a temporary folder, and need not warn of it.

    A user who chose a folder with MPLCONFIGDIR still hears that it is of no use.
    """

    def worth_a_warning(record: logging.LogRecord) -> bool:
        if chosen or not _NO_FOLDER.search(record.getMessage()):
            return True
        _log.debug("%s", record.getMessage())
        return False

    chosen, theirs = os.environ.get("MPLCONFIGDIR"), logging.getLogger("matplotlib")
    theirs.addFilter(worth_a_warning)
    try:
        import_module("matplotlib.font_manager")
    finally:
        theirs.removeFilter(worth_a_warning)


def import_arviz() -> ModuleType:
    """ArviZ 0.23 notes the date in the user's cache on import, and fails if it cannot."""
    import_matplotlib()  # first, as it would keep the passing home for good
    with contextlib.suppress(OSError, RuntimeError):  # the second if the user has no home at all
        return import_module("arviz")
    try:
        with _passing_home():
            return import_module("arviz")
    except OSError as error:
        raise BackendUnavailable(
            f"ArviZ writes to the user's cache folder when it is imported, and could not: {error}. Make that "
            "folder writable, or run: pip install --upgrade arviz"
        ) from error


@contextlib.contextmanager
def _passing_home() -> Iterator[None]:
    before = {name: os.environ.get(name) for name in ("HOME", "XDG_CACHE_HOME")}
    with tempfile.TemporaryDirectory(prefix="rt-hetero-home-") as folder:
        os.environ.update(dict.fromkeys(before, folder))
        try:
            yield
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
