"""The site's files, made one region at a time so that no more than one fit is in memory."""

import hashlib
import importlib.util
import math
import re
import shlex
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ...base.errors import BackendUnavailable
from ...base.wording import Message, printable
from ...contract.fit import FitData
from ...derived.forecast import Future
from ..labels import PLAIN, Labels
from ..latest import Latest, latest, sentences
from ..report.changes import Changes
from ..words import forecast_assumes, percent
from .charts import charts_of, for_download, for_script
from .geojson import Boundaries
from .outlines import outlines
from .since import since_last_time

INDEX = "index.html"
# Each label and its sign, in the order in which the table sorts them.
SIGNS = {
    "Growing": "▲",
    "Probably growing": "△",
    "Unclear": "◇",
    "Probably shrinking": "▽",
    "Shrinking": "▼",
    "In doubt": "?",
    "No recent estimate": "–",
    "Too few cases": "–",
    "Not converged": "✕",
    "Failed": "✕",
}
_ANSWERS = list(SIGNS)[:5]
_HERE = Path(__file__).parent
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "printable": printable,
    "percent": percent,
    "css": lambda text: text.lower().replace(" ", "-"),
}
_TEMPLATES.globals["signs"] = SIGNS


@dataclass(frozen=True)
class Site:
    """What all pages share. `of` says what the rows are."""

    title: str
    labels: Labels = PLAIN
    of: str = "region"
    boundaries: Boundaries | None = None
    notes: Sequence[str] = ()
    changes: Changes | None = None

    @cached_property
    def last_time(self) -> dict[str, dict[str, Any]]:
        """Each row's line in the table of changes, the greatest change first."""
        lines = [] if self.changes is None else self.changes.table.to_dict("records")
        return {line[self.of]: line for line in lines if line["change"] != "gone"}

    def called(self, name: str) -> str:
        """A row's name as it is shown: a code comes after the map's name for it."""
        known = self.boundaries and self.boundaries.names.get(name)
        return printable(f"{known} ({name})" if known else name)

    def told(self, message: str) -> str:
        """One of our own sentences for the reader, without its advice to the analyst."""
        return printable(self.labels.worded(message.finding if isinstance(message, Message) else message))


@dataclass(frozen=True)
class Row:
    """A region in the index. `found` is None if it failed."""

    name: str
    found: Latest | None

    @property
    def label(self) -> str:
        if self.found is None:
            return "Failed"
        trend = self.found.trend.capitalize()
        return "In doubt" if self.found.caveats and trend in _ANSWERS else trend

    @property
    def figures(self) -> Latest | None:
        """Only an answer has any: in a table or on a map, a number stands without its warnings."""
        return self.found if self.label in _ANSWERS else None

    @property
    def day(self) -> str:
        if (found := self.figures) is None:
            return ""
        return f"day {found.t}" if found.date is None else f"{found.date:%Y-%m-%d}"

    @property
    def rt(self) -> str:
        if (found := self.figures) is None:
            return ""
        span = "" if math.isnan(found.lower_95) else f" ({found.lower_95:.2f}–{found.upper_95:.2f})"
        return f"{found.median:.2f}{span}"

    @property
    def stem(self) -> str:
        """Safe on any disk, and the same in every run, so that links to a region last."""
        letters = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode().lower()
        digest = hashlib.sha256(self.name.encode(errors="replace")).hexdigest()[:10]
        return "-".join([*re.findall("[a-z0-9]+", letters[:40]), digest])


def chart_library() -> Path:
    """plotly.js, as its makers' Python package carries it."""
    spec = importlib.util.find_spec("plotly")
    if spec and spec.origin and (path := Path(spec.origin).parent / "package_data/plotly.min.js").is_file():
        return path
    install = shlex.join([sys.executable, "-m", "pip", "install", "plotly"])
    raise BackendUnavailable(f"The site needs the extra 'site', for its charts. Run: {install}")


