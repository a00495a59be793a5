"""NUTS on the model's Stan program, with its checks and a bounded number of more careful retries."""

from __future__ import annotations

import dataclasses
import logging
from dataclasses import dataclass

import numpy as np

from .._progress import progress_bar
from ..diagnostics import Diagnostics
from ..engines import Engine, Run
from . import coordinates
from .likelihood import Likelihood
from .posterior import Posterior
from .survey import Survey

log = logging.getLogger(__name__)

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
_MAX_KERNEL_ERROR = 0.02
# Gradient evaluations × days. A run past this takes minutes, and a more careful one would take far longer.
_RETRY_BUDGET = 4e8
_CHEAP_STEPS = 20


@dataclass(frozen=True)
class _Care:
    adapt_delta: float
    warmup: int
    metric: str
    refinement: float
    max_depth: int


# The coordinates are already whitened, so the first runs adapt only the step size.
_SMOOTH = _Care(0.92, 100, "unit_e", 1.0, 8)
_SPIKY = _Care(0.96, 100, "unit_e", 1.0, 7)
_RETRIES = (_Care(0.99, 300, "diag_e", 1.5, 9), _Care(0.998, 500, "diag_e", 2.0, 10))


def sample(
    model: Likelihood,
    survey: Survey,
    engine: Engine,
    chains: int,
    draws: int,
    seed: int,
    cores: int,
    progress: bool,
) -> Posterior:
    """Sample, and again with smaller steps while that is needed and affordable."""
    best = survey.modes[0]
    spiky = model.gamma(best.log_eta, best.smooth, best.theta)[1].min() < 0.5
    notes: list[str] = []
    thin = 1
    for attempt, care in enumerate((_SPIKY if spiky else _SMOOTH, *_RETRIES)):
        data, bumps = coordinates.stan_data(model, survey, care.refinement)
        run = Run(
            program=model.program,
            data=data,
            variables=model.outputs,
            chains=chains,
            draws=draws,
            seed=int(np.random.SeedSequence([seed, attempt]).generate_state(1)[0] >> 1),
            cores=cores,
            warmup=care.warmup,
            adapt_delta=care.adapt_delta,
            metric=care.metric,
            thin=thin,
            max_depth=care.max_depth,
        )
        label = model.program + (f", retry {attempt}" if attempt else "")
        with progress_bar(label, chains * run.iterations, progress) as advance:
            samples = engine.sample(run, advance)
        result = model.from_stan(samples.variables)
        stats = samples.stats | {"diverging": samples.stats["diverging"] > 0}
        checks = _diagnose(model, result, int(stats["diverging"].sum()))

        lengths = np.quantile(result["length_scale"], [0.01, 0.99])
        if max(bumps.kernel_error(length) for length in lengths) > _MAX_KERNEL_ERROR:
            checks = dataclasses.replace(checks, problems=[*checks.problems, outside_range(lengths[0])])
            break
        steps = stats["n_steps"].mean()
        mixed = checks.max_rhat <= MAX_RHAT and checks.min_ess >= MIN_ESS
        # Too few draws were asked for to reach the bar: another run would not mend that.
        starved = chains * draws < 2.5 * MIN_ESS
        tolerated = 0 if attempt == 0 and steps < _CHEAP_STEPS else MAX_DIVERGENT_SHARE * chains * draws
        sound = (mixed or starved) and (checks.divergences == 0 or checks.divergences < tolerated)
        if (
            sound
            or attempt == len(_RETRIES)
            or steps * chains * run.iterations * model.setup.days > _RETRY_BUDGET
        ):
            break
        if not (mixed or starved):
            thin *= 2
        notes.append(
            f"Run {attempt + 1} had R-hat {checks.max_rhat:.3f}, effective sample size {checks.min_ess:.0f} "
            f"and {checks.divergences} divergences, so the sampler tried again with smaller steps"
            + (f", keeping every {thin} draws." if thin > 1 else ".")
        )
        log.info(notes[-1])
    return Posterior(result, dataclasses.replace(checks, notes=notes), stats)


def outside_range(length_scale: float) -> str:
    return (
        f"The length scale went to {length_scale:.2g} days, where the model's Gaussian process is not exact: "
        "Rt is being bent to follow day-to-day scatter. Use the heterogeneous method, or fix length_scale."
    )


def _diagnose(model: Likelihood, draws: dict[str, np.ndarray], divergences: int) -> Diagnostics:
    from .._arviz import convergence

    names = [model.hypers.names[index] for index in model.hypers.free]
    max_rhat, min_ess = convergence({name: draws[name] for name in [*names, "R"]})
    total = draws["length_scale"].size
    problems = []
    if not (max_rhat <= MAX_RHAT and min_ess >= MIN_ESS):
        problems.append(
            f"The chains did not converge: R-hat is {max_rhat:.3f} (at most {MAX_RHAT} is needed) and the "
            f"effective sample size {min_ess:.0f} (at least {MIN_ESS}). Try more draws, or fix length_scale."
        )
    if divergences >= MAX_DIVERGENT_SHARE * total:
        problems.append(
            f"{divergences} of {total} transitions diverged, so the fit did not converge and its intervals "
            "may be biased. Try a tighter prior for k, or fix length_scale."
        )
    return Diagnostics(max_rhat, min_ess, divergences, problems)
