"""The published model as a fit keeps it, and what follows from its draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.wording import Message, option
from ...contract.model import Fitted, Model, Paths, Remnant, Scenario
from ...epidemic.priors import LogNormal
from ...epidemic.reports import Reports
from ...epidemic.seeding import import_rates, recent_imports
from ...epidemic.windows import Windows
from ..shared.branching import EXPLOSION, chances_of_ending, future_reports, report_noise
from ..shared.observation import Observation
from .continuation import continue_log_r
from .rt_prior import mostly_prior


@dataclass(frozen=True)
class Published(Model):
    """Its fields are the options of those names. η is on the scale of the infections that are reported."""

    name = "published"
    generative: bool = field(default=True, kw_only=True)
    amplitude: LogNormal | float
    import_rate: float | list[float] | None
    reporting_probability: float = 1.0

    def _amplitude(self, fit: Fitted) -> Floats | float:
        return fit.draws["amplitude"] if isinstance(self.amplitude, LogNormal) else self.amplitude

    def _observation(self, fit: Fitted) -> Observation:
        factors = [values for name, values in fit.draws.items() if name.startswith("weekday_")]
        weekday = np.column_stack(factors) if factors else np.ones((len(fit), 7))
        return Observation(weekday, fit.parameter("noise"), self.reporting_probability)

    def summary(self, medians: Mapping[str, float]) -> tuple[list[str], set[str]]:
        names = [name for name in medians if name.startswith("weekday_")]
        factors = ", ".join(f"{name[8:11].capitalize()} {medians[name]:.2f}" for name in names)
        return [f"Weekday factors: {factors}"] if names else [], set(names)

    def forecast_cautions(self) -> list[str]:
        poor = Message(
            "At the default amplitude of 1 this forecast will be poor: Rt bends too hard, and on real curves "
            "a flat line does better.",
            f"Fit with {option('method', 'nowcast')}, or with {option('amplitude', LogNormal(-1.5, 0.75))}.",
        )
        return [poor] if self.amplitude == 1 else []

    def paths(self, fit: Fitted, days: int, change: Scenario, rng: np.random.Generator) -> Paths:
        draws, lags, imports = fit.draws, fit.gi.max_days, change.imports
        if imports is None:
            imports = np.full(days, import_rates(fit.curve, self.import_rate)[-1] + recent_imports(fit.curve))
        r = np.exp(continue_log_r(np.log(draws["R"]), draws["length_scale"], self._amplitude(fit), days, rng))
        owed, k = (
            fit.infectiousness(draws["eta"][:, -lags:])[:, -lags:],
            draws.get("k", np.full(len(fit), np.inf)),
        )
        owed, r = change.rt_factor * owed, change.rt_factor * r
        cases = _branch(fit, self._observation(fit), k, owed, r, imports, rng)
        return Paths(cases, r, *chances_of_ending(k, fit.interval, owed / self.reporting_probability, r))

    def remnant(self, fit: Fitted, rng: np.random.Generator) -> Remnant:
        """η holds each cohort's own R, so what is owed does not depend on the Rt to come."""
        caused = fit.infectiousness(fit.draws["eta"]) / self.reporting_probability
        past, owed = np.split(caused, [-fit.gi.max_days], axis=1)
        return Remnant(owed, owed, past, self.reporting_probability)

    def replicates(self, fit: Fitted, reports: Reports, rng: np.random.Generator) -> Floats:
        caused, seen = fit.infectiousness(fit.draws["eta"])[:, : reports.days], self._observation(fit)
        expected = seen.expected(import_rates(fit.curve, self.import_rate) + caused, reports)
        return seen.draw(expected, rng) + reports.totals(reports.imported)

    def other_rt(self, fit: Fitted, rng: np.random.Generator) -> Floats:
        """R*_t = Σ_s ω_s R_{t−s} I_{t−s} / Σ_s ω_s I_{t−s}, the mean R of those who could infect on day t.

        It uses R and not η, so it leaves out their luck.
        """
        caused, infectors = (fit.infectiousness(fit.infections * each) for each in (fit.draws["R"], 1))
        return (caused / np.where(infectors > 0, infectors, np.nan))[:, : len(fit.curve)]

    def unreliable(self, fit: Fitted, r: Floats, windows: Windows | None) -> tuple[Bools, Bools]:
        unreported = np.arange(len(fit.curve)) > Reports.of(fit.curve).last[-1]
        return unreported, mostly_prior(r[None], self._amplitude(fit))


def _branch(
    fit: Fitted,
    seen: Observation,
    k: Floats,
    owed: Floats,
    r: Floats,
    imports: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Reported cases on each day of `r`, (draw, day). A path is infinite from the day that it explodes."""
    (count, days), lags, reports = r.shape, owed.shape[1], Reports.of(fit.curve)
    force = np.hstack([owed, np.zeros((count, days))])
    cases, exploded = np.empty((count, days)), np.zeros(count, dtype=bool)
    varied = np.isfinite(k)
    k = k[varied] / seen.probability  # a reported case stands for several infections
    report, lengths = future_reports(reports, days)
    noise = report_noise(seen.noise, report, rng)
    for day in range(days):
        exploded |= force[:, day] + imports[day] > EXPLOSION
        expected = np.where(exploded, 0, force[:, day] + imports[day])[:, None]
        factor = seen.weekday[:, [(reports.weekday[-1] + 1 + day) % 7]]
        reported = rng.poisson(noise[:, [day]] * factor * expected)
        cases[:, day] = np.where(exploded, np.inf, reported[:, 0])
        gain = seen.gain(lengths[day] * factor * expected, factor)
        unseen = seen.probability * rng.poisson(expected * (1 - gain) / seen.probability)
        infectivity = (unseen + gain * reported / factor)[:, 0]
        infectivity[varied] = rng.gamma(k * infectivity[varied]) / k
        force[:, day : day + lags + 1] += (r[:, day] * infectivity)[:, None] * fit.interval
    return cases
