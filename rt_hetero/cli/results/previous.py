"""`--previous`: an earlier run's folder, read before this run can replace it.

Last time's headlines are as that run gave them, in summary.json or else in rt.csv. Its forecast is drawn
again from fit.rth. A run that replaces the one that it is compared with keeps both in previous.json, so that
it can be made again.
"""

import contextlib
import json
import tomllib
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pydantic

from ...api.comparison import Comparison
from ...api.fit import Fit
from ...api.loading import load
from ...api.regions import Regions
from ...base.errors import InputError
from ...base.progress import foretell
from ...base.wording import some
from ...derived.changes import Foreseen, change, changes_table, foreseen
from ...output.latest import trend_of
from ...output.report.changes import Changes
from .folder import SUMMARY
from .repeat import SETTINGS, differences, is_settings_file, same_place, settings_of

CHANGES, KEPT = "changes.csv", "previous.json"
_FAILED = {"trend": "failed"}


class _Headline(pydantic.BaseModel):
    trend: str
    quantity: str | None = None
    date: str | None = pydantic.Field(None, pattern=r"^\d{4}-\d\d-\d\d$")
    t: int | None = None
    median: float | None = None
    lower_95: float | None = None
    upper_95: float | None = None


class _Entry(pydantic.BaseModel):
    region: str | None
    method: str
    latest: _Headline | None
    forecast: Foreseen | None = None


class _Run(pydantic.BaseModel):
    """`end` is the last day of its data, as a date or a day's number."""

    model_config = pydantic.ConfigDict(ser_json_inf_nan="strings")
    results: list[_Entry] = pydantic.Field(min_length=1)
    end: str | int = 0
    settings: dict[str, Any] | None = None


class Previous:
    """The run in the folder of `--previous`. It is refused at once if there is none."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments, self._folder = arguments, Path(arguments.previous).expanduser()
        self._own = same_place(self._folder, arguments.out)
        self._again = self._own or is_settings_file(arguments.config, self._folder)
        self._run, self._kept, self._fits = self._read(), None, {}
        self._no_fit = "Last time's folder has no saved fit, from which to draw its forecast."
        if self._run is None:
            return
        with contextlib.suppress(OSError, ValueError):
            self._run.settings = tomllib.loads((self._folder / SETTINGS).read_text("utf-8-sig"))
        with contextlib.suppress(OSError, ValueError):
            self._kept = _Run.model_validate_json((self._folder / KEPT).read_bytes())
        if (self._folder / "fit.rth").exists():
            try:
                saved = load(self._folder / "fit.rth")
            except InputError as error:
                self._no_fit = "Last time's saved fit cannot be read."
                foretell(f"The new counts are not set against last time's forecast. {error}")
            else:
                fits = [saved] if isinstance(saved, Fit) else saved.fits.values()
                self._fits = {(fit.curve.region, fit.method): fit for fit in fits}

    def compared(self, shown: Comparison | Regions) -> tuple[Changes | None, dict[str, Any]]:
        """The changes and their files. There are none in the first run of a routine."""
        run, now, end = (
            self._run,
            settings_of(self._arguments),
            _end([each.rt for each in shown.fits.values()]),
        )
        if run is not None and self._again and run.end == end:
            if self._kept is not None:
                run, self._fits = self._kept, {}
            elif run.settings and run.settings | {"seed": 0} == now | {"seed": 0, "previous": "."}:
                run = None
        if run is None:
            foretell(
                f"{self._folder} has no earlier run yet. The next run will say what changed since this one."
            )
            return None, {}
        rows = self._rows(run, shown)
        since = run.end if isinstance(run.end, str) else f"day {run.end}"
        changes = Changes(
            changes_table(rows), since, [*_timing(run.end, end), *self._unlike(run, now, shown)]
        )
        kept = {KEPT: run.model_dump_json().encode()} if self._own else {}
        return changes, {CHANGES: changes.table, **kept}

    def _rows(self, run: _Run, shown: Comparison | Regions) -> list[dict]:
        today: dict[tuple[str | None, str], Fit | None] = {
            (fit.curve.region, fit.method): fit for fit in shown.fits.values()
        }
        if isinstance(shown, Regions):
            today |= {(name, shown.method): None for name in shown.failures}
        earlier, rows = _matched(run.results, list(today)), []
        for key in dict.fromkeys([*today, *earlier]):
            entry, fit = earlier.get(key), today.get(key)
            if entry is not None and fit is not None and entry.forecast is None:
                then = self._fits.get((entry.region, entry.method))
                why_not = self._no_fit if entry.latest else "Last time's fit failed."
                entry.forecast = Foreseen([], [], why_not) if then is None else foreseen(then, fit.curve)
            before = None if entry is None else entry.latest.model_dump() if entry.latest else _FAILED
            now = None if key not in today else _FAILED if fit is None else fit.latest.to_dict()
            rows.append(
                {
                    "region": key[0],
                    "method": key[1],
                    **change(before, now, fit, entry.forecast if entry else None),
                }
            )
        return rows

    def _unlike(self, run: _Run, now: Mapping[str, Any], shown: Comparison | Regions) -> list[str]:
        said = []
        if run.settings is not None:
            found = list(differences(run.settings, now))
        else:
            said.append("Last time's settings were not all recorded, so they may differ in ways not shown.")
            methods = [
                ",".join(sorted({each.method for each in one})) for one in (run.results, shown.fits.values())
            ]
            found = list(differences({"method": methods[0]}, {"method": methods[1]}))
            if self._fits and not found:
                found = _unlike_fits(next(iter(self._fits.values())), next(iter(shown.fits.values())))
        differ = f"The two runs' settings differ, which may explain a change: {some(found, 8)}."
        return [differ] * bool(found) + said

    def _read(self) -> _Run | None:
        folder = self._folder
        if not (folder / "rt.csv").is_file():
            if self._own and not (folder / "fit.rth").exists():
                return None
            why = "has no rt.csv" if folder.is_dir() else "is a file" if folder.exists() else "does not exist"
            raise InputError(
                f"--previous must be the --out of an earlier run of estimate or compare, but {folder} {why}. "
                "Name that folder, or leave --previous out."
            )
        try:
            table = _rt_table(folder / "rt.csv")
            if (folder / SUMMARY).exists():
                results = json.loads((folder / SUMMARY).read_bytes())["results"]
            else:
                results = [_from_rows(rows) for _, rows in table.groupby(["region", "method"], dropna=False)]
            return _Run(results=results, end=_end([table]))
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"--previous cannot read the run in {folder}, as its rt.csv or {SUMMARY} is not as rt-hetero "
                "wrote it. Name another folder, or leave --previous out."
            ) from None


def _matched(
    entries: list[_Entry], today: list[tuple[str | None, str]]
) -> dict[tuple[str | None, str], _Entry]:
    """Last time's entries, by the region and method that they stand for today."""
    regions, methods = ({key[place] for key in today} for place in (0, 1))
    named = {each.region for each in entries}
    one_curve = len(regions) == len(named) == 1 and None in regions | named
    if len(methods) == 1:
        method = today[0][1] if any(each.method in methods for each in entries) else entries[0].method
        entries = [each for each in entries if each.method == method]
    elif regions & named:
        entries = [each for each in entries if each.region in regions]
    return {
        (today[0][0] if one_curve else each.region, today[0][1] if len(methods) == 1 else each.method): each
        for each in entries
    }


