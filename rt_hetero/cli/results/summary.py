"""`summary.json`: a run's answer, for a program to read. It is strict JSON, with null for what is unknown.

format, version   "rt-hetero summary", 1
kind              "fit", "comparison" or "regions"
seed              the run's
results           an entry for each method or region, failed regions included:
    method, region, quantity
    state         "converged", "not converged" or "failed"
    latest        `fit.latest.to_dict()`; null for a region that failed
    ending        where cases have stopped, `fit.ending()`: `chance_over`, `day_sure` (for 95%; a date, or a
                  day's number), `final_size` (null for a figure without a limit) and `assumptions`; else null
    verdict       "superspreading", "homogeneous", "inconclusive", or null if it was not weighed
    k             `median`, `lower_95` and `upper_95` of the method's own k, as in parameters.csv, or null
    quoted_k      the same of the k to quote; null if the data cannot tell
    warnings      problems and cautions, the gravest first; for a failed region, the reason
    notes         what the method chose
pooled_k          for regions: `median`, `lower_95`, `upper_95`, `verdict`, `regions`, `left_out` and the
                  `sentence`; otherwise null
warnings          those of the forecasts
notes             how the file was read, and which results a method could not give
files             the SHA-256 of each other file of this run, by name
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...api.comparison import Comparison
from ...api.fit import Fit
from ...api.regions.result import Regions
from ...api.regions.table import alphabetical
from ...base.errors import InputError
from ...contract.evidence import Dispersion
from ...output.dispersion import own_k, quoted_k

_RANGE = ("median", "lower_95", "upper_95")


def summary_of(
    results: Comparison | Regions, notes: Sequence[str], warnings: Sequence[str], as_fitted: Mapping[str, Fit]
) -> dict[str, Any]:
    """`as_fitted` has each method's own quantity, which an ending needs."""
    entries = {name: _entry(fit, as_fitted[name]) for name, fit in results.fits.items()}
    if isinstance(results, Regions):
        entries |= {name: _failure(results.method, name, why) for name, why in results.failures.items()}
        entries = {name: entries[name] for name in alphabetical(entries)}
        kind, seed, pooled = "regions", results.seed, _pooled(results)
    else:
        kind, pooled = "comparison" if len(entries) > 1 else "fit", None
        seed = next(iter(results.fits.values())).seed
    return {
        "kind": kind,
        "seed": seed,
        "results": list(entries.values()),
        "pooled_k": pooled,
        "warnings": list(warnings),
        "notes": list(notes),
    }


def _entry(fit: Fit, as_fitted: Fit) -> dict[str, Any]:
    checks = fit.diagnostics
    return {
        "method": fit.method,
        "region": fit.curve.region,
        "quantity": fit.quantity,
        "state": "converged" if checks.converged else "not converged",
        "latest": fit.latest.to_dict(),
        "ending": _ending(as_fitted),
        "verdict": None if fit.evidence is None else fit.evidence.verdict,
        "k": _range(own_k(fit)),
        "quoted_k": _range(quoted_k(fit)),
        "warnings": [*checks.problems, *checks.cautions],
        "notes": list(checks.notes),
    }


def _ending(fit: Fit) -> dict[str, Any] | None:
    if math.isnan(fit.latest.chance_over):
        return None
    ending = fit.ending()
    day = ending.day_sure()
    return {
        "chance_over": ending.chance_over,
        "day_sure": day if day is None or isinstance(day, int) else f"{day:%Y-%m-%d}",
        "final_size": {name: _number(value) for name, value in ending.final_size._asdict().items()},
        "assumptions": ending.assumptions,
    }


def _failure(method: str, region: str, why: str) -> dict[str, Any]:
    return {
        "method": method,
        "region": region,
        "quantity": None,
        "state": "failed",
        **dict.fromkeys(("latest", "ending", "verdict", "k", "quoted_k")),
        "warnings": [why],
        "notes": [],
    }


def _pooled(regions: Regions) -> dict[str, Any] | None:
    try:
        pooled = regions.pooled_k()
    except InputError:  # there is no k to pool
        return None
    return {
        **{name: _number(getattr(pooled, name)) for name in _RANGE},
        "verdict": pooled.verdict,
        "regions": list(pooled.regions),
        "left_out": dict(pooled.left_out),
        "sentence": str(pooled),
    }


def _range(k: Dispersion | None) -> dict[str, float | None] | None:
    return None if k is None else {name: _number(getattr(k, name)) for name in _RANGE}


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
