"""The verdict on superspreading, which all Bayesian methods share.

It depends on the curve and on what is known about it, and not on a method's own priors or reporting model.

Laplace's method expands around one account of the counts. A small outbreak that was controlled has two: Rt
fell, or Rt stayed near 1 and the early cases happened to be very infectious. Around the second, the jump that
a large k needs is out of sight, so the approximation errs towards superspreading. On small counts it
therefore only screens, and the exact sampler weighs whatever it does not clear.

The sampler's model has rare imports and even reporting, as an outbreak does. It takes a region's steady
trickle of imports for clusters, so there it may only confirm what the approximation shows.
"""

import dataclasses
import math

import numpy as np
from scipy import special

from ...base.arrays import Floats
from ...contract.evidence import CONVINCING, LOG_PRIOR, Weighing
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval
from ...epidemic.reports import Reports
from ...epidemic.screening import suspect_end
from ...epidemic.seeding import RARE_IMPORTS, import_rates, is_steady, unexplained_days
from ...models.outbreak.sampler import MOST_CASES, MOST_DAYS, Effort, Sample, sample
from ...models.realtime.density import Density
from ...models.realtime.laplace.evidence import k_likelihood
from ...models.realtime.laplace.hypers import HyperSample, hyper_sample
from ...models.realtime.laplace.mode import find_mode
from ...models.shared.hyper import traced_likelihood
from ...models.shared.signs import looks_batched, looks_smoothed
from .options import NowcastOptions, OutbreakOptions, StanOptions
from .realtime import density_of, usual_parts

# What is known of the curve. All else is as nowcast's defaults have it, so that its fit can serve.
_KNOWN = ("delay", "import_rate", "reporting_probability", "population")
_FEWEST_REPORTS = 4
_SMALL = 2000  # cases in all
_CLEARED = -0.5  # the approximate log Bayes factor below which the exact one very seldom shows superspreading
# The likelihood averages chances and not draws, so it needs far fewer of them than a fit's intervals do.
_EFFORT = Effort(draws=50, ess=40, rhat=1.1, most_sweeps=400, rt=False)
_UNSETTLED = "the search for the best account of these counts did not settle"


def weigh(
    curve: Curve,
    gi: GenerationInterval,
    options: StanOptions | OutbreakOptions,
    learnt: tuple[float, float] = (math.nan, math.nan),
    fitted: tuple[Density, HyperSample] | None = None,
    sampled: Sample | None = None,
) -> Weighing:
    """`learnt` is the fit's prior shift and contraction. `fitted` is nowcast's model and fit, if any.

    `sampled` is the fit's own run of the exact sampler, if that had the verdict's interval and seed days.
    """
    offspring, suspect = getattr(options, "offspring", None), suspect_end(curve)
    if suspect.any():
        covers = None if curve.covers is None else np.where(suspect, 0, curve.covers)
        curve = dataclasses.replace(curve, cases=np.where(suspect, np.nan, curve.cases), covers=covers)
    usual = NowcastOptions(**{name: value for name, value in options if name in _KNOWN})
    as_usual = getattr(options, "k", None) == usual.k and getattr(options, "reporting", "") in (
        "auto",
        "both",
    )
    counts, why_not = _likelihood(
        curve, gi, usual, fitted if as_usual and not offspring and not suspect.any() else None
    )
    exact = False
    if np.nansum(curve.cases) <= _SMALL and why_not in ("", _UNSETTLED):
        rough = math.inf if why_not else special.logsumexp(LOG_PRIOR + counts)
        daily = _complete_days(curve)
        beyond = _beyond_the_sampler(daily, gi, usual)
        if rough > (math.log(CONVINCING) if is_steady(daily.cases) else _CLEARED) and not beyond:
            serves = sampled is not None and sampled.k_likelihood.size and len(daily) == len(curve)
            counts, why_not = _exact_likelihood(daily, gi, usual, sampled if serves else None)
            exact = not why_not
        elif rough > math.log(CONVINCING) and not why_not:
            counts = np.empty(0)
            why_not = f"so few cases must be weighed exactly, which cannot be done {beyond}"
    if why_not and not offspring:
        return Weighing(math.nan, math.nan, *learnt, withheld=why_not)
    # Contact tracing has an exact likelihood, which stands even where that of the counts does not.
    traced = traced_likelihood(offspring)
    log_factor = float(special.logsumexp(LOG_PRIOR + (traced or 0.0) + (0.0 if why_not else counts)))
    return Weighing(log_factor, log_factor, *learnt, k_likelihood=counts.tolist(), traced=traced, exact=exact)


def _likelihood(
    curve: Curve, gi: GenerationInterval, usual: NowcastOptions, fitted: tuple[Density, HyperSample] | None
) -> tuple[Floats, str]:
    """The counts' approximate likelihood of k, or none and the reason."""
    reports, nothing = Reports.of(curve), np.empty(0)
    if np.count_nonzero(np.cumsum(curve.cases[reports.last])) < _FEWEST_REPORTS:
        return nothing, "there are too few complete reports"
    if looks_smoothed(reports):
        return nothing, "the curve looks smoothed, which hides the variation that would show it"
    density, hypers = fitted or (density_of(curve, gi, usual, usual_parts(usual)), None)
    try:
        with np.errstate(all="ignore"):
            mode = find_mode(density) if hypers is None else hypers.evidence.mode
            if not mode.move < 1:
                return nothing, _UNSETTLED
            found = k_likelihood(density.hypers, hypers or hyper_sample(density.hypers, mode))
    except np.linalg.LinAlgError:
        return nothing, _UNSETTLED
    return (found, "") if np.isfinite(found).all() else (nothing, _UNSETTLED)


def _complete_days(curve: Curve) -> Curve:
    """Without the last days whose reports are absent or still coming in."""
    known = ~np.isnan(curve.cases)
    if curve.completeness is not None:
        known &= np.abs(curve.completeness - 1) < 0.05
    return curve.part(0, int(np.flatnonzero(known).max(initial=0)) + 1)


def _beyond_the_sampler(curve: Curve, gi: GenerationInterval, usual: NowcastOptions) -> str:
    """What its model lacks for these counts, as the end of a clause, or nothing."""
    if curve.delay or usual.delay:
        return "with a delay from infection to report"
    if curve.denominator is not None:
        return "with a denominator"
    if np.isnan(curve.cases).any() or not Reports.of(curve).complete:
        return "without a count for every day"
    if looks_batched(curve.cases):
        return "where reports come unevenly or in batches"
    if curve.cases.sum() > MOST_CASES * usual.reporting_probability or len(curve) > MOST_DAYS:
        return "for so many infections or days"
    return "on so few days" if not curve.cases.any() or unexplained_days(curve, gi) >= len(curve) else ""


def _exact_likelihood(
    curve: Curve, gi: GenerationInterval, usual: NowcastOptions, run: Sample | None
) -> tuple[Floats, str]:
    """A run of its own has a fixed seed, so that the verdict does not depend on the fit's."""
    if run is None:
        given = RARE_IMPORTS if usual.import_rate is None else usual.import_rate
        rates = import_rates(curve, given[: len(curve)] if isinstance(given, list) else given)
        known = curve.cases, curve.imported, rates, gi.pmf, usual.reporting_probability
        run = sample(*known, effort=_EFFORT, seed_days=unexplained_days(curve, gi))
    if run.rhat <= _EFFORT.rhat and run.ess >= _EFFORT.ess and np.isfinite(run.k_likelihood).all():
        return run.k_likelihood, ""
    return np.empty(0), "the sampler that weighs small counts did not converge"
