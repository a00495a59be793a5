"""A backtest in words, for the terminal and the report."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..base.wording import option, printable, some
from ..derived.scores import CHANCE, FLAT_LINE, BacktestData, shared_scores, summary, totals_of

PROJECTED = (
    "Projected: the method has no forecast of its own, so its latest reliable Rt was held fixed in the "
    "renewal equation, with Poisson noise. That allows for no change in Rt, so its ranges tend to be narrow."
)
_TOO_NARROW = 0.7  # of totals inside the 90% range


def verdict(table: pd.DataFrame) -> list[str]:
    """From the summary: a headline that names the best, and the sentences that qualify it."""
    ranked = table[table["wis"].notna()]
    best, rivals = ranked.index[0], ranked["p_value"].iloc[1:]
    beaten, close = rivals.index[rivals < CHANCE], rivals.index[rivals >= CHANCE]
    lead = "The flat line" if best == FLAT_LINE else best
    if rivals.empty:
        lines = [f"Only {_listed([best])} could be ranked."]
    elif rivals.isna().all():
        lines = [
            f"{lead} forecast best, but there are too few cuts to tell that from chance.",
            "A test takes three or more cuts whose forecasts do not overlap.",
        ]
    elif close.empty:
        lines = [f"{lead} forecast best, and its lead is beyond chance."]
    else:
        over = f" over {_listed(close)}" if len(beaten) else ""
        lines = [f"{lead} forecast best, but its lead{over} could be chance."]
        if len(beaten):
            lines.append(f"Its lead over {_listed(beaten)} is beyond chance.")
        lines.append("More cuts, if the curve has room for them, may settle it.")
    ratio = ranked["relative_wis"].iloc[0]
    if best == FLAT_LINE and len(rivals):
        lines.insert(1, "No method did better than repeating the last week's total.")
    elif best != FLAT_LINE and np.isfinite(ratio):
        lines.insert(
            1, f"Its error was {1 - ratio:.0%} below that of a flat line, which repeats the last week."
        )
    if len(narrow := ranked.index[ranked["coverage_90"] < _TOO_NARROW]):
        lines.append(f"The 90% ranges of {_listed(narrow)} held under {_TOO_NARROW:.0%} of the totals.")
    if len(unranked := table.index.difference(ranked.index, sort=False)):
        lines.append(f"Too many cuts failed to rank {_listed(unranked)}.")
    return lines


def extent(test: BacktestData) -> str:
    first, last = _cut_name(test.cuts[0]), _cut_name(test.cuts[-1])
    cuts = f"1 cut, on {first}" if len(test.cuts) == 1 else f"{len(test.cuts)} cuts from {first} to {last}"
    place = f"{test.curve.region}: " if test.curve.region else ""
    if "region" in test.forecasts:
        place = f"{test.forecasts['region'].nunique()} regions: "
    return f"{place}{cuts}, forecasting {test.horizon} day{'s' * (test.horizon > 1)} ahead"


def cells(table: pd.DataFrame) -> pd.DataFrame:
    """The summary as text, under headings for people."""

    def shown(values: pd.Series, form: str) -> pd.Series:
        return values.map(lambda value: "–" if pd.isna(value) else form.format(value))

    return pd.DataFrame(
        {
            "WIS": shown(table["wis"], "{:.3f}"),
            "÷ flat line": shown(table["relative_wis"], "{:.2f}"),
            "p": shown(table["p_value"], "{:.3f}").replace("0.000", "<0.001"),
            "In 50%": shown(table["coverage_50"], "{:.0%}"),
            "In 90%": shown(table["coverage_90"], "{:.0%}"),
            "Bias": shown(np.expm1(table["bias"]), "{:+.0%}"),
            "Rt revised": shown(table["revision"], "{:.2f}"),
            "Rt age": shown(table["age_days"], "{:.0f} d"),
        }
    )


def limits(report_dates: bool, truncation: bool, offspring: bool) -> list[str]:
    """What the input keeps a backtest from showing."""
    if report_dates:
        notes = ["At each cut the methods saw only what had been reported by that day."]
    elif truncation:
        notes = [
            "The counts have no report dates, so those before each cut were thinned at random by the "
            "truncation given. That makes the truncation exactly right, which flatters methods that use it."
        ]
    else:
        notes = [
            "The counts have no report dates, so each cut saw its days' final counts. If those were late, or "
            "corrected afterwards, the methods would have done worse at the time."
        ]
    return notes + ["The offspring counts have no dates, so every cut saw all of them."] * offspring


def spreading(methods: Iterable[str]) -> str:
    return (
        f"For {_listed(methods)}, which cannot take days without a count, the counts known at each cut were "
        f"spread over their days, as by {option('spread', True)}."
    )


def left_out(test: BacktestData) -> list[str]:
    """Which totals the ranking does not rest on."""
    totals, scored, shared = (
        len(totals_of(rows).drop_duplicates())
        for rows in (test.forecasts, test.scores, shared_scores(test.scores))
    )
    reasons = {
        "not scored, being incomplete, unreported or excluded": totals - scored,
        "left out of the ranking, as a method failed on them": scored - shared,
    }
    return [f"Totals {why}: {count} of {totals}." for why, count in reasons.items() if count]


def failures(test: BacktestData) -> list[str]:
    lines = []
    for (method, reason), rows in test.failures.groupby(["method", "reason"], sort=False):
        cuts = rows["cut"].drop_duplicates()
        where = f"in {some(rows['region'].unique())} " if "region" in rows else ""
        places = [f"at {_days(cuts.dropna())}"] if cuts.notna().any() else []
        places += ["on all the data, so its revisions are unknown"] * bool(cuts.isna().any())
        lines.append(f"{method} FAILED {where}{', and '.join(places)}. {reason}")
    return lines


def not_converged(test: BacktestData) -> list[str]:
    doubtful = test.forecasts[~test.forecasts["converged"]].drop_duplicates(["method", "cut"])
    return [
        f"{method} did not converge at {_days(cuts)}. Those forecasts are scored as they came."
        for method, cuts in doubtful.groupby("method", sort=False)["cut"]
    ]


def text(test: BacktestData) -> str:
    table = summary(test)
    shown = cells(table).set_axis([f"{name}{' *' * bool(mark)}" for name, mark in table["projected"].items()])
    notes = [f"* {PROJECTED}"] * bool(table["projected"].any()) + left_out(test) + test.notes
    return "\n".join(
        [
            textwrap.fill(" ".join(verdict(table)), 100),
            f"\n{extent(test)}; seed {test.seed}.\n",
            shown.to_string(),
            "\nWIS is the error of weekly totals: lower is better. p is for the gap to the best.",
            *notes,
            *map(printable, failures(test)),
            *not_converged(test),
        ]
    )


def _cut_name(day: Any) -> str:
    return f"{day:%Y-%m-%d}" if isinstance(day, pd.Timestamp) else f"day {day}"


def _days(cuts: pd.Series) -> str:
    return f"the cut{'s' * (len(cuts) > 1)} of {some(map(_cut_name, cuts))}"


def _listed(names: Iterable[str]) -> str:
    *others, last = ("the flat line" if name == FLAT_LINE else name for name in names)
    return f"{', '.join(others)} and {last}" if others else last
