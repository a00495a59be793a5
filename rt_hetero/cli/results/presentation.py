"""What `estimate` and `compare` show, and write to `--out`.

    rt.csv, rt.png   Rt, of the quantity that --quantity asks for
    parameters.csv   k and the other parameters
    growth.csv       `fit.growth().table`, from the methods that give draws
    completed.csv    `fit.completed()` with `region` and `method`, where late reports were modelled
    forecast.csv     with --forecast, `fit.forecast(days).table`; for one curve also forecast.png
    hub.csv          with --hub, the forecast's `to_hub`
    changes.csv      with --previous; see `previous.py`
    settings.toml    see `repeat.py`
    regions.csv      for regions, `regions.summary()`
    report.html      the report
    fit.rth          what `rh.load` opens: a Fit from `estimate`, a Comparison or Regions. It holds each
                     method's own quantity, from which the other follows.
    site/            with --site, pages to explore
    summary.json     see `summary.py`

The tables of several methods or regions stand one below the other.
"""

import codecs
import re
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from ...api.comparison import Comparison
from ...api.derived import Forecast
from ...api.fit import Fit
from ...api.regions import Regions
from ...api.regions.forecast import RegionsForecast, for_report
from ...api.regions.shelf import converted
from ...base.errors import InputError, RtHeteroWarning
from ...base.files import Content
from ...base.progress import foretell
from ...base.wording import printable, some
from ...contract.shelved import remembered
from ...output import storage
from ...output.labels import Labels
from ...output.report.changes import Changes
from ...output.summary import brief_summary, fit_summary
from .folder import Folder
from .outlook import Outlook, in_all
from .packing import Packing
from .previous import Previous
from .repeat import SETTINGS, settings_file
from .site import FRONT_PAGE, site_drafts
from .summary import summary_of
from .tables import as_csv
from .terminal import MOST_ROWS, digest, wrote

_Result = TypeVar("_Result")
_Forecasts = dict[str, Forecast] | RegionsForecast
_ALWAYS = ("rt.csv", "parameters.csv", "rt.png", "report.html", "growth.csv", "fit.rth")


def file_names(outlook: Outlook, by_region: bool) -> list[str]:
    """The files that are known before the run to be among its results."""
    others = {"regions.csv": by_region, "forecast.csv": outlook.wanted, "hub.csv": outlook.target is not None}
    return [*_ALWAYS, *filter(others.get, others)]


def labels_from(arguments: Namespace) -> Labels:
    """A report is passed on, so it gets the file's name without its folder, or a URL's keys."""
    source = "" if arguments.file in (None, "-") else str(arguments.file)
    name = Path(urlsplit(source).path if re.match(r"(?i)https?://", source) else source).name
    return Labels(arguments.title, arguments.counts_of, name or None)


def present(
    results: Comparison | Regions,
    arguments: Namespace,
    outlook: Outlook,
    reading: list[str],
    folder: Folder | None,
    previous: Previous | None,
    packing: Packing | None = None,
) -> str:
    """Write the files if there is a folder, and return the text to show. `reading` has the reader's notes."""
    shown = _with_quantity(results, arguments.quantity)
    labels = labels_from(arguments)
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RtHeteroWarning)
        forecasts = _forecasts(results, outlook, notes)
        hub = _hub_file(results, forecasts, outlook)
    for each in caught:
        warnings.warn(each.message, stacklevel=1)
    changes, compared = (None, {}) if previous is None else previous.compared(shown)
    parts = [
        *_lost_endings(results, shown),
        *_text(shown, forecasts, outlook, labels, arguments.full, folder),
        "" if changes is None else str(changes),
    ]
    if folder is not None:
        files: dict[str, Content | pd.DataFrame] = {
            **_tables(results, shown, forecasts, notes, folder),
            **hub,
            **compared,
        }
        if isinstance(shown, Regions):
            files |= _regions_pictures(shown, forecasts, reading, labels, changes)
        else:
            assert isinstance(forecasts, dict)
            files |= _curve_pictures(results, shown, forecasts, reading, labels, changes)
        cautions = list(dict.fromkeys(str(each.message) for each in caught))
        summary = summary_of(shown, [*reading, *notes, *outlook.notes], cautions, results.fits)
        files[SETTINGS] = settings_file(arguments, summary["seed"])
        pages = site_drafts(results, shown, forecasts, arguments, labels, reading, changes, folder)
        # Last, as it may move the fits that all else reads.
        saved, checkpoints = _saved(results, arguments), []
        if packing is not None and isinstance(saved, storage.SavedRegions):
            files["fit.rth"], checkpoints = packing.saved_file(saved), list(map(packing.path, saved.fits))
        else:
            files["fit.rth"] = storage.content_of(saved)
        unnamed = {folder.path / name for name in pages if name != FRONT_PAGE}
        written = [path for path in folder.write(files | pages, summary, checkpoints) if path not in unnamed]
        parts.append(wrote(folder.path, written))
    for note in notes:
        foretell(note)
    return "\n".join(filter(None, parts))


