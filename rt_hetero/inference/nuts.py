"""NUTS on the model's Stan program, with its checks and a bounded number of more careful retries."""

import logging
from dataclasses import replace

import numpy as np

from ..backends.engines import Engine, Run
from ..base.progress import progress_bar
from ..contract.diagnostics import Diagnostics
from ..model.likelihood import Likelihood
from . import coordinates
from .hyperposterior import HyperPosterior
from .mixing import convergence
from .posterior import Posterior

log = logging.getLogger(__name__)

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
_MAX_KERNEL_ERROR = 0.02
# Gradient evaluations × days. A run past this takes minutes, and a more careful one would take far longer.
_RETRY_BUDGET = 4e8
_CHEAP_STEPS = 20
_RETRIES = 2


def _more_careful(run: Run, mixed: bool, diverged: bool) -> Run:
    """Smaller steps against divergences; against slow mixing, an adapted metric and longer chains."""
    if diverged:
        run = replace(run, adapt_delta=1 - (1 - run.adapt_delta) / 5)
    if not mixed:
        run = replace(run, warmup=400, metric="diag_e", max_depth=run.max_depth + 1, thin=2 * run.thin)
    return run


def sample(
    model: Likelihood,
    hyper: HyperPosterior,
    engine: Engine,
    chains: int,
    draws: int,
    seed: int,
    cores: int,
    progress: bool,
) -> Posterior:
    """Sample, and again with more care while that is needed and affordable."""
    # A small gamma shape means a rare, large momentum, around which the density is stiff.
    delta = 0.97 if model.gamma(hyper.modes[0])[1].min() < 0.5 else 0.92
    variables = [*model.hypers.at, *model.blocks, "momentum"]
    # The coordinates are already whitened, so a first run adapts only the step size.
    run = Run(model.program, {}, variables, chains, draws, seed, cores, 100, delta, "unit_e", max_depth=7)
    notes = []
    kept: Posterior | None = None
    for attempt in range(_RETRIES + 1):
        data, rbf = coordinates.stan_data(model, hyper, refinement=1.4**attempt)
        stream = np.random.SeedSequence([seed, attempt])
        run = replace(run, data=data, seed=int(stream.generate_state(1)[0] >> 1))
        label = "Sampling" + (f", retry {attempt}" if attempt else "")
        with progress_bar(label, chains * run.iterations, progress) as advance:
            samples = engine.sample(run, advance)
        result = model.named_draws(samples.variables)
        stats = samples.stats | {"diverging": samples.stats["diverging"] > 0}
        weekdays = [name for name in result if name.startswith("weekday_")]
        checked = {name: result[name] for name in [*model.hypers.priors, *weekdays, "R"]}
        checks = diagnose(checked, stats["diverging"], "fix length_scale")
        lengths = np.quantile(result["length_scale"], [0.01, 0.99])
        inexact = max(rbf.kernel_error(length) for length in lengths) > _MAX_KERNEL_ERROR
        if inexact:
            checks = replace(checks, problems=[*checks.problems, outside_range(lengths[0])])
        if kept is None or checks.converged or not kept.diagnostics.converged:
            kept = Posterior(result, checks, stats)

        steps = stats["n_steps"].mean()
        # If too few draws were asked for to reach the bar, another run would not mend that.
        mixed = (checks.max_rhat <= MAX_RHAT and checks.min_ess >= MIN_ESS) or chains * draws < 2.5 * MIN_ESS
        # A stray divergence is within the bar, and worth another run only where that takes seconds.
        cheap = attempt == 0 and steps < _CHEAP_STEPS and not model.latent_infections
        tolerated = 0 if cheap else MAX_DIVERGENT_SHARE * chains * draws
        diverged = checks.divergences >= max(1, tolerated)
        costly = steps * chains * run.iterations * model.setup.days > _RETRY_BUDGET
        if (mixed and not diverged) or inexact or costly or attempt == _RETRIES:
            break
        run = _more_careful(run, mixed, diverged)
        changes = ["smaller steps"] * diverged
        changes += ["an adapted metric and longer, thinned chains"] * (not mixed)
        notes.append(
            f"Run {attempt + 1} had R-hat {checks.max_rhat:.3f}, effective sample size {checks.min_ess:.0f} "
            f"and {checks.divergences} divergences, so the sampler tried again with {', '.join(changes)}."
        )
        log.info(notes[-1])
    assert kept is not None
    return replace(kept, diagnostics=replace(kept.diagnostics, notes=notes))


def outside_range(length_scale: float) -> str:
    return (
        f"The length scale went to {length_scale:.2g} days, where the model's Gaussian process is not exact: "
        "Rt is being bent to follow day-to-day scatter. Allow for reporting noise, or fix length_scale."
    )


def diagnose(draws: dict[str, np.ndarray], diverging: np.ndarray, remedy: str) -> Diagnostics:
    """For (chain, draw, ...) `draws`, all of which must have mixed. `remedy` is what else a user can try."""
    max_rhat, min_ess = convergence(draws)
    divergences, total = int(diverging.sum()), diverging.size
    problems = []
    if not (max_rhat <= MAX_RHAT and min_ess >= MIN_ESS):
        problems.append(
            f"The chains did not converge: R-hat is {max_rhat:.3f} (at most {MAX_RHAT} is needed) and the "
            f"effective sample size {min_ess:.0f} (at least {MIN_ESS}). Try more draws, or {remedy}."
        )
    if divergences >= MAX_DIVERGENT_SHARE * total:
        problems.append(
            f"{divergences} of {total} transitions diverged, so the fit did not converge and its intervals "
            f"may be biased. Try a tighter prior for k, or {remedy}."
        )
    return Diagnostics(max_rhat, min_ess, divergences, problems)
