"""What a curve does not explain itself: its leading days, and imports."""

import math

from ..base.arrays import Bools, Floats
from ..base.errors import InputError
from ..base.late import np
from ..base.wording import Message, option
from .curve import Curve
from .delays.interval import GenerationInterval, infectiousness, mean_in_days
from .reports import Reports

RARE_IMPORTS = 0.01  # a day: enough to explain a case that nobody here could have infected
_NEVER_QUIET = 15  # cases a day, of which the published import a day is under 7%
_STEADY = 0.1  # of the cases, in each quarter of the days
_NO_INFECTORS = 0.05  # infectiousness


def count_seed_days(cases: Floats, gi: GenerationInterval, chosen: int | None) -> int:
    """The days before the first case, and then `chosen` more, or else at least the mean interval.

    If the curve opens at a level y, the infectors of a share P(lag > s) of day s + 1's cases are unseen. A
    model would take that for a high Rt and a low k, so seeding goes on until it is within two Poisson sds.
    """
    first, shortest = int(np.argmax(cases > 0)), mean_in_days(gi)
    if chosen is not None:
        return first + chosen
    level = float(cases[first : first + math.ceil(shortest / 2)].mean())
    enough = int(np.argmax((1 - np.cumsum(gi.pmf)) * math.sqrt(level) <= 2))
    return first + max(shortest, min(enough, (len(cases) - first) // 2))


def is_steady(cases: Floats) -> bool:
    """Whether the curve neither takes off nor dies out."""
    return all(np.nansum(each) >= _STEADY * np.nansum(cases) for each in np.array_split(cases, 4))


def unexplained_days(curve: Curve, gi: GenerationInterval, chosen: int | None = None) -> int:
    """The seed days of an outbreak: up to its first case, as the next may be its largest cluster.

    There are more in mid-epidemic, where the first cases would pass for superspreaders by taking the credit
    for all that earlier ones caused. A curve that opens on a day with several local cases is taken to be so,
    as is a steady one that is at half its level before the first case could have infected many.
    """
    days, first = count_seed_days(curve.cases, gi, chosen), int(np.argmax(curve.cases > 0))
    under_way = days > first + mean_in_days(gi) or curve.local[0] > 1
    under_way |= is_steady(curve.cases) and curve.local[1:3].sum() >= max(np.nanmean(curve.local), 2)
    return days if chosen is not None or under_way else first + 1


def import_rates(curve: Curve, given: float | list[float] | None) -> Floats:
    """μ for each day. Saved fits rely on what None means here.

    The published 1 would count known imports twice; 0 would forbid unknown ones.
    """
    if isinstance(given, list) and len(given) != len(curve):
        raise InputError(
            f"{option('import_rate')} must be one number, or one for each of the {len(curve)} days, but it "
            f"has {len(given)}."
        )
    rate = given if given is not None else 1.0 if curve.imported is None else RARE_IMPORTS
    return np.broadcast_to(np.asarray(rate, dtype=float), len(curve))


def lowered_import_rate(curve: Curve, gi: GenerationInterval) -> tuple[float, str] | None:
    """What replaces the published import a day, if that would be much of some week's cases, and a note.

    It is the rate at which cases appear on days when nobody here is infectious, and `RARE_IMPORTS` at least.
    """
    if curve.imported is not None:
        return None
    reports = Reports.of(curve)
    daily, days = reports.per_day(np.ones(7)), np.arange(len(curve))
    explained = reports.covered & (days >= np.argmax(daily > 0) + mean_in_days(gi))
    if not explained.any():
        return None
    width = min(7, int(explained.sum()))
    quietest = np.convolve(daily[explained], np.ones(width), "valid").min() / width
    if quietest >= _NEVER_QUIET:
        return None
    bridged = np.interp(days, days[reports.covered], daily[reports.covered])
    alone = explained & (infectiousness(bridged, gi) < _NO_INFECTORS)
    # Two more weeks without a case steady a rate that rests on a few days.
    rate = float(f"{np.clip(daily[alone].sum() / (alone.sum() + 14), RARE_IMPORTS, 1):.2g}")
    note = Message(
        f"import_rate is {rate:g} a day. The published 1 would pull Rt down, as the quietest week has only "
        f"{quietest:.1f} cases a day.",
        f"Set {option('import_rate')} if you expect more imports.",
    )
    return (rate, note) if rate < 1 else None


def orphan_notes(curve: Curve, unreachable: Bools) -> list[str]:
    """A note if local cases fall on these days, on which nobody could infect them."""
    days = np.flatnonzero(unreachable & (curve.local > 0))
    text = f"Cases with no possible infector count as imported: {curve.local[days].sum():,.0f}"
    return [f"{text}, from {curve.day(day)} on." for day in days[:1]]


def recent_imports(curve: Curve) -> float:
    """Known imports a day, over the last two weeks of reports."""
    if curve.imported is None:
        return 0.0
    reports = Reports.of(curve)
    recent = reports.last > reports.last[-1] - 14
    share = 1.0 if curve.completeness is None else curve.completeness[reports.last[recent]]
    return float(reports.totals(reports.imported)[recent].sum() / (share * reports.lengths[recent]).sum())
