"""The container of a saved fit: a ZIP archive of one JSON record and arrays of numbers, none pickled."""

import contextlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import IO, Any

from ...base.errors import InputError
from ...contract.fit import FitData
from .consistency import check_consistent
from .record import from_record, to_record

FORMAT = "rt-hetero fit"
VERSION = 3
RECORD = "fit.json"


def to_bytes(fit: FitData, run: Mapping[str, Any] | None = None) -> bytes:
    """The file's content. `run` is what a run over regions needs in order to resume."""
    record, arrays = to_record(fit)
    record = {"format": FORMAT, "version": VERSION, **record, "run": dict(run or {})}
    record["checksums"] = checksums_of(record) | {name: zlib.crc32(each) for name, each in arrays.items()}
    content = io.BytesIO()
    # Draws are deflated already, or hardly compress.
    # A bare ZipInfo has a fixed date, so that the same fit gives the same bytes.
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(RECORD), json.dumps(record, allow_nan=False))
        for name, values in arrays.items():
            archive.writestr(zipfile.ZipInfo(name), values)
    return content.getvalue()


def from_bytes(content: bytes) -> tuple[FitData, dict[str, Any]]:
    """The inverse of `to_bytes`, for one fit."""
    with opened(io.BytesIO(content), "The result") as (record, archive):
        return fit_in(archive, record), dict(record.get("run", {}))


def checksums_of(record: Mapping[str, Any]) -> dict[str, int]:
    """The archive's own checksums do not show an edit, as a ZIP program renews them."""
    return {key: zlib.crc32(json.dumps(value, sort_keys=True).encode()) for key, value in record.items()}


def fit_in(archive: zipfile.ZipFile, record: Mapping[str, Any], folder: str = "") -> FitData:
    """The fit of this record, whose arrays are under `folder`."""
    fit = from_record(record, lambda name: member_of(archive, folder + name))
    if record["version"] < 3:
        check_consistent(fit)
    return fit


def _check_unedited(record: Mapping[str, Any], archive: zipfile.ZipFile) -> None:
    found = checksums_of(record) | {member.filename: member.CRC for member in archive.infolist()}
    if edited := [name for name, checksum in record["checksums"].items() if found.get(name) != checksum]:
        raise ValueError(f"{edited[0]} is not as it was saved")


@contextlib.contextmanager
def opened(stream: IO[bytes], label: str) -> Iterator[tuple[dict[str, Any], zipfile.ZipFile]]:
    """The record and its archive. An error while they are read is reported as damage."""
    foreign = f"{label} is not a saved fit. load opens what fit.save wrote; for counts, use read_cases."
    if not b"PK\x03\x04".startswith(stream.read(4)):
        raise InputError(foreign)
    try:
        with zipfile.ZipFile(stream) as archive:
            begun = {RECORD, "fits/0.rth"} & set(archive.namelist())  # Several fits have their record last.
            record = json.loads(member_of(archive, RECORD)) if begun else {}
            ours = record.get("format") == FORMAT
            if ours and record["version"] in range(1, VERSION + 1):
                if record["version"] > 2:
                    _check_unedited(record, archive)
                yield record, archive
                return
            if ours and not record["version"] > VERSION:
                raise ValueError(f"there is no format version {record['version']}")
    except MemoryError:
        raise
    except Exception as error:  # Damage can surface as almost any error of zipfile, json, NumPy or pandas.
        raise InputError(
            f"{label} is truncated or damaged ({type(error).__name__}: {error!s:.200}). Copy it again, or "
            "repeat the fit and save it."
        ) from error
    if not ours:
        raise InputError(foreign)
    raise InputError(
        f"{label} comes from a newer rt-hetero: its format is version {record['version']}, and this release "
        f"reads up to version {VERSION}. Upgrade rt-hetero to open it."
    )


def member_of(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member, with its checksum verified. Being uncompressed, it cannot outgrow the file."""
    if archive.getinfo(name).compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed, which the format does not allow")
    return archive.read(name)
