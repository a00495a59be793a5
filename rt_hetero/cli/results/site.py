"""The pages that `--site` and `--map` ask for."""

import warnings
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...api.comparison import Comparison
from ...api.derived import Forecast
from ...api.regions import Regions
from ...api.regions.forecast import RegionsForecast
from ...base.errors import InputError, RtHeteroWarning
from ...base.wording import some
from ...derived.forecast import Future
from ...output.labels import Labels
from ...output.report.changes import Changes
from ...output.report.outlook import default_future
from ...output.site.geojson import read_boundaries
from ...output.site.pages import INDEX, Site, chart_library, site_files
from .folder import SITE, Folder

FRONT_PAGE = f"{SITE}/{INDEX}"


def prepare_site(arguments: Namespace, regions: Sequence[str]) -> list[str]:
    """Refuse before any fit is made, or else set `arguments.boundaries` and name the file to expect."""
    arguments.boundaries = None
    if not _wanted(arguments):
        return []
    if arguments.out is None:
        raise InputError("--site and --map write their pages to the folder of --out. Add --out DIR.")
    chart_library()
    if arguments.map is None:
        return [FRONT_PAGE]
    if not regions or arguments.command == "compare":
        raise InputError("--map colours regions. Use the command estimate with --region, or leave --map out.")
    arguments.boundaries = read_boundaries(Path(arguments.map).expanduser(), regions)
    drawn = set(arguments.boundaries.regions)
    if missing := [name for name in regions if name not in drawn]:
        message = f"The map has no feature for {some(missing)}. The site lists what it lacks."
        warnings.warn(message, RtHeteroWarning, stacklevel=2)
    return [FRONT_PAGE]


def _wanted(arguments: Namespace) -> bool:
    return bool(arguments.site) or arguments.map is not None


def site_drafts(
    results: Comparison | Regions,
    shown: Comparison | Regions,
    forecasts: Mapping[str, Forecast] | RegionsForecast,
    arguments: Namespace,
    labels: Labels,
    notes: Sequence[str],
    changes: Changes | None,
    folder: Folder,
) -> dict[str, Path]:
    """The site's files, for `Folder.write`. `results` has each method's own quantity."""
    if not _wanted(arguments):
        return {}
    by_region = isinstance(shown, Regions) or arguments.boundaries is not None
    keys = {str(fit.curve.region) if by_region else key: key for key, fit in shown.fits.items()}
    forecast_for = set(forecasts)

    def future_of(name: str) -> Future | str | None:
        fit = results.fits[key := keys[name]]
        if forecast_for and key not in forecast_for:
            return forecasts.failures[key] if isinstance(forecasts, RegionsForecast) else ""
        try:
            future = forecasts[key].after(fit) if forecast_for else default_future(fit)
        except InputError as error:
            return str(error)
        if future is None or shown.fits[key] is fit:
            return future
        return future._replace(r=np.full_like(future.r, np.nan))  # Its paths are of the other quantity.

    place = None if by_region else next(iter(shown.fits.values())).curve.region
    site = Site(
        labels.title or f"Is the epidemic growing{f' in {place}' if place else ''}?",
        labels,
        "region" if by_region else "method",
        arguments.boundaries,
        notes,
        changes,
    )
    fits = {name: shown.fits[key] for name, key in keys.items()}
    files = site_files(site, fits, shown.failures if isinstance(shown, Regions) else {}, future_of)
    return folder.drafted((f"{SITE}/{name}", content) for name, content in files)
