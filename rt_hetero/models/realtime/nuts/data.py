"""The real-time model as the data of `nowcast.stan`."""

from typing import Any

import numpy as np

from ....base.arrays import Floats, Ints
from ...shared.observation import OUTLIER_CHANCE
from ..density import Density

_OPTIONAL_SIZES = ("week_pattern_sd", "week_change_sd", "drift_sd", "backlog_sd", "noise")
_SWITCHED_OFF = ("n_weekday", "n_drift", "drift_memory", "n_backlog", "n_late", "late_memory")


def lacking(density: Density) -> list[str]:
    """The parts and streams of the model that the program does not have."""
    absent = [name for name, data in _of_parts(density).items() if data is None]
    absent += ["infections without k"] * (density.model.momentum.k is None)
    return absent + [stream.prefix.rstrip(".") for stream in density.model.streams[1:]]


def _of_parts(density: Density) -> dict[str, dict[str, Any] | None]:
    data = {part.name: part.stan_data(density.epidemic) for part in density.model.transmission.parts}
    return data | {part.name: part.stan_data(density.cases) for part in density.model.streams[0].parts}


def model_data(density: Density) -> dict[str, Any]:
    """All but the sampler's coordinates."""
    hypers, epidemic, cases = density.hypers, density.epidemic, density.cases
    reports, days, shared = cases.reports, cases.days, hypers.stan_data()
    within = np.arange(reports.lengths.max())[:, None]
    covered = np.where(within < reports.lengths, reports.first - days[0] + within, len(days))
    data = {
        **{name: shared[name] for name in ("n_secondary", "secondary", "people")},
        **{f"{name}_at": hypers.at.get(name, -1) + 1 for name in (*hypers.at, *_OPTIONAL_SIZES)},
        "n_hyper": len(hypers.at),
        "log_hyper_mean": hypers.start,
        "log_hyper_sd": hypers.log_sd,
        "n_days": epidemic.days,
        "n_seed": epidemic.seeding,
        "n_R": len(epidemic.rt_days),
        **density.model.transmission.stan_data(epidemic),
        "probability": density.model.momentum.probability,
        "import_rate": epidemic.import_rate,
        "imported": epidemic.imported,
        **_convolution("interval", epidemic.interval, epidemic.rt_days),
        **_convolution("delay", cases.delay, days),
        "n_reporting": len(days),
        "n_reports": len(reports.counts),
        "longest": len(within),
        "counts": reports.counts.astype(int),
        "report_days": reports.lengths.astype(float),
        "covered": covered.ravel() + 1,
        "report_of": cases.report_of + 1,
        "report_on": reports.of_day + 1,
        "own_report": density.model.momentum.counted_alone(cases).astype(float),
        "outlier_chance": OUTLIER_CHANCE,
        "week_window": (np.arange(len(days)) + np.arange(7)[:, None]).ravel() + 1,
        "completeness": cases.completeness[cases.report_of],
        "completeness_sd": cases.completeness_sd[cases.report_of],
        "late_report_of": np.ones(len(days), dtype=int),
        **dict.fromkeys(_SWITCHED_OFF, 0),
    }
    for own in _of_parts(density).values():
        data |= own or {}
    return data


def _convolution(name: str, pmf: Floats, days: Ints) -> dict[str, Any]:
    lags = np.flatnonzero(pmf)
    return {f"n_{name}": len(lags), name: pmf[lags], f"{name}_window": (days - lags[:, None]).ravel() + 1}
