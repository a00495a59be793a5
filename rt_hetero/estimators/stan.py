"""`heterogeneous` and `homogeneous`: the Bayesian methods, their options and their input rules."""

from __future__ import annotations

import dataclasses
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, InstanceOf

from .._arrays import Floats
from .._cores import available_cores, single_threaded_blas
from ..curve import MAX_COUNT, Curve
from ..engines import engine
from ..errors import BackendUnavailable, InputError
from ..estimator import Estimate, Estimator
from ..interval import GenerationInterval, pressure
from ..options import Options
from ..priors import LogNormal, Normal
from ..schema import default_seed_days

_Rate = Annotated[float, Field(ge=0, le=MAX_COUNT)]
_MOST_NUMBERS = 200_000_000  # chains × draws × days; each daily variable then takes 1.6 GB
_IMPORT_SHARE = 0.2


class HomogeneousOptions(Options):
    seed_days: int | None = Field(
        None,
        ge=1,
        description="Days, from the first case on, that infect but are not themselves explained. By default "
        "the mean generation interval, or more if the curve starts in mid-epidemic.",
    )
    import_rate: _Rate | list[_Rate] = Field(
        1.0, description="Expected imported cases a day: a number, or one for each day."
    )
    length_scale: InstanceOf[Normal] | Annotated[float, Field(ge=1, le=1000)] = Field(
        Normal(17.5, 2.5),
        description="Days over which Rt changes: a Normal prior, or a number that fixes it.",
    )
    amplitude: float = Field(1.0, gt=0, le=10, description="Prior sd of log Rt.")
    chains: int = Field(4, ge=1, le=64, description="Independent chains.")
    draws: int = Field(1000, ge=10, description="Draws kept from each chain, after warm-up.")
    engine: Literal["stanli", "cmdstan"] = Field("stanli", description="What runs the Stan program.")
    inference: Literal["nuts", "laplace"] = Field(
        "nuts", description="Exact sampling, or a fast approximation that checks its own accuracy."
    )
    cores: int | None = Field(None, ge=1, description="Chains to run at once. By default, one on each core.")
    progress: bool = Field(True, description="Show a progress bar if standard error is a terminal.")


class HeterogeneousOptions(HomogeneousOptions):
    k: InstanceOf[LogNormal] | Annotated[float, Field(ge=1e-4, le=1e12)] = Field(
        LogNormal(0.0, 1.0), description="The dispersion: a LogNormal prior, or a number that fixes it."
    )


