"""The one table that every method returns, and the one piece of code that builds it."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.arrays import Bools, Floats
from ..base.late import np, pd
from ..epidemic.curve import Curve
from ..epidemic.delays.interval import GenerationInterval, infectiousness, mean_in_days, observed_share
from ..epidemic.seeding import count_seed_days
from .estimator import Estimate, Quantity

QUANTILES = {
    "lower_95": 0.025,
    "lower_90": 0.05,
    "lower_50": 0.25,
    "median": 0.5,
    "upper_50": 0.75,
    "upper_90": 0.95,
    "upper_95": 0.975,
}
SUMMARY_COLUMNS = ("mean", "sd", *QUANTILES)
VALUE_COLUMNS = (*SUMMARY_COLUMNS, "p_above_1")
DTYPES = {
    "region": "string",
    "t": "int64",
    "date": "datetime64[ns]",
    "method": "string",
    "quantity": "string",
    **dict.fromkeys(VALUE_COLUMNS, "float64"),
    "t_start": "Int64",
    "t_end": "Int64",
    "status": "string",
}
# Ten infectors at R = 1 leave a coefficient of variation of 0.3, EpiEstim's own bar for a usable estimate.
FEW_INFECTORS = 10
_UNDER_WAY = 5  # cases a day: a curve that opens with fewer may be the start of its outbreak
_MATERIAL = 0.05  # a bias in Rt that matters, if it is also over half a Poisson sd


def summarise(draws: Floats) -> dict[str, Floats]:
    """The summary columns of draws shaped (chain, draw, ...)."""
    flat = np.sort(np.moveaxis(draws.reshape(-1, *draws.shape[2:]), 0, -1).copy(), axis=-1)
    count = flat.shape[-1]
    summary = {"mean": flat.mean(axis=-1), "sd": flat.std(axis=-1, ddof=int(count > 1))}
    for name, level in QUANTILES.items():
        # One sort serves all seven quantiles, several times faster than numpy.quantile's partitions.
        below, fraction = divmod(level * (count - 1), 1)
        low, high = flat[..., int(below)], flat[..., min(int(below) + 1, count - 1)]
        summary[name] = np.where(np.isnan(summary["mean"]), np.nan, low + fraction * (high - low))
    return summary


def rt_table(
    curve: Curve, gi: GenerationInterval, method: str, quantity: Quantity, estimate: Estimate
) -> pd.DataFrame:
    """An estimate in the schema."""
    days, cases = np.arange(1, len(curve) + 1), np.nan_to_num(curve.cases)
    values = dict.fromkeys(VALUE_COLUMNS, np.full(len(curve), np.nan))
    if "R" in estimate.draws:
        from .samples import as_held, varying

        draws = np.asarray(varying(as_held(estimate.draws)["R"]), dtype=float)
        found = summarise(draws)
        found["p_above_1"] = np.where(np.isnan(found["mean"]), np.nan, (draws > 1).mean(axis=(0, 1)))
        values |= {name: np.r_[values[name][len(each) :], each] for name, each in found.items()}
    values |= {name: np.asarray(column, dtype=float) for name, column in estimate.summary.items()}
    t_start, t_end = (
        np.asarray(days if edge is None else edge, dtype=float) for edge in (estimate.t_start, estimate.t_end)
    )

    if estimate.low_information is None:
        infectors = cases if quantity == "cohort" else infectiousness(cases, gi)
        weak = _window_sums(infectors, t_start, t_end) < FEW_INFECTORS
    else:
        weak = np.asarray(estimate.low_information, dtype=bool)
    blank = np.isnan(values["mean"]) & np.isnan(values["median"])
    seeding = days <= (default_seed_days(curve, gi) if estimate.seed_days is None else estimate.seed_days)
    opening = count_seed_days(cases, gi, None)
    if estimate.seed_days is None and opening > default_seed_days(curve, gi):
        seeding |= t_start <= opening  # in mid-epidemic, unseen infectors inflate any window that opens early
    if estimate.seed_days is None and quantity == "instantaneous":
        seeding |= _infectors_unseen(cases, gi, t_start, t_end)
    before_first_window = np.cumsum(~np.isnan(t_end)) == 0
    censored = (observed_share(len(curve), gi) < 0.5) & (quantity == "cohort")
    if estimate.censored is not None:
        censored = np.asarray(estimate.censored, dtype=bool)
    status = np.select(
        [seeding | before_first_window, censored, weak | blank],
        ["seed", "censored", "low_information"],
        "ok",
    )
    columns: dict[str, object] = {
        "region": curve.region,
        "t": days,
        "date": pd.NaT if curve.dates is None else curve.dates,
        "method": method,
        "quantity": quantity,
        **values,
        "t_start": t_start,
        "t_end": t_end,
        "status": status,
    }
    for name in columns.keys() - VALUE_COLUMNS:  # One by one, which takes a third of the time of `astype`.
        columns[name] = pd.Series(columns[name], pd.RangeIndex(len(curve)), DTYPES[name])
    return pd.DataFrame(columns)


def parameter_table(draws: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each scalar parameter."""
    rows = {name: summarise(values) for name, values in draws.items() if values.ndim == 2}
    table = [[float(row[column]) for column in SUMMARY_COLUMNS] for row in rows.values()]
    index = pd.Index(list(rows), name="parameter", dtype="string")
    return pd.DataFrame(table, index=index, columns=list(SUMMARY_COLUMNS), dtype=float)


def default_seed_days(curve: Curve, gi: GenerationInterval) -> int:
    """The days before the first case, and one mean generation interval from it."""
    return int(np.argmax(curve.cases > 0)) + mean_in_days(gi)


def _infectors_unseen(cases: Floats, gi: GenerationInterval, t_start: Floats, t_end: Floats) -> Bools:
    """The days up to the last whose Rt is inflated, if the curve's opening level held before it began.

    A window's Rt is then too high by the ratio of its unseen infectiousness to the seen.
    """
    opening = int(np.argmax(cases > 0))
    level, later = np.median(np.resize(cases[opening : opening + 6], (2, 3)), axis=1)
    under_way = level * level / max(level, later, 1) >= _UNDER_WAY  # carried back by its growth
    unseen = np.r_[np.zeros(opening), level * (1 - np.cumsum(gi.pmf)), np.zeros(len(cases))][: len(cases)]
    missing, seen = (_window_sums(each, t_start, t_end) for each in (unseen, infectiousness(cases, gi)))
    inflated = under_way & (missing > np.maximum(_MATERIAL * seen, 0.5 * np.sqrt(np.abs(seen))))
    return np.cumsum(inflated[::-1])[::-1] > 0


def _window_sums(daily: Floats, t_start: Floats, t_end: Floats) -> Floats:
    running = np.r_[0, np.cumsum(daily)]
    first, last = np.nan_to_num(t_start, nan=1).astype(int), np.nan_to_num(t_end, nan=0).astype(int)
    return running[last] - running[first - 1]
