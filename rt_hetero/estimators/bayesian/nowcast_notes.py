"""What the reader of a `nowcast` fit should be told about its streams, season and regions."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...base.arrays import Floats
from ...base.wording import Message, option
from ...epidemic.curve import Curve
from ...epidemic.levels import days_between
from ...epidemic.reports import Reports
from ...models.realtime.model import RealTime
from ...models.realtime.parts.season import Season
from .options import NowcastOptions

_LONG = 270  # days of weekly counts that are unlikely to be one outbreak
_LATELY = 29  # days, which span four steps of a weekly stream
_APART, _WILD = math.log(1.5), math.log(2)


def assumed(whole: Curve, fitted: Curve, options: NowcastOptions, model: RealTime) -> Iterator[str]:
    if not model.mean_delay:
        yield "No delay was given, so Rt is by the date of the counts, and lags transmission by it."
    elif same := [name for name, each in whole.streams.items() if each.delay is None]:
        yield f"No delay was given for {', '.join(map(repr, same))}, so that of the counts is used."
    for name in (each for each in whole.streams if each not in fitted.streams):
        yield f"The stream {name!r} has too few values from {fitted.day(0)} on, so it is not fitted."
    if whole.kind != "count":
        yield f"A {whole.kind} gives Rt, but neither k nor the number of infections."
    if options.shared is not None:
        yield options.shared.note
    if not options.endemic:
        if whole.period > 1 and len(whole) >= _LONG:
            finding = "This long weekly curve is fitted as one outbreak in which each count is an infection."
            yield Message(
                finding,
                f"If the disease is endemic, {option('endemic', True)} gives narrower and better forecasts.",
            )
        return
    if len(fitted) < len(whole):
        yield f"Rt is estimated from {fitted.day(0)} on. Earlier days inform the season and the usual level."
    if options.shared is None and not any(isinstance(part, Season) for part in model.transmission.parts):
        yield "There is no earlier year of data for this time of year, so the model has no season."


def rough_k(why: str) -> str:
    return Message(
        f"As {why}, the k in the table of parameters is rough, and a sudden change in Rt may look gradual.",
        f"For an outbreak's daily counts, {option('method', 'outbreak')} is exact.",
    )


def disagreements(curve: Curve, draws: Mapping[str, Floats]) -> list[str]:
    """A caveat for each stream that the fit has lately had to set apart from the counts."""
    return [
        Message(
            f"The stream {name!r} disagrees with the counts: {finding}",
            "Find out which of the two changed, and leave it out if it is broken.",
        )
        for name in curve.streams
        if (finding := _shifted(name, draws) or _wild(name, curve, draws))
    ]


def _shifted(name: str, draws: Mapping[str, Floats]) -> str:
    """Whether its ratio to the counts has surely moved by half."""
    ratio = (draws[f"{name}.log_ratio"] - draws["log_ratio"])[..., -_LATELY:]
    ratio = ratio[..., draws[f"{name}.expected"][0, 0, -_LATELY:] > 0]
    low, change, high = np.quantile(ratio[..., -1] - ratio[..., 0], [0.01, 0.5, 0.99])
    if abs(change) < _APART or low * high <= 0:
        return ""
    return (
        f"in the last four weeks its ratio to them has {'risen' if change > 0 else 'fallen'} to "
        f"{math.exp(change):.2g} times what it was. The fit takes this for a change in reporting, and not in "
        "Rt."
    )


def _wild(name: str, curve: Curve, draws: Mapping[str, Floats]) -> str:
    """Whether a value of the last two weeks is far beyond the stream's own scatter around the fit."""
    stream = curve.streams[name]
    reports, offset = Reports.of(stream), days_between(curve, stream)
    daily = np.median(draws[f"{name}.expected"][:, :50], axis=(0, 1))
    daily = np.r_[np.zeros(max(-offset, 0)), daily[max(offset, 0) :]][: len(stream)]
    expected, values = reports.totals(daily), reports.counts
    if stream.kind == "count":
        expected *= 1 if stream.completeness is None else stream.completeness[reports.last]
        expected, values, chance = expected + (expected > 0), values + 1, 1 / (expected + 1)
    else:
        expected, values = expected / reports.lengths, np.maximum(values, values[values > 0].min())
        chance = np.zeros(len(values))
    fitted = expected > 0
    if not (late := fitted & (reports.last + offset >= len(curve) - _LATELY // 2)).any():
        return ""
    gap = np.log(values / np.where(fitted, expected, 1))
    gap = np.where(reports.counts == 0, np.minimum(gap, 0), gap)
    sd = np.sqrt((1.48 * np.median(np.abs(gap[fitted]))) ** 2 + chance)
    if not (wild := np.flatnonzero(late & (np.abs(gap) > np.maximum(_WILD, 5 * sd)))).size:
        return ""
    return (
        f"its value of {reports.counts[wild[-1]]:.6g} on {stream.day(reports.last[wild[-1]])} is far "
        f"{'above' if gap[wild[-1]] > 0 else 'below'} the {expected[wild[-1]]:.3g} that was expected. The "
        "fit gives it little weight."
    )
