"""Saving and opening a file, which may hold several fits: a comparison, or regions.

Their `fit.json` has a `kind`, "comparison" or "regions", and `fits`, a list with each fit's `name`. Regions
add `method`, `seed` and `failures`, the reason by region. The n-th fit, counting from 0, is the member
`fits/n.rth`, a whole file of one fit, so that fits are written and read one at a time. In version 2 the list
had each fit's `record` too, and its arrays were under `fits/n/`.
"""

import io
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ...base.errors import InputError
from ...base.files import write_atomically
from ...contract.fit import FitData
from .files import FORMAT, RECORD, VERSION, checksums_of, fit_in, from_bytes, member_of, opened, to_bytes


@dataclass(frozen=True)
class SavedComparison:
    fits: Mapping[str, FitData]


@dataclass(frozen=True)
class SavedRegions:
    fits: Mapping[str, FitData]
    failures: Mapping[str, str]
    method: str
    seed: int


Saved = FitData | SavedComparison | SavedRegions


def save(saved: Saved, path: str | os.PathLike[str]) -> None:
    """Write to `path`. A file already there is replaced only once the new one is complete."""
    target = _checked_path(path)
    if os.path.isdir(target):
        raise InputError(f"A fit is saved as one file, and {target} is a folder. Add a name such as fit.rth.")
    try:
        write_atomically({Path(os.path.realpath(target)): lambda stream: write(saved, stream)})
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose a folder that exists and has room."
        ) from None


def content_of(saved: Saved) -> bytes:
    write(saved, stream := io.BytesIO())
    return stream.getvalue()


def write(saved: Saved, stream: IO[bytes], contents: Iterable[bytes] | None = None) -> None:
    """`contents` has the file of each of several fits, in order, where those exist already."""
    if isinstance(saved, FitData):
        stream.write(to_bytes(saved))
        return
    record = heading(saved)
    with zipfile.ZipFile(stream, "w") as archive:
        for place, content in enumerate(map(to_bytes, saved.fits.values()) if contents is None else contents):
            archive.writestr(zipfile.ZipInfo(member_at(place)), content)
        record["checksums"] = checksums_of(record) | {each.filename: each.CRC for each in archive.infolist()}
        archive.writestr(zipfile.ZipInfo(RECORD), json.dumps(record, allow_nan=False))


def heading(saved: SavedComparison | SavedRegions) -> dict[str, Any]:
    """All of the record but its checksums."""
    record = {"format": FORMAT, "version": VERSION, "fits": [{"name": name} for name in saved.fits]}
    if isinstance(saved, SavedComparison):
        return record | {"kind": "comparison"}
    run = {"method": saved.method, "seed": saved.seed, "failures": dict(saved.failures)}
    return record | {"kind": "regions", **run}


def member_at(place: int) -> str:
    return f"fits/{place}.rth"


def load(path: str | os.PathLike[str], hold: Callable[[FitData, bytes], FitData] | None = None) -> Saved:
    """`hold` gets each region's fit and its file as they are read, and returns what is kept of the fit."""
    source = _checked_path(path)
    try:
        with source.open("rb") as stream, opened(stream, str(source)) as (record, archive):
            return _several(record, archive, hold) if "kind" in record else fit_in(archive, record)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the path.") from None


def _several(
    record: Mapping[str, Any], archive: zipfile.ZipFile, hold: Callable[[FitData, bytes], FitData] | None
) -> Saved:
    def fit_at(place: int, entry: Mapping[str, Any]) -> FitData:
        if record["version"] < 3:
            return fit_in(archive, {**entry["record"], "version": record["version"]}, f"fits/{place}/")
        fit, _ = from_bytes(content := member_of(archive, member_at(place)))
        return hold(fit, content) if hold and record["kind"] == "regions" else fit

    fits = {str(entry["name"]): fit_at(place, entry) for place, entry in enumerate(record["fits"])}
    if len(fits) < len(record["fits"]):
        raise ValueError("two fits have the same name")
    if record["kind"] == "comparison" and fits:
        return SavedComparison(fits)
    if record["kind"] != "regions":
        raise ValueError(f"there is no {record['kind']} of {len(fits)} fits")
    failures = {name: str(why) for name, why in record["failures"].items()}
    return SavedRegions(fits, failures, str(record["method"]), int(record["seed"]))


def _checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the path of a file, such as 'fit.rth', not {path!r:.60}.")
    return Path(os.path.expanduser(path))
