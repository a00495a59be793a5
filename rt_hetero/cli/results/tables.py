"""Tables as CSV, which are written as they are worked out if they stack many fits."""

import codecs
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_AT_ONCE = 50  # tables, as pandas is slow to start on each


def as_csv(table: pd.DataFrame) -> bytes:
    text = _text(table, header=True)
    # Without a byte-order mark Excel reads accented names in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def stacked(tables: Iterable[pd.DataFrame], draft: Callable[[], Path]) -> Path | None:
    """A draft that holds `as_csv` of these tables one below the other, or None if there are none."""
    path, plain, columns = draft(), True, None
    with path.open("xb") as stream:
        for table in _in_batches(iter(tables)):
            text = _text(table if columns is None else table[columns], header=columns is None)
            plain, columns = plain and text.isascii(), table.columns if columns is None else columns
            stream.write(text.encode())
        stream.flush()
        os.fsync(stream.fileno())
    if columns is None or plain:
        return None if columns is None else path
    with path.open("rb") as source, (marked := draft()).open("xb") as stream:
        stream.write(codecs.BOM_UTF8)
        shutil.copyfileobj(source, stream)
        stream.flush()
        os.fsync(stream.fileno())
    path.unlink()
    return marked


def _in_batches(tables: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    while batch := list(islice(tables, _AT_ONCE)):
        yield pd.concat(batch, ignore_index=True)


def _text(table: pd.DataFrame, header: bool) -> str:
    words = {name: column.map(_as_text) for name, column in table.items() if column.dtype.kind in "OU"}
    shown = table.assign(**words)
    return shown.to_csv(index=False, header=header, lineterminator="\n", date_format="%Y-%m-%d")


def _as_text(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
