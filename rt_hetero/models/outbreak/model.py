"""The model of a small outbreak as a fit keeps it, and what follows from its draws."""

from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Bools, Floats
from ...contract.model import Fitted, Model, Paths, Remnant, Scenario
from ...epidemic.delays.interval import mean_in_days, observed_share
from ...epidemic.reports import Reports
from ...epidemic.seeding import import_rates, recent_imports
from ...epidemic.windows import Windows
from ..shared.branching import EXPLOSION, chances_of_ending
from ..shared.instantaneous import cohort_of, few_cases, too_vague
from .rt_path import continued


@dataclass(frozen=True)
class SmallOutbreak(Model):
    """Its fields are the options of those names. η is on the scale of all infections, reported or not."""

    name = "outbreak"
    generative: bool = field(default=True, kw_only=True)
    import_rate: float | list[float]
    reporting_probability: float = 1.0

    def paths(self, fit: Fitted, days: int, change: Scenario, rng: np.random.Generator) -> Paths:
        k, lags, imports = fit.draws["k"], fit.gi.max_days, change.imports
        if imports is None:
            imports = np.full(days, import_rates(fit.curve, self.import_rate)[-1] + recent_imports(fit.curve))
        r = change.rt_factor * continued(fit.draws["R"][:, -1], days + lags, rng)
        force = np.zeros(r.shape)
        force[:, :lags] = fit.infectiousness(fit.draws["eta"][:, -lags:])[:, -lags:]
        chances = chances_of_ending(k, fit.interval, (r * force)[:, :lags], cohort_of(r, fit.interval))
        cases, exploded = np.empty((len(fit), days)), np.zeros(len(fit), dtype=bool)
        for day in range(days):
            expected = imports[day] / self.reporting_probability + r[:, day] * force[:, day]
            exploded |= expected > EXPLOSION
            infections = rng.poisson(np.where(exploded, 0, expected))
            cases[:, day] = np.where(exploded, np.inf, rng.binomial(infections, self.reporting_probability))
            force[:, day : day + lags + 1] += (rng.gamma(k * infections) / k)[:, None] * fit.interval
        return Paths(cases, r[:, :days], *chances)

    def remnant(self, fit: Fitted, rng: np.random.Generator) -> Remnant:
        r, lags = fit.draws["R"], fit.gi.max_days
        past, ahead = np.split(fit.infectiousness(fit.draws["eta"]), [-lags], axis=1)
        owed = ahead * continued(r[:, -1], lags, rng)
        return Remnant(owed, ahead * r[:, -1:], r * past, self.reporting_probability)

    def replicates(self, fit: Fitted, reports: Reports, rng: np.random.Generator) -> Floats:
        caused = fit.draws["R"] * fit.infectiousness(fit.draws["eta"])[:, : reports.days]
        expected = import_rates(fit.curve, self.import_rate) + self.reporting_probability * caused
        return rng.poisson(reports.totals(expected)) + reports.totals(reports.imported)

    def other_rt(self, fit: Fitted, rng: np.random.Generator) -> Floats:
        """The last cohorts infect on days to come, whose Rt is the forecast's."""
        r = fit.draws["R"]
        return cohort_of(np.hstack([r, continued(r[:, -1], fit.gi.max_days, rng)]), fit.interval)

    def unreliable(self, fit: Fitted, r: Floats, windows: Windows | None) -> tuple[Bools, Bools]:
        censored = (observed_share(len(fit.curve), fit.gi) < 0.5) & (windows is None)
        return censored, too_vague(r) | few_cases(fit.curve.cases, mean_in_days(fit.gi))
