"""The regions' fits on their way from the checkpoint to `fit.rth`.

Few are copied. Many are moved, so that the disk never holds them twice, and the next run then resumes from
`fit.rth`. If a move is cut short, the next run puts its fits back.
"""

import contextlib
import functools
import json
import os
import struct
import zipfile
from collections.abc import Callable, Iterator
from typing import IO

from ...api.regions.checkpoint import Checkpoint
from ...api.regions.shelf import Stored, content_of
from ...base.errors import InputError
from ...base.files import Content
from ...output import storage
from ...output.storage.files import RECORD
from ...output.storage.several import heading, member_at, write
from .folder import CHECKPOINT, Folder

MOST_COPIED = 50_000_000  # bytes
_BATCH = 16  # fits that reach the disk together before their own files go
_HEADER = struct.Struct("<4s14xI4xHH")  # of a ZIP member: signature, size, lengths of its name and extras
_MOVED = b"The fits were moved into ../fit.rth, from which a run resumes for as long as this file is here.\n"


class Packing(Checkpoint):
    """The checkpoint of `--out`. The folder is locked, so fits are read in place and need no scratch copy."""

    def __init__(self, out: Folder) -> None:
        super().__init__(out.real / CHECKPOINT)
        self._saved, self._part = out.real / "fit.rth", out.real / ".rt-hetero-fits.part"
        self._note = self.folder / "moved.txt"
        self._archive: zipfile.ZipFile | None = None
        self._record: dict[str, object] = {}
        self._places: dict[str, int] = {}
        self._reused: set[str] = set()
        self.moved = False

    @contextlib.contextmanager
    def resumed(self) -> Iterator[None]:
        if self._part.is_file():
            with self._writing():
                self._put_back()
        if self._note.exists():
            with contextlib.suppress(OSError, zipfile.BadZipFile, KeyError, TypeError, ValueError):
                self._archive = zipfile.ZipFile(self._saved)
                self._record = record = json.loads(self._archive.read(RECORD))
                self._places = {each["name"]: place for place, each in enumerate(record["fits"])}
        try:
            yield
        finally:
            self._close()

    def copies(self, region: str) -> Iterator[Callable[[], bytes]]:
        yield from super().copies(region)
        if region in self._places:
            self._reused.add(region)
            yield functools.partial(self._earlier, region)

    def keep(self, region: str, content: bytes) -> None:
        self._reused.discard(region)
        super().keep(region, content)

    def stored(self, region: str, content: bytes) -> Stored:
        if region in self._reused:
            return Stored(functools.partial(self._earlier, region))
        return Stored(self.path(region).read_bytes)

    def saved_file(self, saved: storage.SavedRegions) -> Content:
        """The content of `fit.rth`. It must be the last thing that reads the fits' draws."""
        same = all(self._record.get(key) == value for key, value in heading(saved).items())
        if same and self._reused >= saved.fits.keys():
            self._close()
            self.moved = True
            return self._saved
        own = [self.path(name) for name in saved.fits if name not in self._reused]
        self.moved = bool(self._reused) or sum(path.stat().st_size for path in own) > MOST_COPIED
        if not self.moved:
            return lambda stream: write(saved, stream, map(content_of, saved.fits.values()))
        with self._writing(), self._part.open("wb") as stream:
            self._note.write_bytes(_MOVED)
            write(saved, stream, self._moving(saved, stream))
            _secure(stream)
        self._close()
        return self._part

    def _moving(self, saved: storage.SavedRegions, stream: IO[bytes]) -> Iterator[bytes]:
        names = list(saved.fits)
        for start in range(0, len(names), _BATCH):
            batch = names[start : start + _BATCH]
            yield from (content_of(saved.fits[name]) for name in batch)
            _secure(stream)
            for name in batch:
                self.path(name).unlink(missing_ok=True)

    def _put_back(self) -> None:
        """From the end, so that the unfinished file shrinks as the checkpoint grows."""
        self.folder.mkdir(exist_ok=True)
        with self._part.open("r+b") as stream:
            members = []
            while len(header := stream.read(_HEADER.size)) == _HEADER.size:
                signature, size, *skipped = _HEADER.unpack(header)
                if signature != b"PK\x03\x04":
                    break
                members.append((stream.tell() - _HEADER.size, stream.tell() + sum(skipped), size))
                stream.seek(sum(skipped) + size, os.SEEK_CUR)
            for begins, start, size in reversed(members):
                stream.seek(start)
                try:
                    region = storage.from_bytes(content := stream.read(size))[0].curve.region
                except InputError:  # The record, or a fit that was cut and so still has its own file.
                    region = None
                if region is not None:
                    self.keep(region, content)
                stream.truncate(begins)
        self._part.unlink()

    def _earlier(self, region: str) -> bytes:
        assert self._archive is not None
        try:
            return self._archive.read(member_at(self._places[region]))
        except (zipfile.BadZipFile, KeyError, EOFError) as error:
            raise InputError(f"{self._saved} is damaged ({error}). Run the same command again.") from None

    def _close(self) -> None:
        if self._archive is not None:
            self._archive.close()


def _secure(stream: IO[bytes]) -> None:
    stream.flush()
    os.fsync(stream.fileno())
