"""The branching process past the last day: the reports to come, and the chance that it dies out.

`owed` is (draw, day) from the first future day on: the infections that past cases have yet to cause.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Floats, Ints
from ...epidemic.reports import Reports

EXPLOSION = 1e10  # expected cases a day: more than there are people
ENDLESS = 1e8  # infections to come, past which an outbreak counts as never ending


def future_reports(reports: Reports, days: int) -> tuple[Ints, Ints]:
    """For each of the next `days` days: the number of its report, from 0, and the days that this covers.

    The last week's schedule goes on if the week before had it too, and otherwise the usual recent length.
    """
    age = reports.last[-1] - reports.last
    cycle = reports.lengths[age < 7]
    if cycle.sum() != 7 or not np.array_equal(cycle, reports.lengths[(age >= 7) & (age < 14)]):
        cycle = np.array([int(np.median(reports.lengths[-5:]))])
    waited = reports.days - 1 - int(reports.last[-1])
    lengths = np.resize(cycle, waited + days)
    report = np.searchsorted(np.cumsum(lengths), waited + np.arange(days), side="right")
    return report - report[0], lengths[report]


def report_noise(noise: Floats, report: Ints, rng: np.random.Generator) -> Floats:
    """(draw, day) factors of mean 1 and this (draw, 1) sd. The days of one `report` share a factor."""
    if not noise.any():
        return np.ones((len(noise), len(report)))
    return (rng.gamma(noise**-2, size=(len(noise), report[-1] + 1)) * noise**2)[:, report]


def chances_of_ending(k: Floats, pmf: Floats, owed: Floats, r: Floats) -> tuple[float, float]:
    """That nobody is infected after the last day of `r`, and that nobody is after the curve's."""
    return chance_of_ending(k, pmf, owed, r), chance_of_ending(k, pmf, owed, r[:, :0])


def chance_of_ending(k: Floats, pmf: Floats, owed: Floats, r: Floats) -> float:
    """The chance, without imports, that nobody is infected after the last day of `r`."""
    lasting = _lineages(k, pmf, r, np.zeros(r.shape[1]), later=1.0)
    return float(np.exp(-(owed * lasting[:, : owed.shape[1]]).sum(axis=1)).mean())


def log_chance_of_none(k: Floats, pmf: Floats, owed: Floats, r: Floats, seen: Floats, later: float) -> Floats:
    """(draw, day) log chance that no new case counts, as judged on the curve's last day and on each after it.

    A case who was infected j days before the day of judging counts with the chance `seen[j]`, and one who is
    infected after it with the chance `later`. With one `r` for each draw, a single pass serves every day.
    """
    days, lags = len(seen), owed.shape[1]
    counts = _lineages(k, pmf, np.broadcast_to(r[:, None], (len(r), days)), seen[::-1], later)
    return -np.einsum("dl,dtl->dt", owed, sliding_window_view(counts, lags, axis=1))[:, ::-1]


def _lineages(k: Floats, pmf: Floats, r: Floats, seen: Floats, later: float) -> Floats:
    """p_t, the chance that a case on day t or one of its descendants counts. After `r` it is `later`.

    The case itself counts with the chance `seen[t]`. Its children whose lines do are Poisson with mean
    ν Σ_s ω_s p_{t+s}, where ν ~ Gamma(k, k / R_t), so

        p_t = 1 − (1 − seen_t) (1 + R_t Σ_s ω_s p_{t+s} / k)^−k,    and none does with E exp(−Σ_t owed_t p_t).
    """
    (count, days), lags = r.shape, pmf.shape[-1] - 1
    counts = np.full((count, days + lags), later)
    varied = np.isfinite(k)
    for day in reversed(range(days)):
        exponent = r[:, day] * (counts[:, day + 1 : day + lags + 1] * pmf[..., 1:]).sum(axis=1)
        exponent[varied] = k[varied] * np.log1p(exponent[varied] / k[varied])
        counts[:, day] = seen[day] - (1 - seen[day]) * np.expm1(-exponent)
    return counts


def infections_to_come(
    k: Floats, owed: Floats, r: Floats, susceptible: Floats | None, rng: np.random.Generator
) -> Floats:
    """Each draw's total, generation by generation. It is infinite for an outbreak that does not die out.

    All arguments are (draw,). Rt falls in proportion to the `susceptible` people left, or else stays at `r`.
    """
    total, going, force = np.zeros(len(r)), np.arange(len(r)), owed
    while going.size:
        if susceptible is None:
            new = rng.poisson(np.minimum(force, EXPLOSION))
            total[going] = np.where(total[going] + new > ENDLESS, np.inf, total[going] + new)
        else:
            people = np.floor(susceptible[going])
            new = rng.binomial(
                (people - total[going]).astype(np.int64), -np.expm1(-force / np.maximum(people, 1))
            )
            total[going] += new
        alive = (new > 0) & np.isfinite(total[going])
        going = going[alive]
        force = r[going] * momentum_of(new[alive], k[going], rng)
    return total


def momentum_of(
    cases: Floats | Ints,
    k: Floats,
    rng: np.random.Generator,
    children: Floats | Ints | int = 0,
    exposure: Floats | int = 0,
) -> Floats:
    """The summed infectiousness of so many cases, who had `children` where `exposure` each was expected."""
    finite = np.minimum(k, 1e12)
    return np.asarray(rng.gamma(finite * cases + children) / (finite + exposure))
