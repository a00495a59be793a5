"""What the reader of a `nowcast` fit should be told about its streams, season and regions."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...base.arrays import Floats
from ...base.wording import Message, option
from ...epidemic.curve import Curve
from ...models.realtime.model import RealTime
from ...models.realtime.parts.season import Season
from .options import NowcastOptions

_LONG = 270  # days of weekly counts that are unlikely to be one outbreak
_LATELY = 28  # days
_APART = math.log(1.5)


def assumed(whole: Curve, fitted: Curve, options: NowcastOptions, model: RealTime) -> Iterator[str]:
    if not model.mean_delay:
        yield "No delay was given, so Rt is by the date of the counts, and lags transmission by it."
    elif same := [name for name, each in whole.streams.items() if each.delay is None]:
        yield f"No delay was given for {', '.join(map(repr, same))}, so that of the counts is used."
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


def disagreements(curve: Curve, draws: Mapping[str, Floats]) -> list[str]:
    """A caveat for each stream whose ratio to the counts has surely moved by half of late."""
    found: list[str] = []
    for name in curve.streams:
        ratio = (draws[f"{name}.log_ratio"] - draws["log_ratio"])[..., -_LATELY:].reshape(
            -1, min(_LATELY, len(curve))
        )
        ratio = ratio[:, draws[f"{name}.expected"][0, 0, -_LATELY:] > 0]
        low, change, high = np.quantile(ratio[:, -1] - ratio[:, 0], [0.01, 0.5, 0.99])
        if abs(change) > _APART and low * high > 0:
            finding = (
                f"The stream {name!r} disagrees with the counts: in the last four weeks its ratio to them "
                f"has {'risen' if change > 0 else 'fallen'} to {math.exp(change):.2g} times what it was. The "
                "fit takes this for a change in reporting, and not in Rt."
            )
            found.append(
                Message(finding, "Find out which of the two changed, and leave it out if it is broken.")
            )
    return found
