"""The folder of `--out`, which holds the results of one run at a time.

`summary.json` lists the SHA-256 of each file that a run wrote, under "files". The next run replaces or
removes only those that are unchanged. Any other file in its way is renamed, as `rt.earlier.csv`, and any
that could pass for a result is named in a warning.
"""

import contextlib
import hashlib
import itertools
import json
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.errors import InputError, RtHeteroWarning
from ...base.files import DRAFTS, Content, draft_in, write_atomically
from .repeat import SETTINGS, is_settings_file
from .tables import as_csv, stacked

SUMMARY = "summary.json"
CHECKPOINT = "fits"
SITE = "site"
_FORMAT = "rt-hetero summary"
_RESULTS = (
    *("rt.csv", "parameters.csv", "rt.png", "report.html", "regions.csv", "growth.csv", "completed.csv"),
    *("forecast.csv", "forecast.png", "fit.rth", "scores.csv", "backtest.png", "hub.csv", "changes.csv"),
)


class Folder:
    """What `claimed` yields."""

    def __init__(self, path: Path, inputs: Iterable[Path | str | None]) -> None:
        self.path = path
        # Resolved first, since "new/.." names an existing folder as soon as "new" is made.
        self.real = Path(os.path.realpath(path))
        self._inputs = [os.path.expanduser(source) for source in inputs if source is not None]
        self._abandoned = [*self.real.glob(DRAFTS), *self.real.glob(f"{CHECKPOINT}/{DRAFTS}")]
        self._drafts: list[Path] = []

    def stack(self, tables: Iterable[pd.DataFrame]) -> Path | None:
        """A draft of these tables one below the other, for `write`. None if there are no tables."""
        try:
            return stacked(tables, self._draft)
        except OSError as error:
            raise _unwritable(self.path, error) from None

    def drafted(self, files: Iterable[tuple[str, bytes | pd.DataFrame]]) -> dict[str, Path]:
        """A draft of each file as it comes, for `write`, so that they are never all in memory."""
        drafts = {}
        try:
            for name, each in files:
                drafts[name] = self._draft()
                write_atomically({drafts[name]: each if isinstance(each, bytes) else as_csv(each)})
        except OSError as error:
            raise _unwritable(self.path, error) from None
        return drafts

    def discard_drafts(self) -> None:
        for draft in self._drafts:
            draft.unlink(missing_ok=True)

    def _draft(self) -> Path:
        self._drafts.append(draft_in(self.real))
        return self._drafts[-1]

    def _finished(self, content: Content | pd.DataFrame) -> bytes | Path:
        if isinstance(content, pd.DataFrame):
            return as_csv(content)
        if isinstance(content, bytes | Path):
            return content
        write_atomically({(draft := self._draft()): content})
        return draft

    def check_room(self, names: Iterable[str]) -> None:
        paths = [self.real / name for name in (*names, SUMMARY, SETTINGS)]
        for path in {above for each in paths for above in each.parents if self.real in above.parents}:
            if path.is_symlink() or path.is_file():
                raise InputError(
                    f"--out must have room for a folder {path}, but that is a file or a link. Move it."
                )
        for path in paths:
            if path.is_dir():
                raise InputError(f"--out must have room for a file {path}, but that is a folder. Move it.")
            if self._is_input(path):
                raise InputError(f"The results would overwrite the input file {path}. Choose another --out.")

    def write(
        self,
        files: Mapping[str, Content | pd.DataFrame],
        summary: Mapping[str, Any] | None = None,
        checkpoints: Collection[Path] = (),
    ) -> list[Path]:
        """Put these files and `summary.json` in place of the last run's, and return their paths.

        A table is written as CSV, without its index. `checkpoints` are this run's files in `fits/`.
        """
        try:
            contents = {name: self._finished(each) for name, each in files.items()}
            digests = {name: _digest(content) for name, content in contents.items()}
            record = {"format": _FORMAT, "version": 1, **(summary or {}), "files": digests}
            contents[SUMMARY] = json.dumps(record, indent=2, allow_nan=False).encode() + b"\n"
            self.check_room(contents)
            ours = self._unchanged()
            write_atomically(
                {self.real / name: content for name, content in contents.items()},
                lambda: self._make_room(contents, ours),
            )
            for emptied in {(self.real / name).parent for name in ours if "/" in name}:
                _remove_if_empty(dict.fromkeys([emptied, self.real / SITE]))
            self._name_leftovers(contents, checkpoints)
        except OSError as error:
            raise _unwritable(self.path, error) from None
        return [self.path / name for name in contents]

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(os.path.exists(each) and path.samefile(each) for each in self._inputs)

    def _unchanged(self) -> set[str]:
        """The files that are as the last run wrote them."""
        try:
            record = json.loads((self.real / SUMMARY).read_bytes())
            listed = dict(record["files"]) if record["format"] == _FORMAT else None
        except (OSError, ValueError, KeyError, TypeError):
            listed = None
        if listed is None:
            return set()
        found = {path.name: path for path in self.real.iterdir()} | self._in_site()
        same = (
            name
            for name, path in found.items()
            if name in listed and path.is_file() and _digest(path) == listed[name]
        )
        return {SUMMARY, *(name for name in same if not self._is_input(found[name]))}

    def _in_site(self) -> dict[str, Path]:
        """Links are not followed, as what they lead to is not this folder's to remove."""
        walk = () if (self.real / SITE).is_symlink() else os.walk(self.real / SITE)
        paths = (Path(folder, name) for folder, _, names in walk for name in names)
        return {path.relative_to(self.real).as_posix(): path for path in paths}

    def _make_room(self, contents: Mapping[str, bytes | Path], ours: Collection[str]) -> None:
        for folder in {(self.real / name).parent for name in contents}:
            folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            path = self.real / name
            if name in ours or not path.exists() or (path.is_file() and _digest(path) == _digest(content)):
                continue
            marks = itertools.chain(["earlier"], (f"earlier-{number}" for number in itertools.count(2)))
            others = (path.with_stem(f"{path.stem}.{mark}") for mark in marks)
            kept = path.rename(next(other for other in others if not os.path.lexists(other)))
            _warn(f"{self.path / name} was not as the last run left it, so it is kept as {kept.name}.")
        for path in (*(self.real / name for name in ours if name not in contents), *self._abandoned):
            path.unlink(missing_ok=True)

    def _name_leftovers(self, written: Collection[str], checkpoints: Collection[Path]) -> None:
        others = (self.real / name for name in _RESULTS if name not in written)
        names = [path.name for path in others if path.exists() and not self._is_input(path)]
        names += sorted(
            name for name in self._in_site() if name.endswith((".html", ".csv")) and name not in written
        )
        current = {path.name for path in checkpoints}
        saved = sorted(
            path.name for path in self.real.glob(f"{CHECKPOINT}/*.rth") if path.name not in current
        )
        names += [f"{CHECKPOINT}/{name}" for name in saved]
        if names:
            more = f" and {len(names) - 8} more" if len(names) > 8 else ""
            _warn(f"Not from this run, and left in {self.path}: {', '.join(names[:8])}{more}.")


