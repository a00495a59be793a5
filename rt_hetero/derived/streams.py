"""What each stream reported, beside what the fit expects of it."""

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.wording import option
from ..contract.fit import FitData, fitted, unfitted_days
from ..contract.schema import SUMMARY_COLUMNS, summarise
from ..epidemic.curve import Curve
from ..epidemic.levels import days_between
from ..epidemic.reports import Reports


def reported(curve: Curve, start: int = 0) -> pd.DataFrame:
    """A row for each report: its `value`, and its `first` and `last` day, counted from `start`."""
    reports = Reports.of(curve)
    value = reports.totals(np.nan_to_num(curve.cases))
    share = 1.0 if curve.completeness is None else curve.completeness[reports.last]
    return pd.DataFrame(
        {"first": reports.first + start, "last": reports.last + start, "value": value, "completeness": share}
    )


def stream_reports(fit: FitData, name: str) -> pd.DataFrame:
    """`reported` for one stream, by the days of the fit, and within those that were fitted."""
    stream = fit.curve.streams[name]
    rows = reported(stream, days_between(fit.curve, stream))
    return rows[rows["first"] >= unfitted_days(fit)]


def stream_expected(fit: FitData, name: str) -> Floats | None:
    """(draw, day) mean values of a stream, NaN on days for which the model has none."""
    expected = fit.model.stream_expected(fitted(fit), name)
    return None if expected is None else np.where(expected > 0, expected, np.nan)


def stream_table(fit: FitData) -> pd.DataFrame:
    """See `Fit.streams`."""
    if not fit.curve.streams:
        raise InputError(
            f"This fit has no streams beside its curve. Fit with {option('method', 'nowcast')} and "
            f"{option('streams')}, or see the curve itself in predictive_check()."
        )
    return pd.concat([_table(fit, name) for name in fit.curve.streams], ignore_index=True)


def _table(fit: FitData, name: str) -> pd.DataFrame:
    rows, kind = stream_reports(fit, name), fit.curve.streams[name].kind
    days = fit.rt.iloc[rows["last"]]
    table = days[["region"]].assign(
        stream=name,
        kind=kind,
        t=days["t"],
        date=days["date"],
        days=(rows["last"] - rows["first"] + 1).to_numpy(),
        value=rows["value"].to_numpy(),
        completeness=rows["completeness"].to_numpy(),
    )
    summary: dict[str, Floats] = dict.fromkeys(SUMMARY_COLUMNS, np.full(len(rows), np.nan))
    if len(rows) and (expected := stream_expected(fit, name)) is not None:
        join = np.sum if kind == "count" else np.mean
        spans = zip(rows["first"], rows["last"], strict=True)
        summary = summarise(np.column_stack([join(expected[:, a : b + 1], axis=1) for a, b in spans])[None])
    return table.assign(**summary).astype({"stream": "string", "kind": "string"})
