"""What one region's page says of the last run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..words import amount


def since_last_time(row: Mapping[str, Any], answered: bool) -> list[str]:
    """`row` is one of `changes.csv`. Unless today's fit has `answered`, none of its figures is given."""
    if row["change"] == "new":
        return ["It was not in that run."]
    day = f"day {row['previous_t']}" if pd.isna(row["previous_date"]) else f"{row['previous_date']}"[:10]
    rt = "" if pd.isna(row["previous_rt"]) else f", with Rt {row['previous_rt']:.2f} on {day}"
    said = [f"The trend was “{row['previous_trend']}”{rt}."]
    if answered and pd.notna(row["revised_rt"]):
        said.append(f"Today's estimate for that same day is {row['revised_rt']:.2f}.")
    if answered and pd.notna(row["against_forecast"]):
        reported, expected = amount(row["new_reported"]), amount(row["new_expected"])
        came = reported if reported == expected else f"about {expected} ({reported} so far)"
        said.append(
            f"The new data came to {came}, which is {row['against_forecast']} that forecast's 95% range of "
            f"{amount(row['forecast_lower_95'])} to {amount(row['forecast_upper_95'])}."
        )
    return said
