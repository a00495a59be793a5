"""What forecasts, checks, plots and reports may ask of the model behind a fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

from ..base.arrays import Bools, Floats
from ..base.late import np
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval
from ..epidemic.reports import Reports
from ..epidemic.windows import Windows
from .recorded import Recorded

Quantity = Literal["cohort", "instantaneous"]


@dataclass(frozen=True)
class Fitted:
    """A fit as its model reads it, with the chains one after the other.

    Attributes:
        draws: By name, (draw,) for a parameter and (draw, day) for a series.
        interval: (draw, lag): the generation interval that each draw was made under.
        censored: The days with that status.
    """

    curve: Curve
    gi: GenerationInterval
    draws: Mapping[str, Floats]
    interval: Floats
    censored: Bools

    def __len__(self) -> int:
        return len(self.interval)

    @property
    def infections(self) -> Floats:
        """(draw, day) infections, or where the fit has no draws of them the counts. Use only their ratios."""
        return self.draws.get("infections", self.curve.cases[None])

    def parameter(self, name: str) -> Floats:
        """(draw, 1), and 0 for one that the model lacks."""
        return self.draws.get(name, np.zeros(len(self)))[:, None]

    def recent(self, name: str, days: int) -> Floats:
        """The last days of a series. Where the curve is shorter, its first day stands for those before."""
        values = self.draws[name][:, -days:]
        return np.pad(values, ((0, 0), (days - values.shape[1], 0)), "edge")

    def infectiousness(self, rows: Floats) -> Floats:
        """Σ_s ω_s rows[:, t − s] with each draw's own ω, on the days of `rows` and the longest lag after."""
        rows = np.broadcast_to(rows, (len(self), rows.shape[-1]))
        return np.array([np.convolve(row, pmf) for row, pmf in zip(rows, self.interval, strict=True)])


class Scenario(NamedTuple):
    """What a forecast assumes. `imports` is by day, or else as at the end of the curve."""

    imports: Floats | None = None
    rt_factor: float = 1.0


class Paths(NamedTuple):
    """(draw, day) counts and Rt after the curve, and the chances of ending by their last day and already."""

    cases: Floats
    r: Floats
    chance_of_ending: float
    chance_already_ended: float


class Remnant(NamedTuple):
    """What is left of an outbreak after the curve's last day. Infections count whether reported or not.

    Attributes:
        owed: (draw, day) infections that past cases have yet to cause, as Rt moves on by the model.
        owed_if_held: The same if Rt stays as on the last day.
        expected: (draw, day) mean infections up to the last day, whose reports may be still to come.
        probability: That an infection is ever reported.
        delay: The chance of each number of days from infection to the date of its count.
        susceptible: (draw,) people who can still be infected, if that is known.
    """

    owed: Floats
    owed_if_held: Floats
    expected: Floats
    probability: float = 1.0
    delay: Floats | None = None
    susceptible: Floats | None = None


@dataclass(frozen=True)
class Model(Recorded):
    """A description of a model, which a fit keeps. As it stands it is that of a method without one.

    Attributes:
        generative: Whether it has `paths`, `remnant`, `replicates`, `other_rt` and `unreliable`. They are
            lost where a fit's R is replaced by the other quantity, or by averages.
        robust: Whether it allows for backlogs and outliers itself.
        drifts: Whether it lets the share of infections that is reported drift.
        pace: The parameter that says how fast Rt moves.
    """

    name = "none"
    pace: ClassVar[str] = "length_scale"
    generative: bool = field(default=False, kw_only=True)

    @property
    def robust(self) -> bool:
        return False

    @property
    def drifts(self) -> bool:
        return False

    @property
    def mean_delay(self) -> float:
        """The days from infection, by which Rt is dated, to the date of the count."""
        return 0.0

    @property
    def follows_counts(self) -> bool:
        """Whether it gives `expected` counts."""
        return type(self).expected is not Model.expected

    def expected(self, fit: Fitted) -> Floats | None:
        """(draw, day) mean counts once all reports are in, from a model that follows them to the last day."""
        return None

    def stream_expected(self, fit: Fitted, name: str) -> Floats | None:
        """The same for one of `curve.streams`, on the days of the curve itself."""
        return None

    def completed(self, fit: Fitted) -> Floats | None:
        """(draw, day) counts once all reports are in, from a model of late reports."""
        return None

    def summary(self, medians: Mapping[str, float]) -> tuple[list[str], set[str]]:
        """Lines about its parameters, and the names of those that then need no line of their own."""
        return [], set()

    def assumptions(self, curve: Curve) -> list[str]:
        """What it took for granted about the reporting of this curve, for a reader who does not code."""
        share = (
            "The share of infections that get reported may rise or fall for a week or two, and the ranges "
            "allow for that. A lasting change, as from more testing, still looks like a change in spread."
            if self.drifts
            else "The share of infections that get reported did not drift. More testing looks like growth, "
            "and the ranges do not allow for this."
        )
        if curve.denominator is not None:
            share = (
                "The counts are in proportion to their denominator, such as the tests done, so a change in "
                "it is not taken for a change in spread. A change in who is tested still is."
            )
        if curve.kind != "count":
            share = (
                f"The {curve.kind} rises and falls in proportion to infections. A change in how it is "
                "measured looks like a change in spread."
            )
            late = "The latest values are final. If they are revised, the latest Rt will change too."
        elif curve.as_reported is not None:
            late = "The latest counts are incomplete, and were left out. Those before them are complete."
        elif curve.completeness is not None:
            late = (
                "The latest counts are incomplete, and the rest will arrive at the expected pace. If "
                "reporting is slower than that, as over a holiday, the latest Rt is too low."
            )
        else:
            late = (
                "The latest counts are complete. If reports are still coming in, or a holiday held them up, "
                "the latest Rt is too low."
            )
        dating = (
            "Rt is by day of infection, through the delay that was supplied."
            if self.mean_delay
            else f"Rt is by the day of the {'counts' if curve.kind == 'count' else 'values'}. If that is the "
            "day of report, infection was earlier."
        )
        streams = (
            f"The other streams ({', '.join(curve.streams)}) follow the same infections, each in a ratio "
            "that may drift. A change that shows in only one is more likely to be taken for a change in "
            "reporting."
        )
        if curve.streams:  # They tell a change in reporting from one in spread.
            return [*[share] * (curve.denominator is not None), streams, late, dating]
        return [share, late, dating]

    def forecast_cautions(self) -> list[str]:
        return []

    def paths(self, fit: Fitted, days: int, change: Scenario, rng: np.random.Generator) -> Paths:
        """One future for each draw."""
        raise NotImplementedError

    def remnant(self, fit: Fitted, rng: np.random.Generator) -> Remnant | None:
        """What decides whether the outbreak is over, from a model that follows single infections."""
        return None

    def replicates(self, fit: Fitted, reports: Reports, rng: np.random.Generator) -> Floats:
        """(draw, report) counts that might have been reported in place of these."""
        raise NotImplementedError

    def other_rt(self, fit: Fitted, rng: np.random.Generator) -> Floats:
        """(draw, day) draws of the quantity that the fit's own R is not."""
        raise NotImplementedError

    def unreliable(self, fit: Fitted, r: Floats, windows: Windows | None) -> tuple[Bools, Bools]:
        """The censored and the uninformed days of an instantaneous Rt over `windows`, or of a cohort Rt."""
        raise NotImplementedError
