"""The options of the Bayesian methods, and the rules that they share."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, InstanceOf, PrivateAttr, field_validator

from ...backends.engines import engine
from ...base.cores import available_cores
from ...base.errors import BackendUnavailable, InputError
from ...base.wording import option
from ...contract.options import MACHINERY, SCHEDULE, Options
from ...epidemic.curve import MAX_COUNT, Curve, calendar_day
from ...epidemic.delays.delay import Delay, checked_delay
from ...epidemic.priors import LogNormal, Normal
from ...epidemic.seeding import import_rates

if TYPE_CHECKING:
    from ...sampling.chains import Sampling

K_PRIOR = LogNormal(0.0, 1.0)
WIDE_K_PRIOR = LogNormal(math.log(0.4), 1.5)  # the verdict's
_Rate = Annotated[float, Field(ge=0, le=MAX_COUNT)]
_People = Annotated[float, Field(ge=1, le=1e11)]
_Dispersion = Annotated[
    InstanceOf[LogNormal] | Annotated[float, Field(ge=1e-4, le=1e12)],
    Field(description="The dispersion: a LogNormal prior, or a number that fixes it."),
]
_Inference = Annotated[
    Literal["auto", "laplace", "nuts"],
    Field(description="'nuts' is exact. 'laplace' is fast, and 'auto' uses it unless it fails its check."),
]
_MOST_NUMBERS = 200_000_000  # chains × draws × days; each daily variable then takes 1.6 GB


class StanOptions(Options):
    standard_options = (*MACHINERY, *SCHEDULE, "import_rate")

    seed_days: int | None = Field(
        None,
        ge=1,
        description="Days, from the first case on, that infect but are not themselves explained. By default "
        "the mean generation interval, or more if the curve starts in mid-epidemic.",
    )
    import_rate: _Rate | list[_Rate] | None = Field(
        None,
        description="Expected imported cases a day, beyond known ones: a number, or one for each day. By "
        "default 1, as published, but less on a small curve, and 0.01 with known imports.",
    )
    reporting: Literal["auto", "none", "weekday", "noise", "both"] = Field(
        "auto",
        description="A weekday effect, reporting noise, both, or none, as in the published model. 'auto' "
        "adds those that the curve shows.",
    )
    gaps: Literal["auto", "missed", "carried"] = Field(
        "auto",
        description="The cases of a day without a report were 'missed', or 'carried' to the next report. "
        "'auto' chooses for each gap by the counts; in running totals they are carried.",
    )
    exclude: list[int | str] | None = Field(
        None,
        description="Dates, or day numbers from 1, to leave out as if never reported. Their cases are not "
        "carried to the next report.",
    )
    reporting_probability: float = Field(
        1.0, ge=0.001, le=1, description="The known share of infections that are reported."
    )
    chains: int = Field(4, ge=1, le=64, description="Independent chains.")
    draws: int = Field(1000, ge=10, description="Draws kept from each chain, after warm-up.")
    engine: Literal["stanli", "cmdstan"] = Field("stanli", description="What runs the Stan program.")
    cores: int | None = Field(None, ge=1, description="Chains to run at once. By default, one on each core.")
    progress: bool = Field(True, description="Show a progress bar if standard error is a terminal.")

    @field_validator("exclude", mode="before")
    @classmethod
    def _days(cls, days: object) -> object:
        if days is None:
            return None
        if isinstance(days, set | frozenset):
            days = sorted(days, key=str)
        return [_day(each) for each in (days if isinstance(days, list) else [days])]


def _day(value: object) -> int | str:
    """A day number, or a date as ISO text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and value >= 1 and value % 1 == 0:
        return int(value)
    if (date := calendar_day(value)) is None:
        raise ValueError(f"{value!r:.40} is neither a date, such as 2024-12-25, nor a day number from 1")
    return date.isoformat()


class TracingOptions(Options):
    offspring: list[Annotated[int, Field(ge=0, le=1_000_000)]] | None = Field(
        None, min_length=2, description="From contact tracing: how many people each traced case infected."
    )

    @field_validator("offspring", mode="before")
    @classmethod
    def _whole_floats_count(cls, counts: object) -> object:
        if not isinstance(counts, list):
            return counts
        return [int(each) if isinstance(each, float) and each.is_integer() else each for each in counts]


class HomogeneousOptions(StanOptions):
    inference: _Inference = "nuts"
    length_scale: InstanceOf[Normal] | Annotated[float, Field(ge=1, le=1000)] = Field(
        Normal(17.5, 2.5),
        description="Days over which Rt changes: a Normal prior, or a number that fixes it.",
    )
    amplitude: InstanceOf[LogNormal] | Annotated[float, Field(gt=0, le=10)] = Field(
        1.0, description="Prior sd of log Rt: a number that fixes it, or a LogNormal prior."
    )


