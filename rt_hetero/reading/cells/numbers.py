"""Cells as counts, in any country's way of writing numbers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ..request import Request, listed, quoted, typed

# Not NFKC, which would turn the footnote mark in 12¹ into a digit.
TO_ASCII = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("−–—‐‑", "-")
    | {"’": "'"}
)
_EMPTY = {"", "na", "n/a", "#n/a", "#nv", "nan", "<na>", "null", "none", "nat", "."}
_SIGNS = {"-", "--", "..", "...", "…", ":", "?", "n.a.", "n.d.", "nd", "nr", "missing", "no data"}
_STYLES = {
    point: re.compile(
        rf"[+-]?(\d{{1,20}}|(?!.*[eE])"  # a number with an exponent has no thousands separator
        rf"[1-9]\d{{0,2}}(?P<gap>[{group} '])(\d\d(?P=gap))*\d{{3}}((?P=gap)\d{{3}})*)"
        rf"([{point}]\d+)?([eE][+-]?\d{{1,3}})?"
    )
    for point, group in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    text = cell.translate(TO_ASCII).lower()
    return text in _EMPTY or text in _SIGNS


def readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark that the cell allows."""
    if len(cell) > 40:
        return {}
    if cell.isdecimal():
        return dict.fromkeys(".,", float(cell))
    if cell.startswith("0.") and cell[2:].isdecimal():  # A long table of shares has little else.
        return {".": float(cell)}
    text = cell.translate(TO_ASCII).removeprefix("'")
    return {
        point: float(re.sub(rf"[^\deE+\-{point}]", "", text).replace(",", "."))
        for point, style in _STYLES.items()
        if style.fullmatch(text)
    }


def as_number(cell: str, otherwise: float = np.nan) -> float:
    """The cell's value, or the larger if it has two readings."""
    return max(readings(cell).values(), default=otherwise)


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def are_numbers(cells: np.ndarray) -> Bools:
    """`is_number` of each cell, asked once for each distinct one."""
    codes, distinct = pd.factorize(cells.ravel())
    return np.array([is_number(cell) for cell in distinct], dtype=bool)[codes].reshape(cells.shape)


def parse_numbers(
    column: pd.Series, others: Iterable[str], separator: str | None, request: Request, whole: bool = True
) -> Floats:
    """The values, and NaN for no report. `others` are cells of the same file that may show its style."""
    codes, cells = pd.factorize(column.to_numpy())
    found = [readings(cell) for cell in cells]

    def place(index: int) -> str:
        line = column.index[np.argmax(codes == index)]
        return f"line {line} of {quoted(column.name)} has {quoted(cells[index])}"

    point = request.decimal
    doubtful = next((index for index, each in enumerate(found) if len(set(each.values())) > 1), None)
    if point is None and doubtful is not None:
        point = decimal_mark(found) or decimal_mark(map(readings, others))
        # A program that writes decimal commas does not also separate its cells with commas.
        if point is None and separator == "," and "," in cells[doubtful]:
            point = "."
        if point is None:
            mark = "." if "." in cells[doubtful] else ","
            raise InputError(
                f"A number is ambiguous: {place(doubtful)}, where {mark!r} may separate thousands or "
                f"decimals. Give {typed('decimal', ',' if mark == '.' else '.')} if it separates thousands, "
                f"or {typed('decimal', mark)} if not."
            )
        request.notes.append(
            f"Took {point!r} as the decimal mark: {cells[doubtful]} is {found[doubtful][point]:.15g}."
        )
    values, largest = np.full(len(cells), np.nan), 1e15 if whole else 1e100
    for index, each in enumerate(found):
        value = each.get(point) if point else next(iter(each.values()), None)
        if value is not None and abs(value) < largest and (not whole or abs(value - round(value)) < 1e-6):
            values[index] = round(value) if whole else value
        elif not is_missing(cells[index]):
            if not whole:
                raise InputError(
                    f"Each value must be a number, but {place(index)}. Correct it, or leave it empty if "
                    f"there is none. If the decimal mark was mistaken, give it with {typed('decimal')}."
                )
            if request.kind and value is not None:
                raise InputError(
                    f"Counts must be whole numbers, but {place(index)}. For a percentage or a rate, give "
                    f"{typed('kind', 'share')} without a denominator, and for wastewater "
                    f"{typed('kind', 'concentration')}."
                )
            style = f" If it has thousands separators, give the decimal mark with {typed('decimal')}."
            raise InputError(
                f"Counts must be whole numbers, but {place(index)}. Give raw counts, not rates or averages, "
                f"or choose them with {typed('cases')}. Leave a day without a report empty."
                f"{style if len(set(each.values())) > 1 else ''}"
            )
    if signs := [cell for cell in cells[np.isnan(values)] if cell.lower() not in _EMPTY]:
        request.notes.append(f"Read {listed(signs)} in {quoted(column.name)} as no report, not as 0.")
    return values[codes]


def decimal_mark(found: Iterable[dict[str, float]]) -> str | None:
    """The mark that cells such as 1,5 or 1.234.567 prove, if they agree."""
    proven = {next(iter(each)) for each in found if len(each) == 1}
    return proven.pop() if len(proven) == 1 else None
