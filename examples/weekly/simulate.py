"""Write this folder's data: simulated weekly admissions by release, and a share of emergency visits."""

from pathlib import Path

import numpy as np
import pandas as pd

import rt_hetero as rh

HERE = Path(__file__).parent
RELEASES = pd.date_range(
    end="2026-01-14", periods=8, freq="7D"
)  # Wednesdays, each with data to the Saturday before
DAYS = 140
RT = {
    "East": [0.97] * 127 + [1.4] * 13,
    "North": [1.06] * DAYS,
    "South": [1.08] * 80 + [0.88] * 60,
}

gi, rng = rh.GenerationInterval.gamma(3.2, 1.6), np.random.default_rng(1)
admissions, visits = [], []
for seed, (region, rt) in enumerate(RT.items()):
    infected = rh.simulate(rt, gi, initial=[6000] * 10, start="2025-08-24", seed=seed).set_index("date")[
        "cases"
    ]

    def weekly(delay, share, infected=infected):
        expected = pd.Series(np.convolve(infected, delay.pmf)[:DAYS] * share, infected.index)
        return expected.resample("W-SAT").sum().iloc[3:].map(rng.poisson)

    admitted, seen = weekly(rh.Delay.gamma(6, 3), 0.01), weekly(rh.Delay.gamma(4, 2), 0.05)
    for day in RELEASES:
        labels = {"region": region, "as_of": day}
        known = admitted[:day].rename("admissions").copy()
        known.iloc[-1] = rng.binomial(known.iloc[-1], 0.9)  # A tenth of the last week's reports are late.
        admissions.append(known.reset_index().assign(**labels))
        visits.append((seen[:day] / 1000).rename("percent").reset_index().assign(**labels))
pd.concat(admissions).to_csv(HERE / "admissions.csv", index=False)
pd.concat(visits).to_csv(HERE / "visits.csv", index=False)