def site_files(
    site: Site,
    fits: Mapping[str, FitData],
    failures: Mapping[str, str],
    future_of: Callable[[str], Future | str | None],
) -> Iterator[tuple[str, bytes | pd.DataFrame]]:
    """Each file's path in the site, and its content. `future_of` gives a forecast, or why there is none."""
    yield "plotly.min.js", chart_library().read_bytes()
    for path in sorted((_HERE / "static").iterdir()):
        yield path.name, path.read_bytes()
    alone = len(fits) + len(failures) == 1 and site.boundaries is None
    rows = []
    for name in sorted([*fits, *failures], key=lambda name: site.called(name).casefold()):
        fit = fits.get(name)
        rows.append(row := Row(name, None if fit is None else latest(fit)))
        stem = "data" if alone else f"{site.of}s/{row.stem}"
        context: dict[str, Any] = {"failure": failures.get(name), "charts": []}
        if fit is not None:
            table, context = _of_fit(site, row, fit, future_of(name) if fit.diagnostics.converged else None)
            yield f"{stem}.csv", table
        line = site.last_time.get(name)
        context["since"] = [] if line is None else since_last_time(line, row.figures is not None)
        page = _render("region.html", site=site, row=row, alone=alone, root="" if alone else "../", **context)
        yield INDEX if alone else f"{stem}.html", page
    if not alone:
        yield "summary.csv", _summary(site, rows)
        yield INDEX, index_page(site, rows)


def _of_fit(
    site: Site, row: Row, fit: FitData, ahead: Future | str | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    future, checks = ahead if isinstance(ahead, Future) else None, fit.diagnostics
    charts = charts_of(fit, future, site.labels.counts_of or "cases")
    state = "not converged" if not checks.converged else "in doubt" if checks.caveats else "converged"
    outlook = [f"There is no forecast. {ahead}"] if isinstance(ahead, str) else []
    if future is not None:
        outlook = [*forecast_assumes(fit, future.rt_factor), *future.cautions]
    factor = 1.0 if future is None else future.rt_factor
    said = sentences(fit, latest(fit), fit.curve.day)
    lines = re.sub(" IN DOUBT:.*", "", latest(fit).headline).split("\n")
    others = [each for each in (said.week, said.today) if each]
    return for_download(fit, charts, state, factor), {
        "failure": None,
        "fit": fit,
        "said": [line for line in lines if not line.startswith(("Warning: ", "NOT CONVERGED", *others))],
        "others": others,
        "advice": [
            each.advice
            for each in (*checks.problems, *checks.cautions)
            if isinstance(each, Message) and each.advice
        ],
        "grave": [*checks.problems, *checks.caveats],
        "cautions": [each for each in checks.cautions if each not in checks.caveats],
        "outlook": outlook,
        "charts": charts,
        "data": for_script(fit, charts, factor),
    }


def index_page(site: Site, rows: Sequence[Row]) -> bytes:
    tally, drawn = Counter(row.label for row in rows), site.boundaries and outlines(site.boundaries)
    return _render(
        INDEX,
        site=site,
        root="",
        rows=rows,
        by_name={row.name: row for row in rows},
        ranks={label: rank for rank, label in enumerate(SIGNS)},
        tally={label: tally[label] for label in SIGNS if tally[label]},
        turned=[name for name, line in site.last_time.items() if line["change"] == "trend"],
        map=drawn,
        unmapped=[row for row in rows if drawn and row.name not in drawn.paths],
    )


def _summary(site: Site, rows: Sequence[Row]) -> pd.DataFrame:
    figures = ("t", "date", "median", "lower_95", "upper_95", "p_above_1")
    return pd.DataFrame(
        {site.of: row.name, "trend": row.label.lower()}
        | {name: getattr(row.figures, name, None) for name in figures}
        for row in rows
    ).astype({"t": "Int64"})


def _render(template: str, **context: Any) -> bytes:
    return _TEMPLATES.get_template(template).render(context).encode(errors="replace")
