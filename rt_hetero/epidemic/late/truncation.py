"""Counts that are still incomplete: from a known delay, and withheld from methods that cannot model them."""

import dataclasses

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...base.wording import option
from ..curve import Curve
from ..delays.delay import Delay
from .completeness import FLOOR

# With a smaller shortfall, which fades over several days, Rt is off by 3% at most.
_MATERIAL = 0.05


def truncated(curve: Curve, truncation: Delay) -> Curve:
    """The curve as known on its last day, if each case arrives after this delay."""
    return by_report(with_arrivals(curve, truncation))


def with_arrivals(curve: Curve, truncation: Delay) -> Curve:
    """The curve with each single day's completeness, in place of any from report dates."""
    arrived = np.r_[np.cumsum(truncation.pmf)[:-1], 1.0]
    if (needed := int(np.argmax(arrived >= 1 - _MATERIAL)) + 1) > len(curve):
        raise InputError(
            f"{option('truncation')} is too long for the curve: a count is {1 - _MATERIAL:.0%} complete "
            f"after {needed - 1} days, and the curve has {len(curve)}. Add earlier days, or check that the "
            "delay is in days."
        )
    daily = arrived[np.minimum(np.arange(len(curve))[::-1], truncation.max_days)]
    return dataclasses.replace(
        curve, completeness=daily, completeness_sd=_frozen(0 * daily), cautions=(), notes=()
    )


def by_report(curve: Curve) -> Curve:
    """The curve with, for each count of several days, the mean completeness of the days that it covers."""
    daily = np.asarray(curve.completeness)
    covers, share = (
        curve.period * ~np.isnan(curve.cases) if curve.covers is None else curve.covers,
        daily.copy(),
    )
    for last in np.flatnonzero(covers > 1):
        share[last] = daily[max(last + 1 - covers[last], 0) : last + 1].mean()
    if (early := np.flatnonzero((share == 0) & (curve.cases > 0))).size:
        day = early[-1]
        raise InputError(
            f"By truncation no case arrives in under {(daily == 0).sum()} days, but {curve.day(day)}, "
            f"{len(curve) - 1 - day} days before the curve's last, has {curve.cases[day]:,.0f}. Lag 0 is the "
            "curve's last day: add the days up to today as NA, or correct the delay."
        )
    return dataclasses.replace(curve, completeness=_frozen(np.maximum(share, FLOOR)))


def incomplete(curve: Curve) -> Bools:
    """The days from the first count that is materially short of its final value, or above it."""
    if curve.completeness is None:
        return np.zeros(len(curve), dtype=bool)
    reported = ~np.isnan(curve.cases)
    unpublished = np.arange(len(curve)) > np.flatnonzero(reported)[-1]
    off = np.abs(curve.completeness - 1) > _MATERIAL + 1e-9
    return np.cumsum(off & (reported | unpublished)) > 0


def withheld(curve: Curve) -> Curve:
    """The curve with no report on its incomplete days, and the others taken as complete."""
    late = incomplete(curve)
    plain = dataclasses.replace(curve, completeness=None, completeness_sd=None)
    if not late.any():
        return plain
    imported = None if curve.imported is None else _frozen(np.where(late, 0.0, curve.imported))
    return dataclasses.replace(
        plain,
        cases=_frozen(np.where(late, np.nan, curve.cases)),
        imported=imported,
        covers=None if curve.covers is None else np.where(late, 0, curve.covers),
        as_reported=curve,
    )


def days_kept(curve: Curve) -> int:
    """How many days lie before those withheld."""
    if curve.as_reported is None:
        return len(curve)
    return int(np.flatnonzero(~np.isnan(curve.cases)).max(initial=-1)) + 1


def trimmed(curve: Curve) -> Curve:
    """The curve up to the days withheld."""
    return dataclasses.replace(curve.part(0, days_kept(curve)), as_reported=None)


def _frozen(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