def _text(
    shown: Comparison | Regions,
    forecasts: _Forecasts,
    outlook: Outlook,
    labels: Labels,
    full: bool,
    folder: Folder | None,
) -> list[str]:
    """The answer and the forecast. What is left out of it is in the folder."""
    if isinstance(shown, Regions) and folder is not None and not full:
        few = len(shown.fits) + len(shown.failures) <= MOST_ROWS
        table = shown._text(labels) if few else digest(shown, folder.path / "regions.csv", labels)  # noqa: SLF001
        return [" ".join([table, *outlook.notes])]
    if isinstance(shown, Regions) or len(shown.fits) > 1:
        text = shown._text(labels)  # noqa: SLF001
    else:
        (fit,) = shown.fits.values()
        text = fit_summary(fit, labels=labels) if full else brief_summary(fit, labels)
    return [text, " ".join(["\n".join(in_all(forecasts, shown.fits, labels)), *outlook.notes])]


def _with_quantity(results: Comparison | Regions, quantity: str | None) -> Comparison | Regions:
    fits = dict(results.fits)
    for name, fit in fits.items():
        if quantity not in (None, fit.quantity):
            try:
                fits[name] = converted(fit, Fit.cohort if quantity == "cohort" else Fit.instantaneous)
            except InputError as error:
                raise InputError(f"{fit.method} cannot give --quantity {quantity}. {error}") from None
    if isinstance(results, Regions):
        return Regions(fits, results.failures, results.method, results.seed)
    return Comparison(fits)


def _lost_endings(results: Comparison | Regions, shown: Comparison | Regions) -> list[str]:
    """A fit that was turned into the other quantity can no longer say whether it is over."""
    return [
        f"{printable(name)}: {fit.ending()}"
        for name, fit in results.fits.items()
        if shown.fits[name] is not fit and not np.isnan(fit.latest.chance_over)
    ]


def _from_each(
    fits: Mapping[str, Fit], derive: Callable[[Fit], _Result], what: str, refusals: list[str]
) -> Iterator[tuple[str, _Result]]:
    """The result of each fit that can give one. At the end, `refusals` is told why the others cannot."""
    refused: dict[str, list[str]] = {}
    for name, fit in fits.items():
        try:
            yield name, derive(fit)
        except InputError as error:
            refused.setdefault(str(error), []).append(name)
    refusals += [f"No {what} for {some(names)}. {why}" for why, names in refused.items()]


def _forecasts(results: Comparison | Regions, outlook: Outlook, notes: list[str]) -> _Forecasts:
    if not outlook.wanted:
        return {}
    days, factor = outlook.days(results.fits.values()), outlook.rt_factor
    forecasts: _Forecasts
    try:
        if isinstance(results, Regions):
            return results.forecast(days, rt_factor=factor)
        refusals: list[str] = []
        forecasts = dict(
            _from_each(results.fits, lambda fit: fit.forecast(days, rt_factor=factor), "forecast", refusals)
        )
        if not forecasts:
            raise InputError(refusals[0])
    except InputError as error:
        raise InputError(f"{error} Or leave out {'--hub' if outlook.target else '--forecast'}.") from None
    notes += refusals
    return forecasts


