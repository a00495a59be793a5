"""The TOML file of `--config`, whose keys are the flags' names."""

import datetime as dt
import difflib
import json
import os
import re
import tomllib
from argparse import Action
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.wording import some

_REPEATED = ("where", "sum_over", "option")
_LISTS = ("methods", "cuts", "horizons", "gi_pmf", "delay")
_NUMBERS_TOO = ("sheet", "cuts", "horizons")
_DATES = ("start", "end", "as_of", "no_cases_until", "reference_date", "cuts")


class Table:
    """The top level of the file, or one of its tables. Keys may have hyphens or underscores."""

    def __init__(self, values: object, path: Path, title: str = "") -> None:
        self.path, self.place = path, f"{title} of {path}" if title else str(path)
        if not isinstance(values, dict):
            raise InputError(f"{self.place} must be a table of keys, not {values!r:.60}.")
        self.values = {key.replace("-", "_"): value for key, value in values.items()}
        self._typed = {key.replace("-", "_"): key for key in values}
        if twice := [key for key in values if key not in self._typed.values()]:
            raise self.refusal(twice[0].replace("-", "_"), f"is also given as {twice[0]!r}. Keep one.")

    def refusal(self, key: str, why: str) -> InputError:
        return InputError(f"In {self.place}, the key {self._typed[key]!r} {why}")

    def check_keys(self, valid: Collection[str], hint: str = "") -> None:
        for key in self.values:
            if key not in valid:
                nearest = difflib.get_close_matches(key.lower(), sorted(valid), 1, 0)[0].replace("_", "-")
                raise self.refusal(key, f"is not known. The nearest valid key is {nearest!r}. {hint}".strip())

    def flag_value(self, key: str, action: Action | None) -> Any:
        """The key's value, as its flag would have given it. Without an `action`, it is text."""
        value, kind = self.values[key], None if action is None else action.type
        if action is not None and action.nargs == 0:
            return self._checked(key, type(value) is bool, "true or false, without quotes")
        if kind is int:
            return self._checked(key, type(value) is int, "a whole number, without quotes")
        if kind is float:
            return float(self._checked(key, type(value) in (int, float), "a number, without quotes"))
        if key in _REPEATED:
            return self._repeated(key)
        if (
            key in _LISTS
            and isinstance(value, list)
            and not any(isinstance(each, list | dict) for each in value)
        ):
            # A lone number of cuts would be read as a count, and not as a day.
            return ",".join(map(as_text, value)) + "," * (key == "cuts")
        other = (key in _NUMBERS_TOO and type(value) is int) or (key in _DATES and isinstance(value, dt.date))
        text = as_text(self._checked(key, isinstance(value, str) or other, "text in quotes"))
        if action is not None and action.choices is not None:
            self._checked(key, text in action.choices, f"one of {some(map(repr, action.choices))}")
        if is_path(key, action):
            self._checked(key, bool(text) and "\0" not in text, "a path")
            text = text if text == "-" or re.match("(?i)https?://", text) else self._beside(text)
        return Path(text) if kind is Path else self.with_files(text) if key in ("gi_pmf", "delay") else text

    def with_files(self, text: str) -> str:
        """The text, in which a file beside this one gets its whole path. So does each step of a delay."""
        steps = [text] if os.path.isfile(self._beside(text)) else text.split("+")
        return "+".join(
            path if os.path.isfile(path := self._beside(each.strip())) else each for each in steps
        )

    def _beside(self, path: str) -> str:
        return os.path.join(self.path.parent, os.path.expanduser(path))

    def _repeated(self, key: str) -> list[str]:
        value = self.values[key]
        if key == "option" and isinstance(value, dict):
            return [f"{name}={as_text(each)}" for name, each in value.items()]
        if key == "where" and isinstance(value, dict):
            return [f"{name}={as_text(cell)}" for name, each in value.items() for cell in _listed(each)]
        self._checked(key, all(isinstance(each, str) for each in _listed(value)), "text, or a list of texts")
        return list(_listed(value))

    def _checked(self, key: str, holds: bool, wanted: str) -> Any:
        if not holds:
            raise self.refusal(key, f"must be {wanted}, not {json.dumps(self.values[key], default=str):.60}.")
        return self.values[key]


def is_path(key: str, action: Action | None) -> bool:
    """Whether the key names a file or a folder, as its flag's help says."""
    return key == "file" or (action is not None and str(action.metavar).startswith(("FILE", "DIR")))


def read_config(name: str) -> Table:
    path = Path(os.path.expanduser(name))
    try:
        return Table(tomllib.loads(path.read_text(encoding="utf-8-sig")), path)
    except OSError as error:
        raise InputError(f"Cannot read --config {name!r}: {error.strerror}. Check its path.") from None
    except UnicodeDecodeError:
        raise InputError(f"--config {name!r} is not UTF-8 text. Save it with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"--config {name!r} is not valid TOML: {error}. Put text in quotes, and a path with backslashes "
            "in single quotes."
        ) from None


def stream_tables(config: Table, valid: Collection[str]) -> dict[str, Table]:
    """Each `[streams.NAME]`, by name."""
    streams = config.values.get("streams", {})
    if not isinstance(streams, Mapping) or not all(isinstance(each, dict) for each in streams.values()):
        raise config.refusal("streams", "must have a table for each stream, headed as [streams.visits] is.")
    tables = {name: Table(each, config.path, f"[streams.{name}]") for name, each in streams.items()}
    for table in tables.values():
        table.check_keys(valid, "The run's own keys go above the first table.")
        if "file" not in table.values:
            raise InputError(f"{table.place} needs the key 'file'.")
    return tables


def as_text(value: object) -> str:
    """A value as it would be typed after its flag."""
    if isinstance(value, list | dict | bool):
        return json.dumps(value, default=str)
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def _listed(value: object) -> Iterable[Any]:
    return value if isinstance(value, list) else [value]
