"""`outbreak`: the exact posterior of the instantaneous Rt and k, for small daily counts."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING

from ...base.arrays import Floats
from ...base.cores import single_threaded_blas
from ...base.errors import InputError
from ...base.late import np
from ...base.wording import Message, option
from ...contract.diagnostics import Diagnostics
from ...contract.estimator import Estimate, Estimator
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval, infectiousness, mean_in_days
from ...epidemic.priors import LogNormal
from ...epidemic.reports import Reports
from ...epidemic.seeding import RARE_IMPORTS, import_rates, orphan_notes, unexplained_days
from . import notes as shared_notes
from .options import WIDE_K_PRIOR, OutbreakOptions, check_draws_and_tracing

if TYPE_CHECKING:
    from ...models.outbreak.sampler import Sample


class Outbreak(Estimator):
    name = "outbreak"
    quantity = "instantaneous"
    description = "Rt and the dispersion k of a small outbreak, by an exact sampler"
    options = OutbreakOptions
    handles = ("imports", "uncertain_interval")
    exact_counts = True

    def check(self, curve: Curve, gi: GenerationInterval, options: OutbreakOptions) -> None:
        from ...models.outbreak.sampler import MOST_CASES, MOST_DAYS

        rates, first = _import_rates(curve, options), int(np.argmax(curve.cases > 0))
        check_draws_and_tracing(options, len(curve))
        larger, total = f"Use {option('method', 'nowcast')} or heterogeneous.", curve.cases.sum()
        if (infections := total / options.reporting_probability) > MOST_CASES:
            hidden = f", which stand for {infections:,.0f} infections" * bool(infections > total)
            raise InputError(
                f"outbreak takes at most {MOST_CASES:,} infections, and this curve has {total:,.0f} "
                f"cases{hidden}. {larger}"
            )
        if len(curve) - first > MOST_DAYS:
            raise InputError(
                f"outbreak takes at most {MOST_DAYS:,} days from the first case, and this curve has "
                f"{len(curve) - first:,}. {larger}"
            )
        if (seed_days := unexplained_days(curve, gi, options.seed_days)) >= len(curve):
            raise InputError(
                f"The {seed_days} seed days leave no day to explain, as the curve has {len(curve)}. Add more "
                f"days, or lower {option('seed_days')}."
            )
        orphans = np.flatnonzero(_unreachable(curve, gi, options) & (curve.local > 0) & (rates == 0))
        if orphans.size:
            raise InputError(
                f"Every case needs a possible source, but the {curve.local[orphans[0]]:.0f} on "
                f"{curve.day(orphans[0])} have no earlier case within a generation interval, and the rate of "
                f"imports is 0 there. Set {option('import_rate')} above 0."
            )
        if isinstance(options.k, LogNormal) and not math.log(1e-4) <= options.k.mu <= math.log(1e6):
            raise InputError(
                f"k's prior median must be 0.0001 to 1,000,000, and {options.k} puts it at "
                f"exp({options.k.mu:g}). Its first number is the log of the median."
            )

    def estimate(self, curve: Curve, gi: GenerationInterval, options: OutbreakOptions, seed: int) -> Estimate:
        from ...models.outbreak.model import SmallOutbreak
        from ...models.outbreak.sampler import Effort, sample
        from ...models.shared.hyper import Hypers
        from ...models.shared.instantaneous import few_cases, too_vague
        from ...sampling.posterior import Posterior, averaged
        from .verdict import weigh

        rates, share = _import_rates(curve, options), options.reporting_probability
        seed_days, runs = unexplained_days(curve, gi, options.seed_days), []

        def infer(member: GenerationInterval, draws: int, seed: int, _fits: int) -> Posterior:
            given = curve.cases, curve.imported, rates, member.pmf, share, seed, Effort(options.chains, draws)
            runs.append(run := sample(*given, seed_days=seed_days, k_prior=_k_prior(options)))
            kept = {name: each for name, each in run.draws.items() if name != "infections" or share < 1}
            return Posterior(kept, _diagnostics(run))

        with single_threaded_blas():
            posterior = averaged(infer, gi, options.draws, seed)
            draws, checks = posterior.draws, posterior.diagnostics
            log_k = np.log(draws["k"]).ravel()
            learnt = Hypers({"k": options.k}).learnt(log_k, np.full(len(log_k), 1 / len(log_k)))
            as_the_verdict = len(gi.members) == 1 and options.seed_days is None
            evidence = weigh(curve, gi, options, learnt, sampled=runs[0] if as_the_verdict else None)

        notes = [
            *checks.notes,
            *_seeding_notes(curve, seed_days, options),
            *orphan_notes(curve, _unreachable(curve, gi, options)),
            *shared_notes.little_learnt(curve, *learnt),
        ]
        cautions = shared_notes.smoothing(Reports.of(curve), has_k=True)
        return Estimate(
            draws=draws,
            seed_days=None if options.seed_days is None else seed_days,
            low_information=too_vague(draws["R"]) | few_cases(curve.cases, mean_in_days(gi)),
            diagnostics=dataclasses.replace(checks, notes=notes, cautions=cautions),
            sample_stats=posterior.sample_stats,
            evidence=evidence.unless(not checks.converged),
            model=SmallOutbreak(RARE_IMPORTS if options.import_rate is None else options.import_rate, share),
        )


def _import_rates(curve: Curve, options: OutbreakOptions) -> Floats:
    return import_rates(curve, RARE_IMPORTS if options.import_rate is None else options.import_rate)


def _unreachable(curve: Curve, gi: GenerationInterval, options: OutbreakOptions) -> np.ndarray:
    explained = np.arange(len(curve)) >= unexplained_days(curve, gi, options.seed_days)
    return explained & (infectiousness(curve.cases, gi) < 1e-9)


def _seeding_notes(curve: Curve, seed_days: int, options: OutbreakOptions) -> list[str]:
    if options.seed_days is not None or seed_days == np.argmax(curve.cases > 0) + 1:
        return []
    finding = (
        f"The curve starts in mid-epidemic, so its first {seed_days} days only seed the model: many of their "
        "infectors lie before the first day."
    )
    return [Message(finding, f"Set {option('seed_days')} to change this.")]


def _k_prior(options: OutbreakOptions) -> tuple[Floats, Floats] | None:
    """Values of log k and their log masses, with any contact tracing. None where it is the verdict's."""
    from ...models.shared.hyper import Hypers

    if not isinstance(options.k, LogNormal):
        return np.log([options.k]), np.zeros(1)
    if options.k == WIDE_K_PRIOR and not options.offspring:
        return None
    hypers, (mu, sigma) = Hypers({"k": options.k}, options.offspring), (options.k.mu, options.k.sigma)
    log_k = np.linspace(max(mu - 20 * sigma, -12), min(mu + 20 * sigma, 16), 2000)
    log_mass = hypers.log_prior({"k": log_k})
    low, high = log_k[log_mass > log_mass.max() - 18][[0, -1]]  # six sds each way, were it normal
    log_k = np.linspace(low, high, 81)
    return log_k, hypers.log_prior({"k": log_k})


def _diagnostics(run: Sample) -> Diagnostics:
    from ...sampling.mixing import MAX_RHAT, MIN_ESS, mixed

    checks = Diagnostics(run.rhat, run.ess)
    problem = Message(
        f"The chains did not converge in {run.sweeps:,} sweeps: R-hat is {run.rhat:.3f} (at most {MAX_RHAT} "
        f"is needed) and the effective sample size {run.ess:.0f} (at least {MIN_ESS}).",
        f"Raise {option('draws')}, which allows more sweeps, or use {option('method', 'nowcast')}.",
    )
    return checks if mixed(checks) else dataclasses.replace(checks, problems=[problem])
