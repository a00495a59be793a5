"""Filling the templates: whole pages for files, and their openings for notebooks."""

from __future__ import annotations

import base64
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from ...base.errors import InputError
from ...base.files import write_atomically
from ...base.wording import some
from ...contract.fit import FitData
from ...derived.completion import last_week
from ...derived.ending import End, ending_if_stopped
from ...derived.forecast import Future
from ...derived.pooled_k import PooledK, pooled_k
from ...derived.predictive import predictive_check
from .. import ending_words
from ..labels import PLAIN, Labels
from ..summary import fit_summary
from ..words import counted, day_name, evidence_in, forecast_assumes, values_of
from . import charts
from .answer import TONES, Answer, agreement, answer, superspreading
from .changes import Changes
from .messages import Merged, grouped
from .outlook import Ahead, default_future, totals

_RECENT_DAYS = 56
_LONGEST_LIST = 12
_MOST_PANELS = 300  # about 2 MB of the page
_OPEN_ROWS = 60  # of the regions' table; the rest are folded away
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    optimized=False,  # A page is rendered once, so optimising costs more than it saves.
)
_TEMPLATES.globals.update(counted=counted, labels=PLAIN, say=PLAIN.worded)


@dataclass(frozen=True)
class _Row:
    """One method or region. `fit` is None for a region that failed."""

    name: str
    fit: FitData | None
    answer: Answer
    verdict: str = ""
    superspreading: str = ""

    @classmethod
    def of(cls, name: str, fit: FitData) -> _Row:
        return cls(name, fit, answer(fit), *superspreading(fit))


def fits_page(
    fits: Mapping[str, FitData],
    notes: Sequence[str] = (),
    image: bytes | None = None,
    futures: Mapping[str, Future | None] | None = None,
    labels: Labels = PLAIN,
    changes: Changes | None = None,
) -> bytes:
    """The report on one curve. `notes` are the reader's choices; `image` is the plot, if already drawn.

    `futures` has, by method, the forecasts to show. Without it, a fit that models today gets 14 days.
    """
    from ..plots.rt import plot_fits
    from ..plots.style import png

    if futures is None:
        futures = {name: default_future(fit) for name, fit in fits.items()}
    futures = {
        name: each for name, each in futures.items() if name in fits and fits[name].diagnostics.converged
    }
    context = _fits_context(fits, {name: each.cautions for name, each in futures.items() if each})
    every = list(fits.values())
    reader = max(every, key=lambda fit: (len(fit.rt), fit.model.follows_counts, fit.curve.covers is not None))
    lead: FitData = context["lead"].fit
    try:
        check = predictive_check(lead) if lead.diagnostics.converged else None
    except InputError:  # the method has no model of the counts
        check = None
    return render_page(
        "fits.html",
        labels,
        changes=changes,
        image=inline(image or png(plot_fits(every), labels=labels)),
        overview=(charts.counts_chart(reader), charts.further_charts(reader), charts.rt_chart(every)),
        ending_chart=context["ending"] and charts.ending_chart(lead, context["ending"]["end"]),
        check=check and {"chart": charts.check_chart(lead, check[0]), "share": check[1][95]},
        summaries=[fit_summary(fit, labels=labels, messages=False) for fit in every],
        outlooks=[
            {
                "name": name,
                "future": future,
                "assumes": [] if future is None else forecast_assumes(fit, future.rt_factor),
                "totals": totals(fit, future),
                "chart": charts.counts_chart(
                    fit, _days_before(fit, future and len(future.table)), future and future.table
                ),
            }
            for name, fit in fits.items()
            if fit.diagnostics.converged and ((future := futures.get(name)) is not None or last_week(fit))
        ],
        **context,
        **_assumed(fits, notes),
    )


def fits_html(fits: Mapping[str, FitData]) -> str:
    """The answer and the warnings, for a notebook."""
    return _TEMPLATES.get_template("fits.html").render(_fits_context(fits, {}), notebook=True)


