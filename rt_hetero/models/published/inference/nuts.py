"""NUTS on the published model's Stan programs."""

from collections.abc import Mapping

import numpy as np

from ....base.arrays import Floats
from ....base.wording import Message, option
from ....sampling import chains
from ....sampling.posterior import Posterior
from ..density.likelihood import Likelihood
from . import coordinates
from .hyperposterior import HyperPosterior

_MAX_KERNEL_ERROR = 0.02


def sample(model: Likelihood, hyper: HyperPosterior, asked: chains.Sampling) -> Posterior:
    data, rbf = coordinates.stan_data(model, hyper)

    def checked(variables: Mapping[str, Floats]) -> dict[str, Floats]:
        draws = model.named_draws(variables)
        weekdays = [name for name in draws if name.startswith("weekday_")]
        return {name: draws[name] for name in [*model.hypers.priors, *weekdays, "R"]}

    def problems(variables: Mapping[str, Floats]) -> list[str]:
        lengths = np.quantile(variables["length_scale"], [0.01, 0.99])
        inexact = max(rbf.kernel_error(length) for length in lengths) > _MAX_KERNEL_ERROR
        return [outside_range(lengths[0])] if inexact else []

    parameters = ["hyper_white", "weight_white", *["score_white"] * ("score_centre" in data)]
    kept = [*model.hypers.at, *model.blocks, "momentum"]
    remedy = f"fix {option('length_scale')}"
    target = chains.Target(model.program, parameters, kept, lambda *_: data, checked, remedy, problems)
    variables, stats, checks = chains.sample(target, asked)
    return Posterior(model.named_draws(variables), checks, stats)


def outside_range(length_scale: float) -> str:
    return Message(
        f"The length scale went to {length_scale:.2g} days, where the model's Gaussian process is not exact: "
        "Rt is being bent to follow day-to-day scatter.",
        f"Allow for reporting noise, or fix {option('length_scale')}.",
    )