class _StanMethod(Estimator):
    quantity = "cohort"

    def why_unavailable(self) -> str | None:
        return engine("stanli").why_unavailable()

    def check(self, curve: Curve, gi: GenerationInterval, options: HomogeneousOptions) -> None:
        days = len(curve)
        if isinstance(options.import_rate, list) and len(options.import_rate) != days:
            raise InputError(
                f"import_rate must be one number, or one for each of the {days} days, but it has "
                f"{len(options.import_rate)}."
            )
        seed_days = _seed_days(curve, gi, options)
        if seed_days >= days:
            raise InputError(
                f"seed_days={options.seed_days} leaves no day to explain: the curve ends on "
                f"{curve.day(days - 1)}. Use fewer."
            )
        sources = _import_rate(curve, options) + pressure(curve.cases, gi)
        orphans = np.flatnonzero((curve.cases > 0) & (sources < 1e-9) & (np.arange(days) >= seed_days))
        if orphans.size:
            raise InputError(
                f"Every case needs a possible source, but the {curve.cases[orphans[0]]:.0f} on "
                f"{curve.day(orphans[0])} have no earlier case within a generation interval, and import_rate "
                "is 0 there. Give an import_rate above 0."
            )
        if options.chains * options.draws * days > _MOST_NUMBERS:
            raise InputError(
                f"chains × draws × days may be {_MOST_NUMBERS:,} at most, and {options.chains} × "
                f"{options.draws:,} × {days:,} is more. Ask for fewer draws."
            )
        if isinstance(options.length_scale, Normal) and not 1 <= options.length_scale.mean <= 1000:
            raise InputError(
                f"length_scale's prior mean must be 1 to 1,000 days, not {options.length_scale.mean}."
            )
        if why_not := engine(options.engine).why_unavailable():
            raise BackendUnavailable(f"engine={options.engine!r} is not available. {why_not}")

    def estimate(
        self, curve: Curve, gi: GenerationInterval, options: HomogeneousOptions, seed: int
    ) -> Estimate:
        from ..model import laplace, nuts, published
        from ..model.hyper import Hypers, Setting
        from ..model.likelihood import Setup
        from ..model.renewal import Renewal
        from ..model.survey import survey

        seed_days, import_rate = _seed_days(curve, gi, options), _import_rate(curve, options)
        setup = Setup(curve.cases, Renewal(gi.pmf, len(curve)), import_rate, seed_days, options.amplitude)
        settings: dict[str, Setting] = {"length_scale": options.length_scale}
        if isinstance(options, HeterogeneousOptions):
            settings["k"] = options.k
        model = (published.Heterogeneous if "k" in settings else published.Homogeneous)(
            setup, Hypers(settings)
        )
        with single_threaded_blas():
            surveyed = survey(model)
            if options.inference == "laplace":
                posterior = laplace.approximate_posterior(model, surveyed, options.chains, options.draws)
            else:
                cores = options.cores or available_cores()
                posterior = nuts.sample(
                    model, surveyed, engine(options.engine), options.chains, options.draws, seed, cores,
                    options.progress,
                )  # fmt: skip

        notes, cautions = list(posterior.diagnostics.notes), []
        if options.seed_days is None and seed_days > default_seed_days(curve, gi):
            notes.append(
                f"The curve starts in mid-epidemic, so the days to {curve.day(seed_days - 1)} only seed the "
                "model: many of their infectors lie before the first day. Set seed_days to change this."
            )
        imports, explained = import_rate[seed_days:].sum(), curve.cases[seed_days:].sum()
        if "import_rate" not in options.model_fields_set and imports > _IMPORT_SHARE * explained:
            cautions.append(
                f"The default import_rate of 1 a day expects {imports:.0f} imported cases, against "
                f"{explained:.0f} cases in all, which pulls Rt down. Set import_rate to what you believe."
            )
        return Estimate(
            draws=posterior.draws,
            seed_days=seed_days,
            low_information=np.log(posterior.draws["R"]).std(axis=(0, 1)) > 0.5 * options.amplitude,
            diagnostics=dataclasses.replace(posterior.diagnostics, notes=notes, cautions=cautions),
            sample_stats=posterior.sample_stats,
        )


class Heterogeneous(_StanMethod):
    name = "heterogeneous"
    description = "Rt and the dispersion k, by the model of Meagher and Friel"
    options = HeterogeneousOptions


class Homogeneous(_StanMethod):
    name = "homogeneous"
    description = "The same model with every case equally infectious"
    options = HomogeneousOptions


def _import_rate(curve: Curve, options: HomogeneousOptions) -> Floats:
    return np.broadcast_to(np.asarray(options.import_rate, dtype=float), len(curve))


def _seed_days(curve: Curve, gi: GenerationInterval, options: HomogeneousOptions) -> int:
    """Days from the start of the curve that are not explained.

    If the curve opens at a level y, the infectors of a share P(lag > s) of day s + 1's cases are unseen. The
    model would take that for a high Rt and a low k, so seeding goes on until it is within two Poisson sds.
    """
    first = int(np.argmax(curve.cases > 0))
    if options.seed_days is not None:
        return first + options.seed_days
    shortest = default_seed_days(curve, gi) - first
    level = float(curve.cases[first : first + math.ceil(shortest / 2)].mean())
    unseen = 1 - np.cumsum(gi.pmf)
    enough = int(np.argmax(unseen * math.sqrt(level) <= 2))
    return first + max(shortest, min(enough, (len(curve) - first) // 2))
