"""The input and its streams, read as the flags say."""

import inspect
from argparse import Namespace
from typing import Any, NamedTuple

import pandas as pd

from ...api.backtest.releases import known_on
from ...api.core_options import STREAMS
from ...api.regions.table import region_names
from ...base.errors import InputError
from ...base.progress import foretell
from ...base.wording import flag_of
from ...epidemic.curve import calendar_day
from ...epidemic.streams import Stream
from ...reading.cases import read_cases
from ...reading.request import typed
from ...reading.streams import read_stream
from .config import Table
from .delays import delay_from
from .options import estimators_from, split_pairs

_OF_CASES = list(inspect.signature(read_cases).parameters)[1:]
_OF_STREAM = list(inspect.signature(read_stream).parameters)[1:]
STREAM_KEYS = ("file", *_OF_STREAM)


class Input(NamedTuple):
    """`options` are for the method, and have any streams. `notes` say how the files were read."""

    cases: pd.DataFrame | Stream
    options: dict[str, Any]
    notes: list[str]


def input_from(arguments: Namespace) -> Input:
    """Read the files, and say on standard error what was chosen."""
    estimators, tables = estimators_from(arguments), dict(arguments.streams)
    if tables and not any("streams" in each.handles for each in estimators):
        names = " or ".join(each.name for each in estimators)
        flag = "--method" if "method" in arguments else "--methods"
        raise InputError(f"{arguments.config} has streams, which {names} cannot use. Give {flag} nowcast.")
    if arguments.file is None:
        _check_unread(arguments)
        first = next(iter(tables))
        cases, notes = _stream(first, tables.pop(first), arguments)
        notes.insert(0, f"There is no 'file', so the stream {first!r} is the input.")
    else:
        cases = _own_file(arguments)
        notes = list((cases.table if isinstance(cases, Stream) else cases).attrs["notes"])
    streams = {}
    for name, table in tables.items():
        streams[name], own = _stream(name, table, arguments)
        notes += own
    for note in notes:
        foretell(note)
    return Input(cases, {STREAMS: streams} if streams else {}, notes)


def regions_in(cases: pd.DataFrame | Stream, arguments: Namespace) -> list[str]:
    """The regions of the input. `compare` takes only one."""
    regions = region_names(cases)
    if len(regions) > 1 and arguments.command == "compare":
        raise InputError(
            f"compare takes one curve at a time, but {arguments.file or 'the input'} has {len(regions)} "
            f"regions. Choose one, as in {typed('where', {arguments.region or 'region': regions[0]})}, or "
            "use estimate."
        )
    return regions


def _own_file(arguments: Namespace) -> pd.DataFrame | Stream:
    given: dict[str, Any] = vars(arguments) | {"where": _conditions(arguments.where)}
    if None not in (arguments.cases, arguments.value):
        raise InputError("--cases and --value both name the column to fit. Keep one.")
    given["cases"] = given["value"] = arguments.value if arguments.cases is None else arguments.cases
    if arguments.kind in (None, "count"):
        if arguments.combine is not None:
            raise InputError("--combine is for shares and concentrations. Give --kind, or use --sum-over.")
        return read_cases(arguments.file, **{name: given[name] for name in _OF_CASES})
    for name in _OF_CASES:
        if name not in (*_OF_STREAM, "cases") and given[name] is not None:
            raise InputError(f"{flag_of(name)} is for counts, and not for a {arguments.kind}. Leave it out.")
    return read_stream(arguments.file, **{name: given[name] for name in _OF_STREAM if name != "delay"})


def _check_unread(arguments: Namespace) -> None:
    for name in (*_OF_CASES, *_OF_STREAM):
        action = arguments.actions.get(name)
        if action and name not in ("as_of", "end") and getattr(arguments, name) != action.default:
            raise InputError(
                f"{flag_of(name)} says how to read the input file, and there is none. Name that file, or "
                "make this a key of a stream's table."
            )


def _stream(name: str, table: Table, arguments: Namespace) -> tuple[Stream, list[str]]:
    keywords = {key: table.flag_value(key, arguments.actions.get(key)) for key in table.values}
    # A stream that ran on past the day that the run is set to would give the future away.
    if arguments.end is not None and ("end" in arguments.given or "end" not in keywords):
        keywords["end"] = arguments.end
    if (today := calendar_day(arguments.as_of)) is None and arguments.as_of is not None:
        raise InputError(f"With streams, --as-of must be a date such as 2020-03-31, not {arguments.as_of!r}.")
    if today is not None and {"vintage", "report_date"} & keywords.keys():
        keywords.setdefault("as_of", today)
    try:
        keywords["where"] = _conditions(keywords.get("where", []))
        keywords["delay"] = delay_from("delay", keywords.get("delay"))
        stream = read_stream(keywords.pop("file"), **keywords)
    except InputError as error:
        hint = " There, each flag is a key without the leading dashes." * ("--" in str(error))
        raise InputError(f"In {table.place}: {error}{hint}") from None
    notes = [f"In the stream {name!r}: {note}" for note in stream.table.attrs["notes"]]
    return stream if today is None else known_on(stream, pd.Timestamp(today)), notes


def _conditions(pairs: list[str]) -> dict[str, object]:
    """The value or values that `--where` allows in each column."""
    allowed: dict[str, list[str]] = {}
    for pair in pairs:
        for column, value in split_pairs("--where", [pair]).items():
            allowed.setdefault(column, []).append(value)
    return {column: values if len(values) > 1 else values[0] for column, values in allowed.items()}
