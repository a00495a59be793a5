"""The real-time model of a curve, from a method's options."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...epidemic.curve import Curve
from ...epidemic.delays.delay import Delay
from ...epidemic.delays.interval import GenerationInterval
from ...epidemic.priors import LogNormal
from ...epidemic.reports import Reports
from ...epidemic.seeding import RARE_IMPORTS, import_rates
from ...epidemic.streams import overlapping
from ...models.realtime.course import Course
from ...models.realtime.density import Density
from ...models.realtime.frames import StreamFrame, frames_of
from ...models.realtime.history import WEEKLY_MEMORY, History, history_of, log_r_of
from ...models.realtime.model import RealTime
from ...models.realtime.momentum import Momentum
from ...models.realtime.parts.backlog import Backlog
from ...models.realtime.parts.common_trend import CommonTrend
from ...models.realtime.parts.denominator import Denominator
from ...models.realtime.parts.drift import Drift
from ...models.realtime.parts.feedback import Feedback
from ...models.realtime.parts.late_reports import LateReports
from ...models.realtime.parts.part import Part, ReportingPart, TransmissionPart
from ...models.realtime.parts.ratio import Ratio
from ...models.realtime.parts.season import Season
from ...models.realtime.parts.susceptibles import Susceptibles
from ...models.realtime.parts.trend import Trend
from ...models.realtime.parts.weekday import Weekday
from ...models.realtime.stream import NOISE_PRIOR, StreamModel
from ...models.realtime.transmission import Transmission
from .options import NowcastOptions

FITTED_DAYS = 182  # of an endemic disease, whose earlier days only inform its season and feedback
_FEWEST = 6  # reports with cases among those days, or else they are more
_BREAKS = 0.02  # a week. From one weekly report to the next, the steps of an endemic stream allow for them.
_NOISY = ("auto", "both", "noise")
# For an endemic disease, in mean generation intervals: a step in log Rt moves growth by the step ÷ that.
_STEP, _VOLATILITY, _SURE_OF_THEM = 0.005, 0.02, 0.5


@dataclass(frozen=True)
class Shared:
    """What a region is told by the others: a trend, priors, and for an endemic disease its history."""

    trend: CommonTrend | None = None
    sizes: Mapping[str, LogNormal] = field(default_factory=dict)
    history: History | None = None
    note: str = ""


def usual_parts(options: NowcastOptions) -> list[Part]:
    weekday = [Weekday()] if options.reporting in ("auto", "both", "weekday") else []
    noise = [Drift(), Backlog()] if options.reporting in _NOISY else []
    return [*([] if options.endemic else [Trend()]), *weekday, *noise, Denominator(), LateReports()]


def fitted_days(curve: Curve, options: NowcastOptions) -> Curve:
    """The end of the curve, which the model explains day by day. It opens with a report."""
    if not options.endemic:
        return curve
    reports = Reports.of(curve)
    latest = min(reports.last[-1] + 1 - FITTED_DAYS, reports.first[reports.counts > 0][-_FEWEST:][0])
    return overlapping(curve.part(int(reports.first[reports.first <= latest].max(initial=0))))


def mean_delay(curve: Curve, options: NowcastOptions) -> float:
    return 0.0 if (delay := curve.delay or options.delay) is None else delay.mean


def density_of(
    whole: Curve,
    gi: GenerationInterval,
    options: NowcastOptions,
    parts: Sequence[Part],
    shared: Shared | None = None,
) -> Density:
    """The model of the curve's `fitted_days`, with those of `parts` that suit it."""
    curve, shared, probability = (
        fitted_days(whole, options),
        shared or Shared(),
        options.reporting_probability,
    )
    counted = curve.kind == "count" and not options.endemic  # so that single infections matter
    rate = options.import_rate if options.import_rate is not None else RARE_IMPORTS if counted else 1e-4
    rates, delay = import_rates(whole, rate)[-len(curve) :], curve.delay or options.delay
    delays = [delay, *(each.delay or delay for each in curve.streams.values())]
    epidemic, frames = frames_of(
        curve, gi.pmf, [np.ones(1) if each is None else each.pmf for each in delays], rates
    )

    parts, transmission, momentum = (
        [*parts],
        Transmission(),
        Momentum(options.k if counted else None, probability),
    )
    if options.endemic:
        history = shared.history or history_of(whole, mean_delay(whole, options))
        parts += _endemic_parts(history, gi, frames[0].scale, probability)
        step, volatility = (
            LogNormal(math.log(_STEP * gi.mean), _SURE_OF_THEM),
            LogNormal(math.log(_VOLATILITY * gi.mean), _SURE_OF_THEM),
        )
        transmission = Transmission(step_sd=step, memory=WEEKLY_MEMORY ** (1 / 7), first_sd=0.04 * gi.mean)
        momentum = dataclasses.replace(momentum, volatility=volatility)
    elif options.population is not None:  # Susceptibles, and not a pull towards 1, then bring Rt down.
        transmission = Transmission(memory=1.0)
    if options.population is not None:
        assert not isinstance(options.population, dict)
        parts.append(Susceptibles(float(options.population), probability))
    if shared.trend is not None:
        parts = [*(each for each in parts if not isinstance(each, Trend)), shared.trend]
        transmission = dataclasses.replace(transmission, first_sd=min(transmission.first_sd, 0.3))
    moving = tuple(each for each in parts if isinstance(each, TransmissionPart) and each.suits(epidemic))

    reporting = [each for each in parts if isinstance(each, ReportingPart)]
    if curve.kind != "count" or (options.endemic and frames[0].reports.lengths.min() >= 7):
        # Nothing is held back from a measurement. Over whole weeks, the volatility and the noise do for both.
        reporting = [each for each in reporting if not isinstance(each, Drift | Backlog)]
    if curve.streams:
        reporting.append(Ratio(LogNormal(math.log(0.01), 0.8), anchored=True))
    streams = [_stream("", frames[0], reporting, delay, options.reporting in _NOISY)]
    for name, frame, its_delay in zip(curve.streams, frames[1:], delays[1:], strict=True):
        ratio = Ratio(breaks=0.0 if options.endemic and frame.reports.lengths.min() >= 7 else _BREAKS)
        streams.append(_stream(f"{name}.", frame, [Weekday(), ratio, LateReports()], its_delay, True))
    model = RealTime(
        dataclasses.replace(transmission, parts=moving),
        momentum,
        tuple(streams),
        float(rates[-1]),
        shared.sizes,
        borrows=bool(curve.streams) or shared.trend is not None,
    )
    return Density(model, epidemic, frames, options.offspring if counted else None)


def _endemic_parts(history: History, gi: GenerationInterval, scale: float, probability: float) -> list[Part]:
    usual = Course.of(
        history.usual.start, history.usual.step, np.array(history.usual.values) - math.log(scale)
    )
    season = [] if history.growth is None else [Season(log_r_of(history.growth, gi.pmf))]
    return [*season, Feedback(history.feedback * gi.mean, usual, probability)]


def _stream(
    prefix: str, frame: StreamFrame, parts: Sequence[ReportingPart], delay: Delay | None, noisy: bool
) -> StreamModel:
    suited = tuple(each for each in parts if each.suits(frame))
    noise = NOISE_PRIOR if noisy or frame.kind != "count" else None
    return StreamModel(suited, delay, noise, prefix, frame.kind, frame.scale)
