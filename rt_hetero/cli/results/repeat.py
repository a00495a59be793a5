"""`settings.toml`: the settings of a run, as a file for `--config` that repeats it.

Its keys come from the parser, so a new flag needs nothing here.
"""

import os
import re
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ...api.core_options import STREAMS
from ...base.progress import foretell
from ..inputs.config import Table, as_text, is_path
from ..inputs.options import estimators_from, named_options, parse_options, why_refused

SETTINGS = "settings.toml"
HEADING = "# The settings of a run of rt-hetero."
# These move on every week, or cannot change a result.
_PASSING = (
    *("as-of", "end", "no-cases-until", "reference-date", "seed"),
    *("file", "out", "previous", "workers", "scheduler"),
    *("title", "counts-of", "full", "site", "map"),
)


def settings_of(arguments: Namespace) -> dict[str, Any]:
    """The method, and every key that is not at its default. Paths are whole, but `--out` itself is "."."""
    settings: dict[str, Any] = {}
    for name, action in sorted(arguments.actions.items(), key=lambda item: item[0] != "file"):
        value = getattr(arguments, name)
        if name in ("config", "option", "seed") or (
            value == action.default and name not in ("method", "methods")
        ):
            continue
        if is_path(name, action):
            value = "." if same_place(value, arguments.out) else _whole(str(value))
        settings[name] = _with_files(value) if name == "gi_pmf" else value
    settings = _hyphened(settings | _options(arguments))
    streams = {name: _stream(table, arguments) for name, table in arguments.streams.items()}
    return settings | ({STREAMS: streams} if streams else {})


def settings_file(arguments: Namespace, seed: int) -> bytes:
    body = tomli_w.dumps(settings_of(arguments) | {"seed": int(seed)})
    text = f"{HEADING} To repeat it: rt-hetero {arguments.command} --config {SETTINGS}\n{body}"
    if re.search("[\ud800-\udfff]", text):
        foretell(f"A name or path is not valid Unicode, so {SETTINGS} has '?' in it. Correct it before use.")
    return text.encode(errors="replace")


def is_settings_file(path: str | None, folder: str | Path) -> bool:
    """Whether `path` is the file that a run wrote into this folder, edited since or not."""
    try:
        own = Path(folder, SETTINGS).expanduser()
        return same_place(path, own) and own.read_text("utf-8-sig", "replace").startswith(HEADING)
    except OSError:
        return False


def same_place(one: str | Path | None, other: str | Path | None) -> bool:
    if one is None or other is None:
        return False
    return os.path.realpath(os.path.expanduser(one)) == os.path.realpath(os.path.expanduser(other))


def differences(before: Mapping[str, Any], now: Mapping[str, Any], within: str = "") -> Iterator[str]:
    """Each setting that differs, other than the date, the seed and where things are."""
    for key in dict.fromkeys([*now, *before]):
        old, new = before.get(key), now.get(key)
        if key == STREAMS and not within:
            old, new = old or {}, new or {}
            yield from (f"the stream {name} was added" for name in new if name not in old)
            yield from (f"the stream {name} was dropped" for name in old if name not in new)
            for name in (name for name in new if name in old):
                yield from differences(old[name], new[name], f" of the stream {name}")
        elif key not in _PASSING and _shown(old) != _shown(new):
            yield f"{key}{within} was {_shown(old):.80} and is {_shown(new):.80}"


def _shown(value: object) -> str:
    """A file goes by its name, since a report gets mailed and a project gets moved."""
    if value is None:
        return "not set"
    return "+".join(
        os.path.basename(each) if os.path.isabs(each) else each for each in as_text(value).split("+")
    )


def _options(arguments: Namespace) -> dict[str, Any]:
    estimators, plain, clashing = estimators_from(arguments), {}, {}
    values = parse_options(arguments.option, estimators, ())
    for name, text in named_options(arguments.option).items():
        if (whole := _with_files(text)) != text:
            value = parse_options([f"{name}={whole}"], estimators, ())[name]
            text = text if why_refused(estimators, name, value) else whole
        if name in arguments.actions or name == STREAMS:
            clashing[name] = text
        else:
            plain[name] = values[name] if type(values[name]) in (bool, int, float) else text
    return plain | ({"option": clashing} if clashing else {})


def _stream(table: Table, arguments: Namespace) -> dict[str, Any]:
    keys = table.values | {"file": _whole(table.flag_value("file", None))}
    if isinstance(keys.get("delay"), str):
        keys["delay"] = _with_files(table.flag_value("delay", None))
    if "end" in arguments.given:  # The flag overrode it, which the run's key would not.
        keys.pop("end", None)
    return _hyphened(keys)


def _hyphened(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in keys.items()}


def _with_files(text: str) -> str:
    return Table({}, Path.cwd() / SETTINGS).with_files(text)


def _whole(path: str) -> str:
    if path == "-" or re.match(r"\w+://", path):
        return re.sub(r"://[^/?#]*@", "://", path, count=1)  # A folder of results is no place for a password.
    folder, name = os.path.split(os.path.expanduser(path))
    return os.path.normpath(os.path.join(os.path.realpath(folder), name))