def regions_page(
    fits: Mapping[str, FitData],
    failures: Mapping[str, str],
    seed: int,
    notes: Sequence[str] = (),
    labels: Labels = PLAIN,
    ahead: Callable[[str], Ahead | None] | None = None,
    changes: Changes | None = None,
) -> bytes:
    """The report on several regions. `ahead` gives a region's forecast, and is asked only of those drawn."""
    drawn = [row.name for row in _region_rows(fits, failures) if row.fit][:_MOST_PANELS]
    forecasts = {
        name: each for name in drawn if ahead and fits[name].diagnostics.converged and (each := ahead(name))
    }
    assumes = (forecast_assumes(fits[name], each.rt_factor) for name, each in forecasts.items())
    return render_page(
        "regions.html",
        labels,
        changes=changes,
        seed=seed,
        panels={name: _panel(fits[name], forecasts.get(name)) for name in drawn},
        forecast=bool(forecasts),
        wanted=ahead is not None,
        assumes=list(dict.fromkeys(sentence for each in assumes for sentence in each)),
        undrawn=len(fits) - len(drawn),
        **_regions_context(fits, failures),
        **_assumed(fits, notes),
    )


def _panel(fit: FitData, ahead: Ahead | None) -> dict[str, Any]:
    """With a forecast the last weeks matter, and without one the whole curve."""
    further = 0 if ahead is None else len(ahead.table)
    days = _days_before(fit, further) if further else None
    return {
        "counts": charts.counts_chart(fit, days, None if ahead is None else ahead.table, draws=False),
        "rt": charts.rt_chart([fit], days, further),
        "total": "" if ahead is None else ahead.sentence(fit),
    }


def _days_before(fit: FitData, ahead: int | None) -> int:
    return max(84 if fit.curve.period > 1 else 42, 3 * (ahead or 0))