@contextlib.contextmanager
def claimed(arguments: Namespace, names: Iterable[str]) -> Iterator[Folder | None]:
    """Hold `--out`, if given, for a run that may write `names`, or refuse before any work is done.

    A folder that was made for a run that wrote nothing is removed again.
    """
    if (path := arguments.out) is None:
        yield None
        return
    inputs = [arguments.file, arguments.gi_pmf, *(pair.partition("=")[2] for pair in arguments.option)]
    inputs.append(getattr(arguments, "map", None))
    inputs += [table.flag_value("file", None) for table in arguments.streams.values()]
    if not is_settings_file(arguments.config, path):  # That one is a result, which a repeat writes again.
        inputs.append(arguments.config)
    with contextlib.ExitStack() as stack:
        try:
            folder = Folder(path, inputs)
            folder.check_room(names)
            lineage = (folder.real, *folder.real.parents)
            made = list(itertools.takewhile(lambda each: not each.exists(), lineage))
            if not (nearest := lineage[len(made)]).is_dir():
                raise InputError(f"--out must be a folder, but {nearest} is a file. Choose another.")
            tempfile.TemporaryFile(dir=nearest).close()
            folder.real.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(folder.real))
            stack.callback(_remove_if_empty, made)
            stack.callback(folder.discard_drafts)
        except (BlockingIOError, FileExistsError):
            raise InputError(
                f"Another run of rt-hetero is writing to {path}. Wait for it to end, or choose another --out."
            ) from None
        except OSError as error:
            raise _unwritable(path, error) from None
        yield folder


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system holds the lock, and drops it however the process ends."""
    if sys.platform == "win32":
        descriptor = os.open(folder / ".rt-hetero.lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    else:
        descriptor = os.open(folder, os.O_RDONLY)
    try:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise
            except OSError:
                _warn(f"The file system cannot lock {folder}. See that no other run writes there at once.")
        yield
    finally:
        os.close(descriptor)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    with contextlib.suppress(OSError):
        for folder in folders:
            folder.rmdir()


def _digest(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _warn(message: str) -> None:
    warnings.warn(message, RtHeteroWarning, stacklevel=2)


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write to {folder}: {error.strerror}. Choose another --out.")
