"""What the caller asked for, and the record of what was chosen for them."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..base.checks import whole
from ..base.errors import InputError
from ..base.wording import caller, option, some, switch
from .choices import EARLY_REPORTS, POLICIES, WEEKS

EVERY_COLUMN = "*"


@dataclass
class Request:
    """The keywords of `read_cases` or `read_stream`, checked. A stream's `value` is `cases`."""

    date: str | None = None
    cases: str | None = None
    imported: str | None = None
    denominator: str | None = None
    region: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    sum_over: Sequence[str] = ()
    cumulative: bool | None = None
    negatives: str = "refuse"
    start: str | dt.date | None = None
    end: str | dt.date | None = None
    report_date: str | None = None
    vintage: str | None = None
    as_of: str | dt.date | None = None
    no_cases_until: str | dt.date | None = None
    early_reports: str = "refuse"
    line_list: bool | None = None
    dayfirst: bool | None = None
    weeks: str | None = None
    year: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    kind: str | None = None  # of a stream
    combine: str | None = None
    notes: list[str] = field(default_factory=list)
    parts: set[str] = field(default_factory=set)  # the columns whose every value `where` lists

    def __post_init__(self) -> None:
        for name in (
            "date",
            "cases",
            "imported",
            "denominator",
            "region",
            "report_date",
            "vintage",
            "encoding",
        ):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{option(name)} must be a name in quotes, not {value!r}.")
        for name in ("cumulative", "line_list", "dayfirst"):
            if (value := getattr(self, name)) not in (None, True, False):
                raise InputError(f"{name} must be True or False, not {value!r}.")
            setattr(self, name, None if value is None else bool(value))
        for name, valid in (
            ("negatives", tuple(POLICIES)),
            ("early_reports", tuple(EARLY_REPORTS)),
            ("decimal", (".", ",", None)),
            ("weeks", (*WEEKS, None)),
            ("kind", ("count", "share", "concentration", None)),
            ("combine", ("mean", "median", None)),
        ):
            if (value := getattr(self, name)) not in valid:
                choices = listed(filter(None, valid))
                raise InputError(f"{option(name)} must be one of {choices}, not {value!r}.")
        if not isinstance(self.where, Mapping):
            raise InputError(
                f"where must map columns to values, as in {{'state': 'Ohio'}}, not {self.where!r}."
            )
        if not isinstance(self.sum_over, list | tuple):
            self.sum_over = [str(self.sum_over)]
        if self.year is not None:
            self.year = whole(option("year"), self.year, 1700, 2200)
        if self.line_list and (self.cases or self.cumulative or self.sum_over or self.region == EVERY_COLUMN):
            raise InputError(
                f"A line list has one row a case and no counts. Leave out {typed('cases')}, "
                f"{typed('cumulative')}, {typed('sum_over')} and {typed('region', EVERY_COLUMN)}, or else "
                f"{typed('line_list')}."
            )
        if self.denominator is not None and (self.line_list or self.region == EVERY_COLUMN):
            raise InputError(
                f"{typed('denominator')} goes with one column of counts, and so not with "
                f"{typed('line_list', True)} or {typed('region', EVERY_COLUMN)}. Give a table with a row for "
                "each date and region."
            )
        if self.report_date is not None and self.vintage is not None:
            raise InputError(f"Give either {_either()}, but not both.")

    def check_reports(self) -> None:
        """Refuse the options that need report dates, once it is known that the file gives none."""
        if self.as_of is not None and self.report_column is None:
            raise InputError(
                f"{typed('as_of')} needs to know when each count was reported. Name that column with "
                f"{_either()}. To stop the curve at a date, give {typed('end')}."
            )
        if self.early_reports != "refuse" and self.report_column is None:
            raise InputError(
                f"{typed('early_reports')} needs report dates. Name their column with {_either()}."
            )

    @property
    def report_column(self) -> str | None:
        """The column that says when each count became known."""
        return self.report_date if self.vintage is None else self.vintage

    @property
    def report_keyword(self) -> str:
        """The keyword that named `report_column`."""
        return "report_date" if self.vintage is None else "vintage"

    @property
    def columns(self) -> list[str]:
        """The columns that the caller named."""
        named = (
            self.date,
            self.cases,
            self.imported,
            self.denominator,
            self.region,
            self.report_column,
            *self.where,
            *self.sum_over,
        )
        return [str(name) for name in named if name and name != EVERY_COLUMN]


def _either() -> str:
    return (
        f"{typed('report_date')} if each row holds newly reported cases, or {typed('vintage')} if each "
        "release repeats the series"
    )


def typed(name: str, *value: object) -> str:
    """A keyword of `read_cases` as the caller would type it. The reader's own flags have their own forms."""
    if caller() != "command":
        return option(name, *value) if value else f"{option(name)}="  # Bare, "date" is a plain word.
    match value:
        case [bool(wanted)]:
            return switch(name, wanted)
        case ["." | "," as mark]:  # Bare, it would pass for punctuation.
            return f"{option(name)} {mark!r}"
        case [dict(pairs)]:
            lists = {
                key: each if isinstance(each, list | tuple | set) else [each] for key, each in pairs.items()
            }
            return typed(name, [f"{column}={cell}" for column, cells in lists.items() for cell in cells])
        case [list(values)]:
            return " ".join(option(name, each) for each in values)
    return option(name, *value)


def quoted(text: object) -> str:
    """A cell or a name for a message, cut short if it is long."""
    return repr(str(text) if len(str(text)) <= 60 else f"{str(text)[:57]}...")


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few cells or names, in quotes."""
    return some(map(quoted, items), most)
