"""A CSV file as a table of text."""

import codecs
import csv
import io
import os
from pathlib import Path

import pandas as pd

from ..errors import InputError


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, or in UTF-16 with its byte-order mark."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}.")
    try:
        raw = Path(os.path.expanduser(path)).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
        if "\0" not in text:
            return text
        line = text[: text.index("\0")].count("\n") + 1
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
    raise InputError(f"The file must be UTF-8 text, but line {line} of {path} is not. Save it as CSV UTF-8.")


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Trimmed cells under the header's names, indexed by line number. Empty rows are left out."""
    text = read_text(path)
    first_line = next(iter(text.lstrip("\r\n ").splitlines()), "")
    separator = max(",;\t", key=first_line.count)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows = {}
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows[reader.line_num] = cells
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} of {path} is not valid CSV: {error}. Check the quotes up to that line."
        ) from None
    if len(rows) < 2:
        raise InputError(
            f"There are no cases at all: {path} needs a header, and a row for each day below it."
        )
    header = rows.pop(min(rows))
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"Each row needs as many cells as the header, {len(header)}, but line {line} of {path} has "
                f"{len(cells)}. Remove any title, notes and thousands separators, and keep empty cells."
            )
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