def inline(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def regions_html(fits: Mapping[str, FitData], failures: Mapping[str, str]) -> str:
    """The table and the warnings, for a notebook."""
    return _TEMPLATES.get_template("regions.html").render(_regions_context(fits, failures), notebook=True)


def write_page(path: str | os.PathLike[str], page: bytes) -> Path:
    """Write a page whole or not at all, and return its path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A report needs a file name, such as 'report.html', not {path!r}.")
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            raise InputError(f"A report is one file, but {target} is a folder. Use {target / 'report.html'}.")
        write_atomically({Path(os.path.realpath(target)): page})
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another path.") from None
    return target


def _fits_context(fits: Mapping[str, FitData], of_forecasts: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    rows = [_Row.of(name, fit) for name, fit in fits.items()]
    lead = min(rows, key=lambda row: (row.answer.tone == "alarm", row.answer.tone == "none"))
    fit = fits[lead.name]
    days = None if lead.answer.tone == "none" else max(_RECENT_DAYS, round(6 * fit.gi.mean))
    return {
        "place": fit.curve.region,
        "extent": f"{evidence_in(fit)}, {_period([fit])}",
        "rows": rows,
        "values": values_of(fit.curve),
        "streams": list(dict.fromkeys(name for each in fits.values() for name in each.curve.streams)),
        "lead": lead,
        "ending": None if (end := ending_if_stopped(fit)) is None else _ending(fit, end),
        "weighed": next((row for row in rows if row.verdict not in ("", "Not assessed")), lead),
        "agreement": agreement([row.answer for row in rows]),
        "mixed": len({each.quantity for each in fits.values()}) > 1,
        "recent": charts.rt_chart([fit], days) if lead.answer.rt else None,
        **_warnings(fits, of_forecasts),
    }


def _ending(fit: FitData, end: End) -> dict[str, Any]:
    return {
        "end": end,
        "said": ending_words.sentences(fit, end, day_name),
        "proviso": ending_words.proviso(end),
        "assumptions": ending_words.assumptions(fit, end),
    }


def _region_rows(fits: Mapping[str, FitData], failures: Mapping[str, str]) -> list[_Row]:
    rows = [_Row.of(name, fit) for name, fit in fits.items()]
    rows += [_Row(name, None, Answer("Failed", str(reason))) for name, reason in failures.items()]
    return sorted(rows, key=lambda row: (list(TONES).index(row.answer.trend), row.name.casefold()))


def _regions_context(fits: Mapping[str, FitData], failures: Mapping[str, str]) -> dict[str, Any]:
    rows = _region_rows(fits, failures)
    tones = Counter(row.answer.tone for row in rows)
    current = [row for row in rows if row.answer.tone in ("up", "flat", "down")]
    days = Counter(row.answer.day for row in current)
    return {
        "extent": ", ".join(filter(None, [counted(len(rows), "region"), _period(list(fits.values()))])),
        "rows": rows,
        "open_rows": _OPEN_ROWS,
        "tones": tones,
        "trends": Counter(row.answer.trend for row in rows),
        "tone_of": TONES,
        "usual_day": days.most_common(1)[0] if days else None,
        "verdicts": Counter(row.verdict for row in rows),
        "pooled": _pooled(fits, failures),
        **_warnings(fits, {}, failures),
    }


def _pooled(fits: Mapping[str, FitData], failures: Mapping[str, str]) -> PooledK | None:
    try:
        return pooled_k(fits, failures) if len(fits) > 1 else None
    except InputError:  # there is no k to pool
        return None


def _period(fits: Sequence[FitData]) -> str:
    if not fits:
        return ""
    column = "t" if any(fit.curve.dates is None for fit in fits) else "date"
    first = min(fits, key=lambda fit: fit.rt[column].iloc[0])
    last = max(fits, key=lambda fit: fit.rt[column].iloc[-1])
    return f"{day_name(first, 0)} to {day_name(last, len(last.rt) - 1)}"


def _warnings(
    fits: Mapping[str, FitData],
    of_forecasts: Mapping[str, Sequence[str]],
    failures: Mapping[str, str] | None = None,
) -> dict[str, list[tuple[int, str, Merged]]]:
    """Each warning's number, the words that open it, and itself. Those in doubt come first."""
    checks = {name: fit.diagnostics for name, fit in fits.items()}
    kinds: dict[str, Mapping[str, Sequence[str]]] = {
        "In doubt.": {name: each.caveats for name, each in checks.items()},
        "Failed.": {name: [str(reason)] for name, reason in (failures or {}).items()},
        "Not converged.": {name: each.problems for name, each in checks.items()},
        "": {
            name: [text for text in (*each.cautions, *of_forecasts.get(name, ())) if text not in each.caveats]
            for name, each in checks.items()
        },
    }
    listed = [(kind, message) for kind, messages in kinds.items() for message in grouped(messages)]
    numbered = [(number, *each) for number, each in enumerate(listed, 1)]
    return {"warnings": numbered, "doubts": [each for each in numbered if each[1] == "In doubt."]}


def _assumed(fits: Mapping[str, FitData], notes: Sequence[str]) -> dict[str, Any]:
    by_method = {fit.method: fit for fit in fits.values()}
    assumed: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for sentence in fit.model.assumptions(fit.curve):
            assumed.setdefault(sentence, []).append(name)
    return {
        "gi": next((fit.gi for fit in fits.values()), None),
        "assumptions": [
            (sentence, some(names) if len(names) < len(fits) else "") for sentence, names in assumed.items()
        ],
        "reading": list(notes),
        "notes": grouped({name: fit.diagnostics.notes for name, fit in fits.items()}),
        "settings": [
            (fit, [(name, _setting(value)) for name, value in fit.options.items()])
            for fit in by_method.values()
        ],
        "versions": list(dict.fromkeys(pair for fit in fits.values() for pair in fit.versions.items())),
    }


def _setting(value: object) -> str:
    if isinstance(value, list | tuple) and len(value) > _LONGEST_LIST:
        return f"{', '.join(map(str, value[:_LONGEST_LIST]))}, … ({len(value):,} values)"
    return "default" if value is None else str(value)


def render_page(template: str, labels: Labels = PLAIN, /, **context: Any) -> bytes:
    page = _TEMPLATES.get_template(template).render(context, notebook=False, labels=labels, say=labels.worded)
    return page.encode("utf-8", "xmlcharrefreplace")
