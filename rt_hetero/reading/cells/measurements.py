"""Cells as shares or concentrations: with a percent sign, or below the limit of detection."""

import re

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..request import Request, listed, quoted
from .numbers import TO_ASCII, is_number

_LIMIT = r"(l?lo[dq]|[mr]?dl|ld|lq|bg|nwg|(the )?(detection|quantification|limit)( \w+){0,2})"
_BELOW = re.compile(
    rf"(<=?|≤|below|under|less than) ?(\d[\d.,e+\- ]*%?|{_LIMIT}( ?\(.*\))?)|{_LIMIT}|b(dl|ld|lq|ql|lo[dq])"
    r"|no[nt][ -]?detect(ed|able|s)?|undetect(ed|able)"
)


def is_below(cell: str, kind: str | None) -> bool:
    """Whether a cell says "below detection". So does a laboratory's ND, which elsewhere is "no data"."""
    text = cell.translate(TO_ASCII).lower()
    return bool(_BELOW.fullmatch(text)) or (kind == "concentration" and text in ("nd", "n.d."))


def has_percent(cell: str) -> bool:
    return cell.endswith(("%", "％"))


def is_measurement(cell: str, kind: str | None) -> bool:
    return is_number(cell[:-1].strip() if has_percent(cell) else cell) or is_below(cell, kind)


def plain(column: pd.Series, kind: str | None, request: Request) -> pd.Series:
    """The cells without their percent signs, and with 0 for what is below detection."""
    codes, cells = pd.factorize(column.to_numpy())
    odd = [cell for cell in cells if not (cell[:1].isdecimal() and cell[-1:].isdecimal())]
    below = [cell for cell in odd if is_below(cell, kind)]
    percents = [cell for cell in odd if has_percent(cell) and is_number(cell[:-1].strip())]
    if below:
        request.notes.append(f"Read {listed(below)} in {quoted(column.name)} as 0, which is below detection.")
    if percents and (bare := next((each for each in cells if is_number(each) and each.strip("0.,")), None)):
        lines = [column.index[np.argmax(column.to_numpy() == each)] for each in (percents[0], bare)]
        raise InputError(
            f"The values of {quoted(column.name)} need one scale, but line {lines[0]} has "
            f"{quoted(percents[0])} and line {lines[1]} has {quoted(bare)}. Give all a percent sign, or none."
        )
    changed = dict.fromkeys(below, "0") | {cell: cell[:-1].strip() for cell in percents}
    cells = np.array([changed.get(cell, cell) for cell in cells], dtype=object)
    return pd.Series(cells[codes], column.index, dtype=object, name=column.name)