def _rt_table(path: Path) -> pd.DataFrame:
    wanted = {"region", "t", "date", "method", "quantity", "status"}
    figures = not path.with_name(SUMMARY).exists()
    table = pd.read_csv(
        path,
        usecols=lambda name: figures or name in wanted,
        dtype={"region": str},
        keep_default_na=False,
        na_values=[""],
    )
    names = table["region"].str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return table.assign(region=names, date=pd.to_datetime(table["date"], format="%Y-%m-%d"))


def _from_rows(rows: pd.DataFrame) -> dict[str, Any]:
    """The first release wrote no summary."""
    first, latest = rows.iloc[0], {"trend": "too few cases"}
    if not (sound := rows[rows["status"] == "ok"]).empty:
        row = sound.iloc[-1]
        day = None if pd.isna(row["date"]) else f"{row['date']:%Y-%m-%d}"
        latest = row.dropna().to_dict() | {"trend": trend_of(row), "date": day}
        latest.setdefault("median", row["mean"])
    return {
        "region": None if pd.isna(first["region"]) else first["region"],
        "method": first["method"],
        "latest": latest,
    }


def _end(tables: list[pd.DataFrame]) -> str | int:
    if any(table["date"].isna().all() for table in tables):
        return int(max(table["t"].max() for table in tables))
    return f"{max(table['date'].max() for table in tables):%Y-%m-%d}"


def _timing(before: Any, now: Any) -> list[str]:
    if type(before) is not type(now) or before < now:
        return []
    return [
        "Both runs' data end on the same day." if before == now else "Last time's data end after this run's."
    ]


def _unlike_fits(before: Fit, now: Fit) -> list[str]:
    """What a saved fit tells of the settings. An option that either release lacks is left out."""
    shared = [name for name in now.options if name in before.options]
    old, new = ({name.replace("_", "-"): fit.options[name] for name in shared} for fit in (before, now))
    found = list(differences(old, new))
    if not np.allclose([before.gi.mean, before.gi.sd], [now.gi.mean, now.gi.sd], rtol=1e-3):
        was, is_now = (f"{fit.gi.mean:.3g} days (sd {fit.gi.sd:.3g})" for fit in (before, now))
        found.insert(0, f"the generation interval was {was} and is {is_now}")
    return found
