"""Numbers, options and tables as strict JSON, and back.

JSON has no NaN, dates or priors. Each such value becomes {"type": ..., "value": ...}, and so does every
mapping, so that no user's dict can be mistaken for one. The types are a closed list: a file imports nothing.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from ...contract.recorded import Recorded, Undefined, rebuilt
from ...epidemic.delays.delay import Delay
from ...epidemic.priors import LogNormal, Normal
from ...models.outbreak import model as _outbreak  # noqa: F401  A file can only name a class that is defined.
from ...models.realtime import course as _course  # noqa: F401
from ...models.realtime.parts import (  # noqa: F401
    common_trend,
    denominator,
    feedback,
    late_reports,
    ratio,
    season,
)

_DEEPEST = 30
_READERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "tuple": tuple,
    "mapping": dict,
    "date": dt.date.fromisoformat,
    "datetime": dt.datetime.fromisoformat,
    "path": Path,
    "lognormal": lambda pair: LogNormal(*pair),
    "normal": lambda pair: Normal(*pair),
    "delay": Delay.from_pmf,
    "description": str,
    "record": lambda pair: rebuilt(*pair),
}
_COLUMN_TYPES = {
    "text": "string",
    "integer": "int64",
    "optional integer": "Int64",
    "number": "float64",
    "date": "datetime64[ns]",
}


def describe(value: object) -> str:
    """The text that stands in for a value that the format cannot hold."""
    try:
        return repr(value)
    except Exception:
        return f"<{type(value).__name__}>"


def encode(value: Any, otherwise: Callable[[Any], str] = describe, depth: int = 0) -> Any:
    """`value` as JSON. What has no type of its own is kept as the text that `otherwise` gives."""

    def tagged(kind: str, content: Any) -> dict[str, Any]:
        return {"type": kind, "value": content}

    def items(values: Iterable[Any]) -> list[Any]:
        return [encode(item, otherwise, depth + 1) for item in values]

    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
        value = value.tolist()
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return tagged("float", repr(value))
    if value is None or kind in (bool, int, float, str):
        return value
    if depth < _DEEPEST:  # A list can hold itself.
        if kind is list:
            return items(value)
        if kind is tuple:
            return tagged("tuple", items(value))
        if kind is dict:
            return tagged("mapping", [items(pair) for pair in value.items()])
        if kind is LogNormal:
            return tagged("lognormal", [float(value.mu), float(value.sigma)])
        if kind is Normal:
            return tagged("normal", [float(value.mean), float(value.sd)])
        if isinstance(value, Recorded | Undefined):
            return tagged(
                "record", items([value.name, value.fields if isinstance(value, Undefined) else vars(value)])
            )
        if kind is Delay:
            return tagged("delay", value.pmf.tolist())
    if kind in (dt.date, dt.datetime):
        return tagged(kind.__name__, value.isoformat())
    if isinstance(value, PurePath):
        return tagged("path", str(value))
    return tagged("description", str(otherwise(value)))


def decode(stored: Any) -> Any:
    """The inverse of `encode`."""
    if isinstance(stored, list):
        return [decode(item) for item in stored]
    if isinstance(stored, dict):
        return _READERS[stored["type"]](decode(stored["value"]))
    return stored


def encode_table(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each column's name, type and values, with null for NA."""
    columns = []
    for name, column in table.items():
        kind = _column_type(column)
        cells = column.dt.strftime("%Y-%m-%d") if kind == "date" else column
        values = [
            None if absent else cell if _is_plain(cell) else encode(cell, str)
            for cell, absent in zip(cells.tolist(), pd.isna(column.array).tolist(), strict=True)
        ]
        columns.append({"name": str(name), "type": kind, "values": values})
    return columns


def decode_table(columns: list[dict[str, Any]]) -> pd.DataFrame:
    """The inverse of `encode_table`."""
    return pd.DataFrame({each["name"]: _column(each["values"], each["type"]) for each in columns}, copy=False)


def _is_plain(cell: object) -> bool:
    return math.isfinite(cell) if type(cell) is float else type(cell) in (int, str)


def _column(stored: list[Any], kind: str) -> Any:
    cells = [decode(cell) if type(cell) is dict else cell for cell in stored]
    return np.array(cells, dtype=float) if kind == "number" else pd.array(cells, _COLUMN_TYPES[kind])


def _column_type(column: pd.Series) -> str:
    if column.dtype.kind in "iu":
        return "integer" if isinstance(column.dtype, np.dtype) else "optional integer"
    return {"f": "number", "M": "date"}.get(column.dtype.kind, "text")
