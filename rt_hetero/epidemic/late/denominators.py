"""Denominators that fill in late, along with their counts."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from .completeness import estimate_completeness


def final_denominators(
    rows: pd.DataFrame, days: Ints, share: Floats, today: int, quiet: bool
) -> tuple[Floats, list[str]]:
    """Each date's denominator once all its reports are in, and a note if that is not the latest stated.

    A recent count is short because its tests or sites are, and `share` already allows for that. With the
    denominator as it stands, the shortfall would be made up twice.
    """
    rows = rows.groupby(["day", "report"], as_index=False).agg({"cases": "sum", "denominator": "last"})
    date = rows["day"]
    stated = rows["denominator"].groupby(date).ffill()
    latest = stated.groupby(date).last().reindex(days).to_numpy()
    growth = (stated.groupby(date).transform("last") / stated.where(stated > 0)).fillna(1)
    if (growth == 1).all():
        return latest, []
    so_far = (rows["cases"].groupby(date).cumsum() * growth).round()
    added = (so_far - so_far.groupby(date).shift(fill_value=0)).to_numpy()
    row = np.searchsorted(days, date)
    unexplained = estimate_completeness(days, row, rows["report"].to_numpy(), added, today, quiet).share
    note = "The denominator is revised with the counts, so its latest values were completed as they were."
    return latest * unexplained / share, [note]
