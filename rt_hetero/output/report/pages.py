"""Filling the templates: whole pages for files, and their openings for notebooks."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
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
from ..words import counted, day_name, evidence_in, forecast_assumes, values_of
from .answer import TONES, Answer, agreement, answer, superspreading
from .changes import Changes
from .messages import grouped
from .outlook import default_future, totals
from .panel import panel, shared_top

_RECENT_DAYS = 56
_LONGEST_LIST = 12
_MOST_PANELS = 300  # about 1.5 MB of the page
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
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
    forecast_images: Mapping[str, bytes] | None = None,
    labels: Labels = PLAIN,
    changes: Changes | None = None,
) -> bytes:
    """The report on one curve. `notes` are the reader's choices; `image` is the plot, if already drawn.

    `futures` has, by method, the forecasts to show. Without it, a fit that models today gets 14 days.
    `forecast_images` has those of their plots that are already drawn.
    """
    from . import pictures

    context = _fits_context(fits)
    lead: FitData = context["lead"].fit
    try:
        check = predictive_check(lead) if lead.diagnostics.converged else None
    except InputError:  # the method has no model of the counts
        check = None
    if futures is None:
        futures = {name: default_future(fit) for name, fit in fits.items()}
    return render_page(
        "fits.html",
        labels,
        changes=changes,
        image=pictures.overview(list(fits.values()), image),
        ending_image=context["ending"] and pictures.ending(lead, context["ending"]["end"]),
        check=check and {"image": pictures.check(lead, *check), "share": check[1][95]},
        outlooks=[
            {
                "name": name,
                "future": future,
                "assumes": [] if future is None else forecast_assumes(fit, future.rt_factor),
                "totals": totals(fit, future),
                "image": pictures.recent(fit, future, (forecast_images or {}).get(name)),
            }
            for name, fit in fits.items()
            if fit.diagnostics.converged and ((future := futures.get(name)) is not None or last_week(fit))
        ],
        **context,
        **_assumed(fits, notes),
    )


def fits_html(fits: Mapping[str, FitData]) -> str:
    """The answer and the warnings, for a notebook."""
    return _TEMPLATES.get_template("fits.html").render(_fits_context(fits), notebook=True)


def regions_page(
    fits: Mapping[str, FitData],
    failures: Mapping[str, str],
    seed: int,
    notes: Sequence[str] = (),
    labels: Labels = PLAIN,
    changes: Changes | None = None,
) -> bytes:
    """The report on several regions."""
    context = _regions_context(fits, failures)
    drawn = [row.name for row in context["rows"] if row.fit][:_MOST_PANELS]
    top = shared_top(fits[name] for name in drawn)
    return render_page(
        "regions.html",
        labels,
        changes=changes,
        seed=seed,
        panels={name: panel(fits[name], top, 170, 96) for name in drawn},
        undrawn=len(fits) - len(drawn),
        **context,
        **_assumed(fits, notes),
    )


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


def _fits_context(fits: Mapping[str, FitData]) -> dict[str, Any]:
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
        "recent": panel(fit, shared_top([fit], days), 290, 150, days) if lead.answer.rt else None,
        **_warnings(fits),
    }


def _ending(fit: FitData, end: End) -> dict[str, Any]:
    return {
        "end": end,
        "said": ending_words.sentences(fit, end, day_name),
        "proviso": ending_words.proviso(end),
        "assumptions": ending_words.assumptions(fit, end),
    }


def _regions_context(fits: Mapping[str, FitData], failures: Mapping[str, str]) -> dict[str, Any]:
    rows = [_Row.of(name, fit) for name, fit in fits.items()]
    rows += [_Row(name, None, Answer("Failed", str(reason))) for name, reason in failures.items()]
    rows.sort(key=lambda row: (list(TONES).index(row.answer.trend), row.name.casefold()))
    tones = Counter(row.answer.tone for row in rows)
    current = [row for row in rows if row.answer.tone in ("up", "flat", "down")]
    days = Counter(row.answer.day for row in current)
    return {
        "extent": ", ".join(filter(None, [counted(len(rows), "region"), _period(list(fits.values()))])),
        "rows": rows,
        "tones": tones,
        "trends": Counter(row.answer.trend for row in rows),
        "tone_of": TONES,
        "usual_day": days.most_common(1)[0] if days else None,
        "verdicts": Counter(row.verdict for row in rows),
        "pooled": _pooled(fits, failures),
        "failures": grouped({name: [str(reason)] for name, reason in failures.items()}),
        **_warnings(fits),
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


def _warnings(fits: Mapping[str, FitData]) -> dict[str, Any]:
    return {
        kind: grouped({name: getattr(fit.diagnostics, kind) for name, fit in fits.items()})
        for kind in ("problems", "cautions")
    }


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
