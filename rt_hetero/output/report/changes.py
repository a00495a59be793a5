"""What changed since an earlier run, in words for the report and the terminal."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...base.wording import some
from ..words import counted
from .answer import TONES

_MOST_SHOWN, _MOST_FOLDED = 12, 300  # rows


class Changes:
    """`table` is that of `derived.changes`. `since` is the last day of the earlier run's data."""

    def __init__(self, table: pd.DataFrame, since: str, cautions: Sequence[str]) -> None:
        self.table, self.since, self.cautions = table, since, list(cautions)
        self.noun = "method" if table["method"].nunique() > 1 else "region"
        self._names = table[self.noun].fillna("The curve")

    @property
    def headline(self) -> str:
        both = self.table[self.table["change"].isin(["trend", "none"])]
        if both.empty:
            return f"The two runs have no {self.noun} in common."
        if len(self.table) == 1:
            row = both.iloc[0]
            before, now = (_state(row[f"{when}trend"], row[f"{when}rt"]) for when in ("previous_", ""))
            return f"The trend was {before}, and is {'now' if row['change'] == 'trend' else 'still'} {now}."
        turned = both[both["change"] == "trend"]
        if turned.empty:
            return f"The trend is as it was in every {self.noun} that both runs have."
        named = some((f"{self._names[at]} (now {trend})" for at, trend in turned["trend"].items()), 3)
        return f"The trend changed in {len(turned):,} of {counted(len(both), self.noun)}: {named}."

    @property
    def period(self) -> str:
        """The days of the new data, if all rows share them."""
        spans = self.table[["new_from", "new_to"]].dropna().drop_duplicates()
        if len(spans) != 1:
            return ""
        first, last = (f"day {each}" if each.isdecimal() else each for each in spans.iloc[0])
        return f"The new data are those of {first if first == last else f'{first} to {last}'}."

    def findings(self, most: int = 20) -> list[str]:
        """How the forecast did, and which regions came or went."""
        verdicts, said = self.table["against_forecast"], []
        for side in ("above", "below") if (verdicts.dropna() != "within").any() else ("within",):
            if (found := verdicts == side).any():
                # With the noun, as a region's code would read as a number of regions.
                where = f"in the {self.noun}{'s' * bool(found.sum() > 1)} {some(self._names[found], most)}"
                if side == "within":
                    where = f"in {found.sum():,} of {counted(int(verdicts.count()), self.noun)}"
                said.append(
                    f"The new data were {side} the forecast's 95% range{f' {where}' * (len(verdicts) > 1)}."
                )
        for kind, words in (("new", "New in this run"), ("gone", "No longer in this run")):
            if (found := self.table["change"] == kind).any():
                said.append(f"{words}: {some(self._names[found], most)}.")
        return said

    def __str__(self) -> str:
        opening = " ".join([f"Since the run with data to {self.since}: {self.headline}", *self.findings(3)])
        return "\n".join(filter(None, [opening, " ".join(self.cautions)]))

    def rows(self) -> tuple[list[dict[str, Any]], list[dict[str, Any]], int]:
        """The rows to show, those to fold away, and how many more there are."""
        table = self.table
        notable = int(
            ((table["change"] != "none") | table["against_forecast"].isin(["above", "below"])).sum()
        )
        shown = len(table) if len(table) <= _MOST_SHOWN // 2 else min(notable, _MOST_SHOWN)
        rows = [_cells(self._names[at], row) for at, row in table.head(shown + _MOST_FOLDED).iterrows()]
        return rows[:shown], rows[shown:], len(table) - len(rows)


def _state(trend: str, rt: float | None) -> str:
    return f"“{trend}”" if pd.isna(rt) else f"“{trend}” (Rt {rt:.2f})"


def _cells(name: str, row: pd.Series) -> dict[str, Any]:
    revised = (
        ""
        if pd.isna(row["revision"])
        else f"{row['revised_rt']:.2f} ({round(row['revised_rt'], 2) - round(row['previous_rt'], 2):+.2f})"
    )
    cells = {"name": name, "before": _answer(row, "previous_"), "now": _answer(row, ""), "revised": revised}
    if pd.isna(row["against_forecast"]):
        return cells | {"verdict": "", "figures": "" if pd.isna(row["note"]) else row["note"]}
    reported, expected = _amount(row["new_reported"]), _amount(row["new_expected"])
    came = reported if reported == expected else f"About {expected} ({reported} so far)"
    span = f"{_amount(row['forecast_lower_95'])} to {_amount(row['forecast_upper_95'])}"
    return cells | {"verdict": row["against_forecast"], "figures": f"{came}, against {span}"}


def _answer(row: pd.Series, when: str) -> dict[str, str] | None:
    if pd.isna(row[f"{when}trend"]):
        return None
    trend, rt, date = row[f"{when}trend"].capitalize(), row[f"{when}rt"], row[f"{when}date"]
    day = f"day {row[f'{when}t']}" if pd.isna(date) else f"{pd.Timestamp(date):%d %b}".lstrip("0")
    return {
        "trend": trend,
        "tone": TONES.get(trend, "none"),
        "rt": "" if pd.isna(rt) else f"Rt {rt:.2f} on {day}",
    }


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
