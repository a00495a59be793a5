"""The forecasts that `--forecast` and `--hub` ask for."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...api.derived import Forecast
from ...api.fit import Fit
from ...api.regions.forecast import RegionsForecast, outlines
from ...base.checks import whole
from ...base.errors import InputError
from ...base.wording import flag_of, printable
from ...derived.completion import last_week
from ...derived.forecast import LONGEST, checked_factor
from ...derived.hub import hub_round, round_of
from ...epidemic.curve import calendar_day
from ...output.labels import Labels
from ...output.words import counted

_OF_HUB = ("location", "reference_date", "horizons", "hub_daily")
_WEEKS_AHEAD = range(-1, 4)  # the horizons that CDC's hubs take
_DAYS_AHEAD = 28


class Outlook:
    """The flags about forecasts, checked before any fit is made."""

    def __init__(self, arguments: Namespace, regions: list[str], by_region: bool) -> None:
        flags = vars(arguments)
        self._days = (
            None if arguments.forecast is None else whole("--forecast", arguments.forecast, 1, LONGEST)
        )
        self.target: str | None = flags.get("hub")
        self.wanted = self._days is not None or self.target is not None
        self.rt_factor = 1.0 if arguments.rt_factor is None else checked_factor(arguments.rt_factor)
        if arguments.rt_factor is not None and not self.wanted:
            raise InputError("--rt-factor changes a forecast. Add --forecast DAYS, or leave it out.")
        self._weekly, self._reference = not flags.get("hub_daily"), flags.get("reference_date")
        self._today = calendar_day(arguments.as_of)
        self._location, self._horizons = flags.get("location"), _horizons(flags.get("horizons"))
        if self.target is None:
            if stray := [name for name in _OF_HUB if flags.get(name)]:
                raise InputError(
                    f"{flag_of(stray[0])} is for a hub's table. Add --hub TARGET, or leave it out."
                )
            return
        if arguments.out is None:
            raise InputError("--hub writes hub.csv to the folder of --out. Add --out DIR.")
        if self._reference is not None and calendar_day(self._reference) is None:
            raise InputError(f"--reference-date must be a date such as 2026-01-10, not {self._reference!r}.")
        if by_region and self._location is not None:
            raise InputError("--location is for one curve. Each region's name is its location: leave it out.")
        if not regions and self._location is None:
            raise InputError("--hub needs the hub's code for the place. Give it, as in --location US.")

    @property
    def notes(self) -> list[str]:
        what_if = f"The forecast is a what-if: it multiplies every future Rt by {self.rt_factor:g}."
        return [what_if] * (self.rt_factor != 1)

    def days(self, fits: Iterable[Fit]) -> int:
        """As given, or else enough for the hub's last horizon."""
        if self._days is not None:
            return self._days
        furthest = max(self._horizons or [_WEEKS_AHEAD[-1] if self._weekly else _DAYS_AHEAD])
        last, reference, _ = self._round(fits, LONGEST, [furthest])
        return max((reference - last).days + furthest * (7 if self._weekly else 1), 1)

    def hub_table(self, fits: Iterable[Fit], forecast: Forecast | RegionsForecast) -> pd.DataFrame:
        assert self.target is not None
        fits, horizons = list(fits), self._horizons
        _, reference, within = self._round(fits, self.days(fits), horizons)
        if horizons is None and self._weekly:
            if not (horizons := [each for each in _WEEKS_AHEAD if each in within]):
                raise InputError(
                    f"The forecast has the horizons {within[0]} to {within[-1]}, and hubs take "
                    f"{_WEEKS_AHEAD[0]} to {_WEEKS_AHEAD[-1]}. Check --reference-date, or give --horizons."
                )
            if any(map(last_week, fits)):  # The last counts are still open, so they can be forecast too.
                horizons = [each for each in _WEEKS_AHEAD if each <= horizons[-1]]
        chosen: dict[str, Any] = {
            "weekly": self._weekly,
            "reference_date": reference,
            "horizons": horizons,
        }
        if isinstance(forecast, Forecast):
            chosen["location"] = self._location
        return forecast.to_hub(self.target, **chosen)

    def _round(
        self, fits: Iterable[Fit], days: int, horizons: list[int] | None
    ) -> tuple[pd.Timestamp, pd.Timestamp, list[int]]:
        """The last day of the curve that ends last, and its reference date and horizons."""
        curves = (fit.curve for fit in fits)
        curve = max(curves, key=lambda each: 0 if each.dates is None else each.dates[-1].toordinal())
        given = self._reference
        if given is None and self._weekly and self._today is not None:
            given = None if curve.dates is None else round_of(curve, pd.Timestamp(self._today))
        reference, ahead = hub_round(curve, days, self._weekly, given, horizons)
        assert curve.dates is not None
        return curve.dates[-1], reference, ahead.tolist()


def _horizons(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--horizons takes whole numbers, as in -1,0,1,2,3, not {text!r}.") from None


def in_all(
    forecasts: Mapping[str, Forecast] | RegionsForecast, fits: Mapping[str, Fit], labels: Labels
) -> list[str]:
    """A line for each forecast's total, as any one day's count says more about its weekday."""
    lines = []
    for name, (days, last, totals) in outlines(forecasts).items():
        kind = fits[name].curve.kind
        day = f"day {last['t']}" if pd.isna(last["date"]) else f"{last['date']:%Y-%m-%d}"
        lower, median, upper = (
            f"{each:,.0f}" if kind == "count" else f"{each / days:.3g}" for each in totals
        )
        amount = labels.worded(f"{median} cases") if kind == "count" else f"a mean {kind} of {median}"
        lines.append(
            f"Forecast, {printable(name)}: {amount} in the {counted(days, 'day')} to {day} (95% interval "
            f"{lower} to {upper})"
        )
    return lines
