"""The tables of a backtest, from what its fits returned."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import EstimatorError
from ...derived.scores import FLAT_LINE, LEVELS, scored
from .history import History
from .plan import ALONE, Key, Plan

_REVISIONS = ["age_days", "rt", "lower_95", "upper_95", "final_rt", "revision"]


def tables(plan: Plan, lead: History) -> dict[str, Any]:
    """The fields of `Backtest` that hold results. Day numbers are those of the `lead` curve."""
    forecasts, revisions, found = [], [], plan.found
    heard: dict[str, list[str]] = {name: [] for name in plan.names}
    regions = list(dict.fromkeys([*plan.histories, *(key.region for key in plan.failures)]))
    keys = [
        Key(name, region, cut)
        for name in (*plan.names, FLAT_LINE)
        for region in regions
        for cut in (*plan.cuts, None)
    ]
    for key in (key for key in keys if key in found and key.cut is not None):
        result, history = found[key], plan.histories[key.region]
        day, place = history.position(key.cut), key._asdict() | {"t": lead.position(key.cut) + 1}
        for week, (first, last) in enumerate(history.weeks(day)):
            forecasts.append(
                place
                | {"week": week + 1, "start": history.label(first), "end": history.label(last)}
                | {"projected": result["projected"], "converged": result["converged"]}
                | {"observed": history.total(first, last)}
                | dict(zip(LEVELS, result["quantiles"][week], strict=True))
            )
        if latest := result.get("latest"):
            at, hindsight = day - latest["age_days"], found.get(key._replace(cut=None), {"rt": []})["rt"]
            final = hindsight[at] if 0 <= at < len(hindsight) else np.nan
            revisions.append(place | latest | {"final_rt": final, "revision": final - latest["rt"]})
        if "warnings" in result:
            heard[key.method] += result["warnings"]
    failed = [(*key, plan.failures[key]) for key in keys if key in plan.failures]
    if not any(row["method"] != FLAT_LINE and not np.isnan(row["observed"]) for row in forecasts):
        name, _, _, why = next(row for row in failed if row[0] != FLAT_LINE and row[2] is not None)
        raise EstimatorError(f"No forecast can be scored. {name} failed: {why}")
    table, units = pd.DataFrame(forecasts), {name: each.unit for name, each in plan.histories.items()}
    by_region = {
        "forecasts": table,
        "scores": scored(table, table["region"].map(units)),
        "revisions": pd.DataFrame(revisions, columns=[*Key._fields, "t", *_REVISIONS]).astype(
            dict.fromkeys(_REVISIONS, float) | {"age_days": int}
        ),
        "failures": pd.DataFrame(failed, columns=[*Key._fields, "reason"]).astype(
            {"cut": "Int64" if lead.curve.dates is None else "datetime64[ns]"}
        ),
    }
    weekly = [(lead.label(day), lead.total(day - 6, day)) for day in range(len(lead.curve))]
    return {
        **{name: each.drop(columns=["region"] * (ALONE in regions)) for name, each in by_region.items()},
        "weekly": pd.DataFrame(weekly, columns=["day", "total"]).dropna(),
        "warnings": {name: list(dict.fromkeys(messages)) for name, messages in heard.items()},
    }
