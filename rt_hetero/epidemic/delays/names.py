"""Finding a published interval or delay by its name."""

import difflib
import re
from collections.abc import Mapping
from typing import TypeVar

from ...base.errors import InputError

DATABASE = "as listed in epiparameterDB"
_Entry = TypeVar("_Entry")

# Other spellings of a name's first part. Without them "SARS-CoV-2" would be nearest to SARS of 2003.
_SYNONYMS = {"covid-?19|sars-?cov-?2": "covid", "flu": "influenza", "monkeypox": "mpox"}


def find_named(name: object, known: Mapping[str, _Entry], kind: str) -> _Entry:
    """The entry of this name, in any case. Part of a name is never taken for the whole."""
    if not isinstance(name, str):
        raise InputError(f"A published {kind}'s name is text, such as {next(iter(known))!r}, not {name!r}.")
    key = re.sub(r"[\s_-]+", "-", name.strip().casefold())
    for spellings, word in _SYNONYMS.items():
        key = re.sub(rf"^(?:{spellings})(?=-|$)", word, key)
    if key in known:
        return known[key]
    if len(variants := [each for each in known if each.startswith(f"{key}-")]) > 1:
        raise InputError(f"{name!r} names several published {kind}s. Choose one: {', '.join(variants)}.")
    near = [each for each in known if key in each.split("-")] or difflib.get_close_matches(key, known, 1, 0.8)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(
        f"No published {kind} is named {name!r}.{hint} The names are {', '.join(known)}. "
        "For any other, give its mean and sd."
    )
