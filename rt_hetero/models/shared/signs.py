"""Quick looks at the counts, for signs of how they were reported."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ...base.arrays import Floats
from ...epidemic.reports import Reports

_FLAT = np.ones(7)
_BATCHED = 3.5  # standard errors


def shows_weekdays(reports: Reports) -> bool:
    """An analysis of variance, by weekday, of each report's departure from the local level: p < 0.005."""
    expected = reports.totals(reports.level(_FLAT, 3.0))
    telling = expected > 0.5
    residuals = ((reports.counts - expected) / np.sqrt(expected + (0.2 * expected) ** 2 + 1e-9))[telling]
    weekday = reports.weekday[reports.last][telling]
    sizes = np.bincount(weekday, minlength=7)
    groups = np.count_nonzero(sizes)
    if groups < 2 or len(residuals) < 2 * groups:
        return False
    means = np.bincount(weekday, residuals, 7) / np.maximum(sizes, 1)
    between = sizes @ (means - residuals.mean()) ** 2 / (groups - 1)
    within = ((residuals - means[weekday]) ** 2).sum() / (len(residuals) - groups)
    # Counts scatter at least as Poisson counts do, so a pattern far below that is not one of reporting.
    least = 0.5 * np.mean(1 / (1 + 0.04 * expected[telling]))
    return bool(special.fdtrc(groups - 1, len(residuals) - groups, between / max(within, least)) < 0.005)


def _bends(reports: Reports) -> Floats:
    """Second differences of complete daily counts, scaled to variance 1 if the counts are Poisson."""
    level = reports.level(_FLAT)[1:-1]
    return (np.diff(reports.counts, 2) / np.sqrt(6 * np.maximum(level, 1)))[level >= 2]


def may_be_noisy(reports: Reports) -> bool:
    """False if day-to-day scatter is too close to Poisson for reporting noise to be worth a test."""
    if not reports.complete:
        return True
    bends = _bends(reports)
    return bool(len(bends) and np.mean(bends**2) > 1 + np.sqrt(4 / len(bends)))


def looks_batched(daily: Floats) -> bool:
    """Whether neighbouring days differ by more than chance, which superspreading cannot make them do.

    The generation interval spreads a cluster over several days. So of three days' cases the middle one has a
    binomial third, however few they are. Control can cut the counts overnight, so such falls are passed over.
    """
    three = daily[:-2] + daily[1:-1] + daily[2:]
    around = sliding_window_view(np.pad(daily, 2, mode="edge"), 6) if len(daily) > 1 else np.empty((0, 6))
    falls = around[:, :3].min(axis=1) > around[:, 3:].max(axis=1)  # from each day to the next, and for good
    telling = (three > 1) & ~falls[:-1] & ~falls[1:]
    middle, three = daily[1:-1][telling], three[telling]
    squares = (middle - three / 3) ** 2 / (2 * three / 9)
    return bool((squares - 1).sum() > _BATCHED * np.sqrt(4 * len(squares)))  # 4, as the threes overlap


def looks_smoothed(reports: Reports) -> bool:
    """Far less scatter than Poisson counts have, or the mark of a 7-day mean, which shows at any count."""
    if not reports.complete:
        return False
    bends = _bends(reports)
    if len(bends) < 10:
        return False
    freedom, scatter = len(bends) / 2, np.mean(bends**2)  # neighbouring second differences overlap
    if scatter < 0.5 and special.chdtr(freedom, freedom * scatter) < 0.001:
        return True
    return len(bends) >= 100 and _undoes_as_weekly_mean(reports)


def _undoes_as_weekly_mean(reports: Reports) -> bool:
    """A 7-day mean of x changes by (x_t − x_{t−7}) / 7, so its changes summed by weekday give x / 7 back.

    That curve's second differences have 1.5 times the variance of the mean's own. Done to raw counts, the
    sums are seven random walks, and the ratio is several times higher.
    """
    changes, level = np.diff(reports.counts, prepend=reports.counts[0]), reports.level(_FLAT, 3.0) + 1
    undone = np.empty_like(changes)
    for weekday in range(7):
        undone[weekday::7] = np.cumsum(changes[weekday::7])
    scale = np.sqrt(level + (0.1 * level) ** 2)[1:-1, None]
    weekdays = np.eye(7)[reports.weekday[1:-1]]
    pattern = np.hstack([weekdays, weekdays * level[1:-1, None]]) / scale
    bends = np.diff([undone, reports.counts], 2).T / scale
    left = ((bends - pattern @ np.linalg.lstsq(pattern, bends, rcond=None)[0]) ** 2).sum(axis=0)
    return bool(left[0] < 2.1 * left[1])
