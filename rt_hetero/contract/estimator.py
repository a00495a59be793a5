"""What an estimator declares, receives and returns. Built-in and third-party estimators share it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..base.arrays import ArrayLike
from ..base.errors import InputError
from ..base.wording import option
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from .diagnostics import Diagnostics
from .model import Model, Quantity
from .options import Options

if TYPE_CHECKING:
    from .evidence import Evidence

Capability = Literal[
    "imports",
    "missing_days",
    "weekly",
    "totals",
    "uncertain_interval",
    "late_reports",
    "streams",
    "denominator",
]


@dataclass(frozen=True)
class Estimate:
    """An estimator's answer. Give `draws["R"]` or `summary`; every daily array covers all input days.

    Attributes:
        draws: Arrays by name, shaped (chain, draw) for a parameter and (chain, draw, day) for a daily one.
        summary: Schema columns (`mean`, `sd`, `lower_95`, ...) by name. NaN where there is no estimate.
        t_start, t_end: The window behind each day's row, in day numbers from 1. The day itself by default.
        seed_days: How many leading days get the status `seed`. By default the mean generation interval
            from the first case on, and more if the curve starts in mid-epidemic.
        censored: True on days cut short by the end of the curve. By default, for the cohort number, where
            most of a day's infections lie after the last day.
        low_information: True on days with too few cases. By default, where fewer than 10 could infect.
        diagnostics: Convergence, warnings and notes. The core raises the warnings.
        evidence: For a method that weighs it, the evidence for superspreading.
        sample_stats: The sampler's variables, shaped (chain, draw), under ArviZ's names.
        model: What forecasts and predictive checks need. It is not public, so leave it out.
    """

    draws: Mapping[str, ArrayLike] = field(default_factory=dict)
    summary: Mapping[str, ArrayLike] = field(default_factory=dict)
    t_start: ArrayLike | None = None
    t_end: ArrayLike | None = None
    seed_days: int | None = None
    censored: ArrayLike | None = None
    low_information: ArrayLike | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    evidence: Evidence | None = None
    sample_stats: Mapping[str, ArrayLike] = field(default_factory=dict)
    model: Model = field(default_factory=Model)


class Estimator(ABC):
    """Base of every method. Set the attributes on the subclass and write `estimate`.

    Attributes:
        name: What users pass as `method`.
        quantity: Which reproduction number it estimates.
        description: One line for `methods()`.
        options: Its subclass of `Options`.
        handles: The input it can take beyond complete daily counts. The core refuses the rest.
        exact_counts: It needs each day's own complete count, as for a small outbreak. The core then takes
            trailing zeros for days without a case, and refuses counts that it would have to spread or
            withhold.
    """

    name: str
    quantity: Quantity
    description: str = ""
    options: type[Options] = Options
    handles: Sequence[Capability] = ()
    exact_counts: bool = False

    def why_unavailable(self) -> str | None:
        """What is missing and the command that installs it, or None. Imports nothing heavy."""
        return None

    def resolve(self, curve: Curve, gi: GenerationInterval, options: Any) -> tuple[Any, list[str]]:
        """The options with any default that depends on the curve filled in, and notes that say so."""
        return options, []

    def pool(
        self, curves: Mapping[str, Curve], gi: GenerationInterval, options: Mapping[str, Any]
    ) -> Mapping[str, Any]:
        """Under `pool=True`: each region's options, once they hold what it can learn from the others.

        It gets every region's curve and options by name, after `resolve` and `check`, and runs once. Each
        region is then estimated on its own, perhaps in another process, so the options must pickle.
        """
        raise InputError(
            f"{self.name} cannot pool regions. Use {option('method', 'nowcast')}, or leave out "
            f"{option('pool')}."
        )

    def check(self, curve: Curve, gi: GenerationInterval, options: Any) -> None:  # noqa: B027
        """Raise `InputError` for input this method cannot take. Runs before any method starts work."""

    @abstractmethod
    def estimate(self, curve: Curve, gi: GenerationInterval, options: Any, seed: int) -> Estimate:
        """Estimate Rt. The same arguments must give the same answer."""
