"""The text of one cell as a day or a count. What could mean two things is refused."""

import datetime as dt
import re

import pandas as pd

from ..errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"}
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d([T ].+)?")
# 12, 12.0 and R's 1e+05. Three decimals are left out: 1.000 is a thousand in much of the world.
_COUNT = re.compile(r"[+-]?\d{1,15}(\.00?|(\.\d+)?[eE]\+?0?\d)?")


def parse_date(text: str, place: str) -> dt.date:
    """The calendar day as written, whatever time and zone follow it."""
    try:
        if _ISO_DAY.fullmatch(text):
            day = dt.datetime.fromisoformat(text).date()
            if pd.Timestamp.min.year < day.year < pd.Timestamp.max.year:
                return day
    except ValueError:
        pass
    raise InputError(
        f"Dates must be real days written as 2020-03-31, but {place} has {text!r}. Rewrite it as YYYY-MM-DD."
    )


def parse_day_number(text: str, place: str) -> int:
    """The number of a day in an undated curve."""
    if not re.fullmatch(r"\d{1,4}", text):
        raise InputError(
            f"Day numbers must be whole numbers below 10,000, but {place} has {text!r}. "
            "If the column holds dates, name it with date= (--date)."
        )
    return int(text)


def parse_count(text: str, place: str) -> int | None:
    """A whole number, or None for a day without a report."""
    if text.lower() in _MISSING:
        return None
    if not _COUNT.fullmatch(text) or not float(text).is_integer() or abs(float(text)) >= 1e15:
        raise InputError(
            f"Counts must be whole numbers without thousands separators, but {place} has {text!r}. "
            "Give raw counts, not rates or averages, and leave a day without a report empty."
        )
    return int(float(text))
