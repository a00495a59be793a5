"""The file of cases, read as the flags say."""

import dataclasses
from argparse import Namespace

import pandas as pd

from ...base.errors import InputError
from ...base.progress import foretell
from ...reading.cases import read_cases
from ...reading.request import Request, typed
from .options import split_pairs

_SAME_NAME = [
    field.name
    for field in dataclasses.fields(Request)
    if field.name not in ("where", "notes", "parts", "kind", "combine")
]


def cases_from(arguments: Namespace) -> pd.DataFrame:
    """Read the file, and say on standard error what was chosen."""
    keywords = {name: getattr(arguments, name, None) for name in _SAME_NAME}
    cases = read_cases(arguments.file, where=_conditions(arguments.where), **keywords)
    for note in cases.attrs["notes"]:
        foretell(note)
    return cases


def regions_in(cases: pd.DataFrame, arguments: Namespace) -> list[str]:
    """The regions of the table. Only `estimate` takes more than one."""
    regions = list(cases["region"].dropna().unique()) if "region" in cases else []
    if len(regions) > 1 and arguments.command != "estimate":
        instead = ", or use estimate" if arguments.command == "compare" else ""
        raise InputError(
            f"{arguments.command} takes one curve at a time, but {arguments.file} has {len(regions)} "
            "regions. Choose one, as in "
            f"{typed('where', {arguments.region or 'region': regions[0]})}{instead}."
        )
    return regions


def _conditions(pairs: list[str]) -> dict[str, object]:
    """The value or values that `--where` allows in each column."""
    allowed: dict[str, list[str]] = {}
    for pair in pairs:
        for column, value in split_pairs("--where", [pair]).items():
            allowed.setdefault(column, []).append(value)
    return {column: values if len(values) > 1 else values[0] for column, values in allowed.items()}
