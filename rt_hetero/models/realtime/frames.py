"""What is known and not estimated, laid out on the model's days. These start before the curve's."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Ints
from ...epidemic.curve import Curve, Kind
from ...epidemic.levels import days_between, effort
from ...epidemic.reports import Reports

_PLENTY = 1e4  # a typical share or concentration is scaled to this, far above any floor on infections
_NEGLIGIBLE = 1e-4  # of a pmf's mass; longer lags would only slow the fit


@dataclass(frozen=True)
class EpidemicFrame:
    """Days count from the first seeding day. The last is the curve's last.

    Attributes:
        interval: The generation interval, from lag 0.
        seeding: The leading days, whose infections grow exponentially and have no Rt.
        import_rate, imported: By day of infection: unknown imports expected, and known ones.
        level: A rough count of each day's local infections, to start from.
    """

    interval: Floats
    seeding: int
    import_rate: Floats
    imported: Floats
    level: Floats

    @property
    def from_end(self) -> Ints:
        """For each of the `rt_days`: 0 on the last, −1 on the one before, and so on."""
        return self.rt_days - (self.days - 1)

    @property
    def days(self) -> int:
        return len(self.level)

    @cached_property
    def rt_days(self) -> Ints:
        return np.arange(self.seeding, self.days)

    @property
    def mean_interval(self) -> float:
        return float(np.arange(len(self.interval)) @ self.interval)


@dataclass(frozen=True)
class StreamFrame:
    """One stream's reports, from its first case on.

    Attributes:
        delay: From infection to the date of the count, from lag 0.
        completeness, completeness_sd: By report: the share of it that is in, and the sd of the log of that.
        effort: By report: its denominator, relative to the last week's.
        scale: What the stream's values were divided by.
        rough_log_ratio: By report, for a stream beside the curve: the log of its level ÷ the curve's.
    """

    reports: Reports
    delay: Floats
    completeness: Floats
    completeness_sd: Floats
    effort: Floats
    kind: Kind
    scale: float
    rough_log_ratio: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def levels(self) -> Floats:
        """By report: its value a day once it is complete, at the last week's effort."""
        days = self.reports.lengths if self.kind == "count" else 1
        return self.reports.counts / self.completeness / self.effort / days

    @cached_property
    def days(self) -> Ints:
        """The reporting days: from the first report's first day to the end."""
        return np.arange(self.reports.first[0], self.reports.days)

    @cached_property
    def report_of(self) -> Ints:
        """The report of each reporting day. One that no report covers gets a neighbour's."""
        return self.reports.of_day[self.days]


def frames_of(
    curve: Curve, interval: Floats, delays: Sequence[Floats], import_rate: Floats
) -> tuple[EpidemicFrame, list[StreamFrame]]:
    """`delays` has the curve's own, and then that of each of its streams.

    Rt starts a mean delay before the first case, and seeding goes back as far as anything reaches.
    """
    interval, delays, reports = _trimmed(interval), [_trimmed(each) for each in delays], Reports.of(curve)
    opening, lead = int(reports.first[np.argmax(curve.cases[reports.last] > 0)]), _mean_lag(delays[0])
    seeding = max(len(interval) - 1, max(map(len, delays)) - 1 - lead, 3)
    offset = seeding + lead - opening
    days = np.arange(len(curve) + offset) - offset
    weekday = (reports.weekday[0] + days) % 7
    streams = [
        _stream_frame(each, delay, offset + days_between(curve, each), offset + opening, weekday)
        for each, delay in zip((curve, *curve.streams.values()), delays, strict=True)
    ]
    imported: Floats = np.zeros(len(days))
    if curve.imported is not None:
        imported = _infected_abroad(reports.totals(reports.imported)[reports.first >= opening], streams[0])
    rate = np.maximum(import_rate[np.clip(days, 0, len(curve) - 1)], 1e-6)
    level = _rough_infections(streams[0])
    streams[1:] = [
        dataclasses.replace(each, rough_log_ratio=_rough_log_ratio(each, level)) for each in streams[1:]
    ]
    return EpidemicFrame(interval, seeding, rate, imported, level), streams


def _rough_log_ratio(stream: StreamFrame, infections: Floats) -> Floats:
    """A running median, which keeps a break sharp."""
    floor = 0.5 * stream.levels[stream.levels > 0].min(initial=np.inf)
    days = np.maximum((stream.reports.first + stream.reports.last) // 2 - _mean_lag(stream.delay), 0)
    ratios = np.log(np.maximum(stream.levels, min(floor, 1e9)) / infections[days])
    return ndimage.median_filter(
        ratios, 7 if np.median(np.diff(stream.reports.last)) < 2 else 3, mode="mirror"
    )


def _stream_frame(curve: Curve, delay: Floats, offset: int, opening: int, weekday: Ints) -> StreamFrame:
    """Its reports from the model's day `opening` on. Its own first day is the model's day `offset`."""
    reports = Reports.of(curve)
    kept = reports.first + offset >= opening
    last, counts = reports.last[kept], reports.counts[kept]
    scale = 1.0 if curve.kind == "count" else float(np.median(counts[counts > 0])) / _PLENTY
    shifted = Reports(
        reports.first[kept] + offset, last + offset, counts / scale, np.zeros(len(weekday)), weekday
    )
    share, sd = (
        np.full(len(last), otherwise) if values is None else values[last]
        for values, otherwise in ((curve.completeness, 1.0), (curve.completeness_sd, 0.0))
    )
    return StreamFrame(shifted, delay, share, sd, effort(curve)[kept], curve.kind, scale)


def _trimmed(pmf: Floats) -> Floats:
    kept = pmf[: np.flatnonzero(np.cumsum(pmf[::-1])[::-1] > _NEGLIGIBLE)[-1] + 1]
    return kept / kept.sum()


def _mean_lag(pmf: Floats) -> int:
    return round(float(np.arange(len(pmf)) @ pmf))


def _infected_abroad(counts: Floats, stream: StreamFrame) -> Floats:
    """Known imports by day of infection. Those not yet seen go on as in the last two weeks that were."""
    reports, delay = stream.reports, stream.delay
    days, seen = np.arange(reports.days), reports.covered * np.minimum(stream.completeness, 1)[reports.of_day]
    daily = (counts / reports.lengths)[reports.of_day] * reports.covered
    nearby = ndimage.uniform_filter1d(np.array([daily, seen]), 29, mode="constant")
    near = np.flatnonzero(nearby[1] > 1e-3)
    usual = np.interp(days, near, np.maximum(nearby[0, near], 0) / nearby[1, near])
    # A curve that opens with more than a few imports had them before, too.
    usual[: reports.first[0]] *= usual[0] >= 2
    return np.correlate(np.r_[daily + usual * (1 - seen), np.full(len(delay) - 1, usual[-1])], delay, "valid")


def _rough_infections(stream: StreamFrame) -> Floats:
    """The level of the counts, made complete, without its spikes and moved back by the mean delay."""
    reports = stream.reports
    solid = stream.completeness >= min(0.3, stream.completeness.max())
    filled = stream.levels[solid]
    filled = np.minimum(filled, 4 * ndimage.percentile_filter(filled, 75, 9, mode="mirror") + 5)
    first, last = reports.first[solid], reports.last[solid]
    whole = dataclasses.replace(reports, first=first, last=last, counts=filled * (last - first + 1))
    level = whole.level(whole.rough_weekdays(), max(3.0, 0.5 * float(np.median(reports.lengths))))
    days = np.clip(np.arange(reports.days) + _mean_lag(stream.delay), first[0], last[-1])
    return np.maximum(level[days], 0.1)
