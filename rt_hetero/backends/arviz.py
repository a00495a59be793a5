"""The one place that imports ArviZ, which is slow to import and differs between 0.x and 1.x."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..epidemic.curve import Curve
from .home import import_arviz

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.x announces 1.x on import
    az = import_arviz()

_DIMS = ("chain", "draw", "t")


def to_arviz(draws: Mapping[str, Floats], stats: Mapping[str, ArrayLike], curve: Curve) -> Any:
    """Groups built with xarray directly, as no `from_dict` call means the same in both versions."""
    days: dict[str, Any] = {"t": np.arange(1, len(curve) + 1)}
    if curve.dates is not None:
        days["date"] = ("t", curve.dates.to_numpy())

    def group(arrays: Mapping[str, ArrayLike]) -> xr.Dataset:
        data = xr.Dataset(
            {_legal(name): (_DIMS[: np.ndim(each)], np.array(each)) for name, each in arrays.items()}
        )
        data = data.assign_coords({name: np.arange(data.sizes[name]) for name in _DIMS[:2]})
        return data.assign_coords(days) if "t" in data.sizes else data

    groups: dict[str, Any] = {
        "posterior": group(draws),
        "observed_data": xr.Dataset(
            {_legal(name): ("t", each) for name, each in _observed(curve).items()}, days
        ),
    }
    if stats:
        groups["sample_stats"] = group(stats)
    if az.__version__.startswith("0."):
        return az.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def _observed(curve: Curve) -> dict[str, Floats]:
    """Everything that was observed, on the days of the curve."""
    observed = {"cases": curve.cases.copy()}
    if curve.denominator is not None:
        observed["denominator"] = curve.denominator.copy()
    for name, stream in curve.streams.items():
        values = pd.Series(stream.cases, stream.dates).reindex(curve.dates)
        observed[f"{name}.value"] = values.to_numpy(copy=True)
    return observed


def _legal(name: str) -> str:
    """A slash, as in a stream named "copies/L", would mean a group to netCDF."""
    return name.replace("/", "_")