def _hub_file(results: Comparison | Regions, forecasts: _Forecasts, outlook: Outlook) -> dict[str, bytes]:
    if outlook.target is None:
        return {}
    forecast = forecasts if isinstance(forecasts, RegionsForecast) else next(iter(forecasts.values()))
    # A byte-order mark would be read as part of the first column's name.
    return {
        "hub.csv": as_csv(outlook.hub_table(results.fits.values(), forecast)).removeprefix(codecs.BOM_UTF8)
    }


def _tables(
    results: Comparison | Regions,
    shown: Comparison | Regions,
    forecasts: _Forecasts,
    notes: list[str],
    folder: Folder,
) -> dict[str, pd.DataFrame | Path]:
    growth = _from_each(results.fits, growth_table, "growth.csv", notes)
    late = {name: fit for name, fit in results.fits.items() if fit.curve.completeness is not None}
    completed = _from_each(late, _completed, "completed.csv", [])  # The fit's own warnings say why not.
    tables: dict[str, pd.DataFrame | Path | None] = {
        "rt.csv": folder.stack(fit.rt for fit in shown.fits.values()),
        "parameters.csv": shown.parameters.reset_index(),
        "regions.csv": shown.summary().reset_index() if isinstance(shown, Regions) else None,
        "growth.csv": folder.stack(table for _, table in growth),
        "completed.csv": folder.stack(table for _, table in completed),
        "forecast.csv": folder.stack(
            each.table for each in (forecasts.values() if isinstance(forecasts, dict) else [forecasts])
        ),
    }
    return {name: table for name, table in tables.items() if table is not None}


@remembered
def growth_table(fit: Fit) -> pd.DataFrame:
    return fit.growth().table


def _completed(fit: Fit) -> pd.DataFrame:
    return fit.rt[["region", "t", "date", "method"]].join(fit.completed().drop(columns=["t", "date"]))


def _regions_pictures(
    regions: Regions, forecasts: _Forecasts, reading: list[str], labels: Labels, changes: Changes | None
) -> dict[str, bytes]:
    from ...output.plots.style import png
    from ...output.report.pages import regions_page

    ahead = for_report(forecasts) if isinstance(forecasts, RegionsForecast) else None
    page = regions_page(regions.fits, regions.failures, regions.seed, reading, labels, ahead, changes)
    return {"rt.png": png(regions.plot(), labels=labels), "report.html": page}


def _curve_pictures(
    results: Comparison | Regions,
    shown: Comparison,
    forecasts: Mapping[str, Forecast],
    reading: list[str],
    labels: Labels,
    changes: Changes | None,
) -> dict[str, bytes]:
    from ...output.plots.rt import plot_fits
    from ...output.plots.style import png
    from ...output.report.pages import fits_page

    turned = {name for name, fit in results.fits.items() if shown.fits[name] is not fit}
    drawn = {}
    for name, forecast in forecasts.items():
        future = forecast.after(results.fits[name])
        # The paths of Rt are of the method's own quantity, so they cannot carry on a line of the other.
        drawn[name] = future._replace(r=np.full_like(future.r, np.nan)) if name in turned else future
    lead = min(forecasts, key=lambda name: not results.fits[name].diagnostics.converged, default=None)
    fits = [shown.fits[name] for name in sorted(shown.fits, key=lambda name: name != lead)]
    image = png(plot_fits(fits, future=None if lead is None else drawn[lead]), labels=labels)
    page = fits_page(shown.fits, reading, image, drawn if drawn or turned else None, labels, changes)
    files = {"rt.png": image, "report.html": page}
    return files if lead is None else files | {"forecast.png": png(forecasts[lead].plot(), labels=labels)}


def _saved(results: Comparison | Regions, arguments: Namespace) -> storage.Saved:
    if isinstance(results, Regions):
        return storage.SavedRegions(results.fits, results.failures, results.method, results.seed)
    return (
        next(iter(results.fits.values())) if "method" in arguments else storage.SavedComparison(results.fits)
    )
