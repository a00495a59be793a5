"""The warnings and notes of many fits, with each kind said once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...base.wording import Message

_FIGURE = re.compile(r"(\d+(?:[.,-]\d+)*%?|\b(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day\b)")


@dataclass(frozen=True)
class Merged:
    """`text` is the first fit's. `sources` has each one's name, and its figures wherever the fits differ."""

    text: str
    sources: list[tuple[str, str]]

    @property
    def differs(self) -> bool:
        return any(figures for _, figures in self.sources)

    @property
    def finding(self) -> str:
        return self.text.finding if isinstance(self.text, Message) else self.text

    @property
    def advice(self) -> str:
        return self.text.advice if isinstance(self.text, Message) else ""


def grouped(messages: Mapping[str, Sequence[str]]) -> list[Merged]:
    """Merge the messages, given by fit, that differ only in numbers, dates and weekdays."""
    kinds: dict[tuple[str, ...], tuple[str, list[tuple[str, list[str]]]]] = {}
    for name, texts in messages.items():
        for text in dict.fromkeys(texts):
            parts = _FIGURE.split(text)
            kinds.setdefault(tuple(parts[::2]), (text, []))[1].append((name, parts))
    merged = []
    for text, members in kinds.values():
        first = members[0][1]
        gaps = [at for at, part in enumerate(first) if any(parts[at] != part for _, parts in members)]
        merged.append(Merged(text, [(name, "; ".join(parts[at] for at in gaps)) for name, parts in members]))
    return merged
