"""The real-time model as a fit keeps it, and what follows from its draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...contract.model import Fitted, Model, Paths, Remnant, Scenario
from ...contract.recorded import Undefined
from ...epidemic.delays.interval import GenerationInterval, mean_in_days
from ...epidemic.priors import LogNormal
from ...epidemic.reports import Reports
from ...epidemic.seeding import RARE_IMPORTS, recent_imports
from ...epidemic.windows import Windows
from ..shared.branching import EXPLOSION, chances_of_ending
from ..shared.instantaneous import cohort_of, few_cases, too_vague
from ..shared.observation import Observation
from .momentum import Momentum
from .parts.part import Part
from .parts.susceptibles import Susceptibles
from .stream import StreamModel
from .transmission import Transmission


@dataclass(frozen=True)
class RealTime(Model):
    """The first of `streams` is the counts of the curve. `import_rate` is that of its last day.

    `sizes` has priors that replace the parts' own. A model that `borrows` from other streams or regions can
    know Rt where the curve has few cases.
    """

    name = "real-time"
    pace = "step_sd"
    generative: bool = field(default=True, kw_only=True)
    transmission: Transmission
    momentum: Momentum
    streams: tuple[StreamModel, ...]
    import_rate: float = RARE_IMPORTS
    sizes: Mapping[str, LogNormal] = field(default_factory=dict)
    borrows: bool = False

    @property
    def parts(self) -> list[Part]:
        return [*self.transmission.parts, *(part for stream in self.streams for part in stream.parts)]

    @property
    def priors(self) -> dict[str, LogNormal | float]:
        of_streams = {name: each for stream in self.streams for name, each in stream.priors.items()}
        priors = self.momentum.priors | self.transmission.priors | of_streams
        priors |= {name: each for name, each in self.sizes.items() if name in priors}
        # In the order of the released table of parameters.
        return dict(sorted(priors.items(), key=lambda item: item[0] in ("volatility", "noise")))

    @property
    def robust(self) -> bool:
        return self.streams[0].noise is not None

    @property
    def drifts(self) -> bool:
        return any(part.name == "drift" for part in self.streams[0].parts)

    @property
    def mean_delay(self) -> float:
        return 0.0 if (delay := self.streams[0].delay) is None else delay.mean

    def expected(self, fit: Fitted) -> Floats:
        return fit.draws["expected"]

    def completed(self, fit: Fitted) -> Floats:
        return fit.draws["completed"]

    def summary(self, medians: Mapping[str, float]) -> tuple[list[str], set[str]]:
        def worded(parts: tuple[Part, ...], **others: str) -> str:
            labels = {
                next(iter(each.priors)): each.label for each in parts if isinstance(each, Part) and each.label
            }
            sizes = ((medians.get(name, 0), label) for name, label in (labels | others).items())
            return ", ".join(f"{size:.0%} {label}" for size, label in sizes if size >= 0.01)

        line = f"Rt typically moves {medians['step_sd']:.1%} a day"
        if sizes := worded(self.transmission.parts):
            line += f", and {sizes}"
        if sizes := worded(self.streams[0].parts, noise="by noise"):
            line += f"; reporting varies {sizes}"
        return [f"{line} (see the table of parameters)"], set(medians) - {"k", "interval_mean", "interval_sd"}

    def paths(self, fit: Fitted, days: int, change: Scenario, rng: np.random.Generator) -> Paths:
        lags, stream, probability = fit.gi.max_days, self.streams[0], self.momentum.probability
        r, infections = self.simulate(fit, days + lags, change, rng)
        exploded = np.isinf(infections[:, :days])
        cases = probability * stream.future(fit, np.where(exploded, 0, infections[:, :days]), rng)
        if stream.kind == "count":
            cases = rng.poisson(np.minimum(cases, 100 * EXPLOSION)).astype(float)
        if (people := self._susceptibles) is not None:  # Noise cannot count more cases than there are people.
            room = max(math.floor(people.population - np.nansum(fit.curve.cases)), 0)
            cases = np.diff(np.minimum(cases.cumsum(axis=1), room), axis=1, prepend=0)
        chances = (math.nan, math.nan)
        if self.momentum.k is not None:
            owed = _still_infectious(fit) * r[:, :lags]
            chances = chances_of_ending(fit.draws["k"], fit.interval, owed, cohort_of(r, fit.interval))
        return Paths(np.where(exploded, np.inf, cases), r[:, :days], *chances)

    def remnant(self, fit: Fitted, rng: np.random.Generator) -> Remnant | None:
        if self.momentum.k is None:
            return None
        r, _ = self.simulate(fit, fit.gi.max_days, Scenario(np.zeros(1)), rng)
        infectious, delay, probability = (
            _still_infectious(fit),
            self.streams[0].delay,
            self.momentum.probability,
        )
        return Remnant(
            infectious * r,
            infectious * fit.recent("R", 1),
            # Without a delay, the draws of infections follow the counts that are already in.
            self.expected(fit) / probability if delay is None else fit.draws["infections"],
            probability,
            None if delay is None else delay.pmf,
            None if self._susceptibles is None else self._susceptibles.left(fit),
        )

    @property
    def _susceptibles(self) -> Susceptibles | None:
        return next((part for part in self.transmission.parts if isinstance(part, Susceptibles)), None)

    def simulate(
        self, fit: Fitted, days: int, change: Scenario, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """(draw, day) Rt and expected infections after the curve. Those are infinite once a path explodes."""
        if lacking := [part.name for part in self.parts if isinstance(part, Undefined)]:
            raise InputError(
                f"This fit's model has the part {lacking[0]!r}, and its future needs that part's code. "
                "Import the package that defines it before the fit is loaded."
            )
        lags, usual = fit.gi.max_days, np.full(1, recent_imports(fit.curve) + self.import_rate)
        imports = (usual if change.imports is None else change.imports) / self.momentum.probability
        left = None if self._susceptibles is None else self._susceptibles.left(fit)
        next_r, weights = self.transmission.future(fit, days, rng), fit.interval[:, :0:-1].T
        momentum = np.vstack([fit.recent("eta", lags).T, np.zeros((days, len(fit)))])
        r, infections = np.zeros((2, days, len(fit)))
        today, since, exploded = (
            fit.recent("infections", 1)[:, 0],
            np.zeros(len(fit)),
            np.zeros(len(fit), bool),
        )
        for day in range(days):
            r[day] = change.rt_factor * next_r(day, today, since)
            today = (
                r[day] * (momentum[day : day + lags] * weights).sum(axis=0)
                + imports[min(day, len(imports) - 1)]
            )
            if left is not None:
                today = np.minimum(today, np.maximum(left - since, 0))
            exploded |= today > EXPLOSION
            today = np.minimum(today, EXPLOSION)
            infections[day], since = np.where(exploded, np.inf, today), since + today
            momentum[lags + day] = self.momentum.future(fit, today, rng)
        return r.T, infections.T

    def replicates(self, fit: Fitted, reports: Reports, rng: np.random.Generator) -> Floats:
        """Without outliers, which are faults of the data and not what is to be expected."""
        if self.streams[0].kind != "count":
            mean = reports.totals(self.expected(fit)) / reports.lengths
            low = np.clip(
                np.median(reports.counts[reports.counts > 0]) / np.maximum(mean, 1e-300), 0, math.exp(5)
            )
            return mean * rng.lognormal(
                0, np.hypot(fit.parameter("noise"), fit.parameter("sparsity") * np.sqrt(low))
            )
        share = 1.0 if fit.curve.completeness is None else fit.draws["completeness"][:, reports.last]
        return Observation(noise=fit.parameter("noise")).draw(reports.totals(self.expected(fit)) * share, rng)

    def other_rt(self, fit: Fitted, rng: np.random.Generator) -> Floats:
        """The last cohorts infect on days to come, whose Rt is the forecast's."""
        ahead, _ = self.simulate(fit, fit.gi.max_days, Scenario(), rng)
        return cohort_of(np.hstack([fit.draws["R"], ahead]), fit.interval)

    def unreliable(self, fit: Fitted, r: Floats, windows: Windows | None) -> tuple[Bools, Bools]:
        if windows is None:
            censored = (
                np.correlate(np.r_[~fit.censored, np.zeros(fit.gi.max_days)], fit.gi.pmf, "valid") < 0.5
            )
        else:
            censored = ~(windows.on_days(windows.sums(fit.censored * 1.0)) <= windows.length / 2)
        return censored, self.uninformed(r, fit.draws["infections"], fit.gi)

    def uninformed(self, r: Floats, infections: Floats, gi: GenerationInterval) -> Bools:
        """The days with too few cases within a mean interval, or too vague an Rt, for (..., day) draws."""
        vague = too_vague(r)
        reported = self.momentum.probability * infections.reshape(-1, r.shape[-1]).mean(axis=0)
        return vague if self.borrows else vague | few_cases(reported, mean_in_days(gi))

    def stream_expected(self, fit: Fitted, name: str) -> Floats | None:
        """None for a stream that ended before the days that were fitted."""
        return fit.draws.get(f"{name}.expected")


def _still_infectious(fit: Fitted) -> Floats:
    """Σ_s ω_s η_{t−s} of the curve's own cases, on the days after it."""
    return fit.infectiousness(fit.recent("eta", fit.gi.max_days))[:, -fit.gi.max_days :]
