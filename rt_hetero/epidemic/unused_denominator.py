"""The warning that a column which was left unused, such as the tests done, could reverse the answer."""

import dataclasses
import re
from typing import Any

import numpy as np
import pandas as pd

from ..base.wording import Message, caller, option
from .curve import Curve

UNUSED = "unused_denominator"  # in a table's attrs: by region, the column, the finding and the last date
_LEAST = 0.1  # change in the log of a denominator that is worth a warning
_IN_A_FRAME = re.compile(r"((new|n|num)_)?(tests|tested|specimens)|\w*(sites|hospitals)_reporting", re.I)


def doubt(name: str, denominator: pd.Series, cases: pd.Series, late: bool = False) -> str | None:
    """What the denominator did lately, if the counts' trend could be owed to it. Both are indexed by day.

    With `late` reports the last week is passed over, as it is always short of both.
    """
    denominator, cases = denominator.dropna(), cases.dropna()
    if min(len(denominator), len(cases)) < 3:
        return None
    span = max(7.0, float(np.median(np.diff(cases.index))))

    def change(values: pd.Series, back: int) -> float:
        ago = np.floor((values.index.max() - values.index.to_numpy()) / span + 0.1 * (span > 7)) - late
        now, before = values[ago == 0].mean(), values[ago == back].mean()
        return float(np.log(max(now, 1e-3 * before) / before)) if before > 0 else np.nan

    for back in (2, 1):
        moved, seen = change(denominator, back), change(cases, back)
        alike = seen * (seen - moved) > 0 and min(abs(seen), abs(seen - moved)) > abs(moved)
        if abs(moved) > _LEAST and not alike:
            return (
                f"The column {name} was not used as a denominator, but it lately "
                f"{'rose' if moved > 0 else 'fell'} by {abs(np.expm1(moved)):.0%} in {back * span:.0f} days, "
                "which reads as a change in Rt."
            )
    return None


def with_unused_denominator(curve: Curve, cases: Any) -> Curve:
    """The curve with a caution, if the file or the table that it came from gives cause for one."""
    if curve.denominator is not None or not isinstance(cases, pd.DataFrame):
        return curve
    method = option("method", "nowcast")
    doubts = cases.attrs.get(UNUSED, {})
    if found := doubts.get(curve.region or "", doubts.get("")):
        name, finding, last = found
        # A curve that was cut short since it was read has another end.
        if last and curve.dates is not None and curve.dates[-1] < pd.Timestamp(last) - pd.Timedelta(days=6):
            return curve
        advice = f"Read the file with {option('denominator', name)}, and use {method}."
        return dataclasses.replace(curve, cautions=(*curve.cautions, Message(finding, advice)))
    for name, column in cases.items():
        if not (_IN_A_FRAME.fullmatch(str(name)) and column.dtype.kind in "iuf") or "report_date" in cases:
            continue
        if curve.dates is None:
            days = np.arange(len(cases)) * curve.period
        elif dated := [each for each in ("date", "dates") if each in cases]:
            days = pd.factorize(cases[dated[0]].astype(str), sort=True)[0] * curve.period
        else:
            days = cases.index.argsort().argsort() * curve.period
        values = pd.Series(column.to_numpy(float, na_value=np.nan), days).sort_index()
        if finding := doubt(repr(name), values, pd.Series(curve.cases)):
            how = f"Give {option('denominator', name)}" if caller() == "r" else "Rename it 'denominator'"
            caution = Message(finding, f"{how}, and use {method}.")
            return dataclasses.replace(curve, cautions=(*curve.cautions, caution))
    return curve