class HeterogeneousOptions(TracingOptions, HomogeneousOptions):
    k: _Dispersion = K_PRIOR


class NowcastOptions(TracingOptions, StanOptions):
    delay: InstanceOf[Delay] | None = Field(
        None, description="From infection to the date of the count: a Delay, or its pmf. By default none."
    )
    k: _Dispersion = LogNormal(-2.6, 1.5)
    inference: _Inference = "auto"
    reporting: Literal["auto", "none", "weekday", "noise", "both"] = Field(
        "auto",
        description="A changing weekday pattern; noise, with backlogs, drift and outliers; both; or none. "
        "'auto' has both, and learns how large each is.",
    )
    import_rate: _Rate | list[_Rate] | None = Field(
        None,
        description="Expected imported cases a day, beyond known ones: one, or one a day. By default 0.01.",
    )
    seed_days: int | None = Field(
        None,
        ge=1,
        description="Days from the first case on with the status seed. By default the mean interval.",
    )
    draws: int = Field(500, ge=10, description="Draws kept from each chain, after warm-up.")
    endemic: bool = Field(
        False,
        description="The counts are a small share of the infections of a disease that stays. This adds its "
        "season and feedback from recent incidence, fits the last half year, and gives no k.",
    )
    population: _People | dict[str, _People] | None = Field(
        None, description="How many people can be infected: a number, or one for each region by name."
    )
    _shared: Any = PrivateAttr(None)  # what other regions tell of this one, where they are pooled

    @property
    def shared(self) -> Any:
        return self._shared

    def sharing(self, shared: Any) -> "NowcastOptions":
        options = self.model_copy()
        options._shared = shared  # noqa: SLF001
        return options

    @field_validator("delay", mode="before")
    @classmethod
    def _pmfs_count(cls, delay: object) -> object:
        return None if delay is None else checked_delay(delay, "delay")


class OutbreakOptions(TracingOptions):
    standard_options = (*MACHINERY, "import_rate")

    k: _Dispersion = WIDE_K_PRIOR
    import_rate: _Rate | list[_Rate] | None = Field(
        None,
        description="Expected imported cases a day, beyond known ones: one, or one a day. By default 0.01.",
    )
    reporting_probability: float = Field(
        1.0, ge=0.001, le=1, description="The known share of infections that are reported."
    )
    seed_days: int | None = Field(
        None,
        ge=1,
        description="Days, from the first case on, that infect but are not themselves explained. By default "
        "1, or more if the curve starts in mid-epidemic.",
    )
    chains: int = Field(4, ge=1, le=64, description="Independent chains.")
    draws: int = Field(500, ge=10, description="Draws kept from each chain, after warm-up.")
    cores: int | None = Field(
        None, ge=1, description="It has no effect: all chains run together on one core."
    )
    progress: bool = Field(True, description="It has no effect: this method shows no progress bar.")


def check_shared(curve: Curve, options: StanOptions) -> None:
    days = len(import_rates(curve, options.import_rate))
    if options.reporting in ("weekday", "both") and curve.period > 1:
        raise InputError(
            f"Weekly totals show no weekday effect, so {option('reporting')} cannot be {options.reporting!r}."
        )
    check_draws_and_tracing(options, days)
    if why_not := engine(options.engine).why_unavailable():
        raise BackendUnavailable(f"{option('engine', options.engine)} is not available. {why_not}")


def check_draws_and_tracing(options: StanOptions | OutbreakOptions, days: int) -> None:
    if isinstance(options, TracingOptions) and options.offspring and not any(options.offspring):
        raise InputError(
            f"{option('offspring')} says nothing of k unless some case infected another, but all are 0."
        )
    if options.chains * options.draws * days > _MOST_NUMBERS:
        raise InputError(
            f"chains × draws × days may be {_MOST_NUMBERS:,} at most, and {options.chains} × "
            f"{options.draws:,} × {days:,} is more. Ask for fewer draws."
        )


def sampling(options: HomogeneousOptions | NowcastOptions, draws: int, seed: int, fits: int) -> "Sampling":
    from ...sampling.chains import Sampling

    cores, sooner = options.cores or available_cores(), Sampling.sooner
    if options.inference == "nuts":
        sooner = f"use {option('inference', 'laplace')}, which checks its own accuracy"
    return Sampling(
        engine(options.engine), options.chains, draws, seed, cores, options.progress, fits, sooner
    )
