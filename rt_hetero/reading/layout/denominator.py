"""The column that says how hard cases were looked for: the tests done, or the sites reporting."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..cells import names
from ..cells.measurements import has_percent, plain
from ..cells.numbers import parse_numbers
from ..request import Request, quoted, typed
from ..series.denominators import Basis
from .table import Table


def denominator_column(table: Table, dates: list[int], request: Request) -> int:
    """The column that `denominator` names."""
    index = table.find(request.denominator, "denominator")
    if index in dates or table.melted or table.padded:
        raise InputError(
            f"A denominator needs a column of its own, with a value beside each count, and "
            f"{quoted(table.header[index])} is not one. Check {typed('denominator')}."
        )
    return index


def parse_denominator(table: Table, cases: Floats, request: Request) -> Floats:
    """Each row's denominator, which is not negative."""
    column = table.column(table.find(request.denominator, "denominator"))
    others = (cell for sample in table.samples for cell in sample)
    values = parse_numbers(plain(column, "share", request), others, table.separator, request, whole=False)
    if not (values[~np.isnan(cases)] > 0).any():
        raise InputError(
            f"No count has a denominator above 0 in {quoted(column.name)}. Choose another column with "
            f"{typed('denominator')}, or leave it out."
        )
    return values


def basis_of(table: Table, values: pd.Series, request: Request) -> Basis:
    """What the denominator counts, by its name or else by its values."""
    index = table.find(request.denominator, "denominator")
    name = table.header[index]
    if names.says(name, names.SHARE) or "%" in name or any(map(has_percent, table.samples[index])):
        return "share"
    if values.max() <= 1:
        return "share"
    if names.says(name, names.SITES, names.REPORTING) and not names.says(name, names.TESTS):
        return "sites" if values.max() > 100 or (values.dropna() % 1 == 0).all() else "share"
    return "tests"
