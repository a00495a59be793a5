"""The real-time model's density on one curve, with the latent variables interleaved by day."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...epidemic.curve import Curve
from ...epidemic.reports import Reports
from ..shared.hyper import Hypers
from ..shared.observation import Observation
from .dual import Dual
from .frames import EpidemicFrame, StreamFrame
from .model import RealTime
from .parts.part import Latent
from .terms import Counts, Gaussian


class _Evaluated(NamedTuple):
    """All at a point that does not depend on the gain. `so_far` has each stream's log count so far."""

    point: Floats
    latent: Latent
    log_local: Dual
    so_far: list[Dual]
    priors: list[Gaussian]
    likelihoods: list[Gaussian]


class Density:
    """`start` is a rough value of every latent variable, and `index` gives each series' places in it.

    `frames` has one for each of the model's streams. The first is the counts of the curve.
    """

    def __init__(
        self,
        model: RealTime,
        epidemic: EpidemicFrame,
        frames: Sequence[StreamFrame],
        offspring: Sequence[int] | None = None,
    ) -> None:
        self.model, self.epidemic, self.cases = model, epidemic, frames[0]
        self.streams = list(zip(model.streams, frames, strict=True))
        self.hypers = Hypers(model.priors, offspring)
        starts = model.transmission.starts(epidemic) | model.momentum.starts(epidemic)
        for stream, frame in self.streams:
            starts |= stream.starts(frame)
        order = np.argsort(np.concatenate([days for days, _ in starts.values()]), kind="stable")
        self.start = np.concatenate([values for _, values in starts.values()])[order]
        edges = np.cumsum([len(days) for days, _ in starts.values()])
        self.index = dict(zip(starts, np.split(np.argsort(order), edges[:-1]), strict=True))
        self._last: _Evaluated | None = None

    def _at(self, point: Floats) -> _Evaluated:
        """The last is kept, as a search tries a point, and then asks for its gain and its terms."""
        if self._last is not None and np.array_equal(self._last.point, point):
            return self._last
        latent = {
            name: Dual(point[at], at[:, None], np.ones((len(at), 1))) for name, at in self.index.items()
        }
        log_local = self.model.transmission.log_local(self.epidemic, latent)
        so_far = [stream.log_so_far(frame, latent, log_local) for stream, frame in self.streams]
        priors = self.model.transmission.terms(self.epidemic, latent)
        priors += [term for stream, frame in self.streams for term in stream.terms(frame, latent)]
        likelihoods: list[Gaussian] = [
            stream.likelihood(frame, each) for (stream, frame), each in zip(self.streams, so_far, strict=True)
        ]
        self._last = _Evaluated(point.copy(), latent, log_local, so_far, priors, likelihoods)
        return self._last

    def gain(self, point: Floats, theta: Floats) -> Floats:
        """The momentum's gain at these values, which `terms` and `series` take as given."""
        if not self.model.momentum.counted_alone(self.cases).any():
            return np.zeros(self.epidemic.days)
        here, noise = self._at(point), math.exp(self.hypers.named(theta).get("noise", -math.inf))
        counts = here.likelihoods[0]
        assert isinstance(counts, Counts)
        return self.model.momentum.gain(self.cases, here.log_local, counts, noise)

    def _log_infections(self, here: _Evaluated, gain: Floats) -> Dual:
        return self.model.momentum.log_infections(
            self.epidemic, self.cases, here.log_local, here.so_far[0], gain
        )

    def terms(self, point: Floats, gain: Floats) -> list[Gaussian]:
        """Every term of the density: those of the latent variables, and then each stream's reports."""
        here = self._at(point)
        momentum = self.model.momentum.term(
            here.latent["log_momentum"], here.log_local, self._log_infections(here, gain), gain
        )
        return [term for term in (*here.priors, momentum, *here.likelihoods) if len(term.value)]

    def series(self, point: Floats, gain: Floats) -> dict[str, Dual]:
        """What inference must draw, by the Stan program's names. Each ends on the last day."""
        here, model, frame = self._at(point), self.model, self.epidemic
        latent, log_local = here.latent, here.log_local
        series = {
            "log_R": model.transmission.log_r(frame, latent),
            "log_momentum": latent["log_momentum"],
            "log_infections": self._log_infections(here, gain),
        }
        effects = {part.name: part.effect(frame, latent) for part in model.transmission.parts}
        for stream, own in self.streams:
            series |= stream.named({"log_expected": stream.log_expected(own, latent, log_local)})
            effects |= stream.effects(own, latent)
        return series | {f"{name}_effect": each for name, each in effects.items()}

    def draws(
        self, curve: Curve, theta: Floats, series: Mapping[str, Floats], rng: np.random.Generator
    ) -> dict[str, Floats]:
        """What a fit keeps, by the curve's days. Before the model's first day, Rt is NaN and counts are 0."""
        model = self.model

        def on_days(values: Floats, before: float = 0.0) -> Floats:
            values = values[:, -len(curve) :]
            missing = len(curve) - values.shape[1]
            return np.pad(values, ((0, 0), (missing, 0)), constant_values=before) if missing else values

        draws = {name: np.exp(values) for name, values in self.hypers.named(theta).items()}
        if isinstance(model.momentum.k, float):
            draws["k"] = np.full(len(theta), model.momentum.k)
        draws |= {
            "R": on_days(np.exp(series["log_R"]), np.nan),
            "infections": on_days(np.exp(series["log_infections"])) / model.momentum.probability,
            "eta": on_days(np.exp(series["log_momentum"])) / model.momentum.probability,
        }
        for part in model.transmission.parts:
            draws |= part.kept(on_days(series[f"{part.name}_effect"]), curve, draws)
        for (stream, frame), its_curve in zip(self.streams, (curve, *curve.streams.values()), strict=True):
            own, arriving = stream.own(series), np.convolve(self.epidemic.imported, frame.delay)[frame.days]
            expected = np.exp(own["log_expected"])
            expected += arriving * (its_curve is curve)
            draws |= stream.named({"expected": stream.scale * on_days(expected)})
            for each in stream.parts:
                if each.lasts or its_curve is curve:
                    draws |= stream.named(each.kept(on_days(own[f"{each.name}_effect"]), its_curve, draws))
        if curve.completeness is not None:
            draws.setdefault("completeness", np.tile(curve.completeness, (len(theta), 1)))
        return draws | {"completed": _completed(curve, draws, rng)}


def _completed(curve: Curve, draws: Mapping[str, Floats], rng: np.random.Generator) -> Floats:
    """(draw, day) counts once all reports are in."""
    reports, count = Reports.of(curve), len(draws["R"])
    completed = np.tile(np.where(reports.covered, curve.cases, np.nan), (count, 1))
    if curve.completeness is not None:
        late = (draws["completeness"][:, reports.last] != 1).any(axis=0)
        at, expected = reports.last[late], reports.totals(draws["expected"])[:, late]
        observation = Observation(noise=draws.get("noise", np.zeros(count))[:, None])
        counts = reports.totals(np.nan_to_num(curve.cases))[late]
        final = observation.complete(counts, expected, draws["completeness"][:, at], rng)
        completed[:, at] = np.maximum(curve.cases[at] + final - counts, 0)
    return completed
