"""What the user calls a report and its counts."""

import re
from dataclasses import dataclass

from ..base.errors import InputError
from ..base.wording import option

# Quoted names, flags and identifiers are matched first, so that they stay as they are.
_CASES = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|--[\w-]+|(?P<article>\b[Aa] )?\b(?P<word>[Cc]ases?)\b(?![=(]|\.\w)"""
)


@dataclass(frozen=True)
class Labels:
    """`counts_of` is a plural, as "admissions". `source` is the name of the input's file."""

    title: str | None = None
    counts_of: str | None = None
    source: str | None = None

    def __post_init__(self) -> None:
        for name, example in (("title", "Flu this week"), ("counts_of", "admissions")):
            if (text := getattr(self, name)) is not None and not (isinstance(text, str) and text.strip()):
                raise InputError(
                    f"{option(name)} must be some text, as in {option(name, example)}, not {text!r}."
                )

    def worded(self, sentence: object) -> str:
        """One of our own sentences, with the user's word for the counts. Never pass it a user's text.

        A fit's messages are made, and saved, before anyone says what was counted.
        """
        return str(sentence) if self.counts_of is None else _CASES.sub(self._word, str(sentence))

    def _word(self, found: re.Match[str]) -> str:
        if found["word"] is None or self.counts_of is None:
            return found[0]
        word = self.counts_of.strip()
        if not found["word"].endswith("s"):
            word = re.sub(r"(?<!s)s$", "", re.sub(r"ies$", "y", word))
        if found["word"][0] == "C":
            word = word[0].upper() + word[1:]
        if found["article"] is None:
            return word
        return f"{found['article'][0]}{'n' * (word[0].lower() in 'aeiou')} {word}"


PLAIN = Labels()
