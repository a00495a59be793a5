"""The verdict on superspreading, which every Bayesian method takes from the real-time model.

It depends on the curve and on what is known about it, and not on a method's own priors or reporting model.
"""

import dataclasses
import math

import numpy as np
from scipy import special

from ...base.arrays import Floats
from ...contract.evidence import LOG_PRIOR, Weighing
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval
from ...epidemic.reports import Reports
from ...epidemic.screening import suspect_end
from ...models.realtime.density import Density
from ...models.realtime.laplace.evidence import k_likelihood
from ...models.realtime.laplace.hypers import HyperSample, hyper_sample
from ...models.realtime.laplace.mode import find_mode
from ...models.shared.hyper import traced_likelihood
from ...models.shared.signs import looks_smoothed
from .options import NowcastOptions, OutbreakOptions, StanOptions
from .realtime import density_of, usual_parts

# What is known of the curve. All else is as nowcast's defaults have it, so that its fit can serve.
_KNOWN = ("delay", "import_rate", "reporting_probability", "population")
_FEWEST_REPORTS = 4


def weigh(
    curve: Curve,
    gi: GenerationInterval,
    options: StanOptions | OutbreakOptions,
    learnt: tuple[float, float] = (math.nan, math.nan),
    fitted: tuple[Density, HyperSample] | None = None,
) -> Weighing:
    """`learnt` is the fit's prior shift and contraction. `fitted` is nowcast's model and fit, if any."""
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
    if why_not and not offspring:
        return Weighing(math.nan, math.nan, *learnt, withheld=why_not)
    # Contact tracing has an exact likelihood, which stands even where that of the counts does not.
    traced = traced_likelihood(offspring)
    log_factor = float(special.logsumexp(LOG_PRIOR + (traced or 0.0) + (0.0 if why_not else counts)))
    return Weighing(log_factor, log_factor, *learnt, k_likelihood=counts.tolist(), traced=traced)


def _likelihood(
    curve: Curve, gi: GenerationInterval, usual: NowcastOptions, fitted: tuple[Density, HyperSample] | None
) -> tuple[Floats, str]:
    """The counts' likelihood of k, or none and the reason."""
    reports, nothing = Reports.of(curve), np.empty(0)
    if np.count_nonzero(np.cumsum(curve.cases[reports.last])) < _FEWEST_REPORTS:
        return nothing, "there are too few complete reports"
    if looks_smoothed(reports):
        return nothing, "the curve looks smoothed, which hides the variation that would show it"
    density, sample = fitted or (density_of(curve, gi, usual, usual_parts(usual)), None)
    unsettled = "the search for the best account of these counts did not settle"
    try:
        with np.errstate(all="ignore"):
            mode = find_mode(density) if sample is None else sample.evidence.mode
            if not mode.move < 1:
                return nothing, unsettled
            found = k_likelihood(density.hypers, sample or hyper_sample(density.hypers, mode))
    except np.linalg.LinAlgError:
        return nothing, unsettled
    return (found, "") if np.isfinite(found).all() else (nothing, unsettled)
