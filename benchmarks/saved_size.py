"""The size of a saved `nowcast` fit, and how far the rounding of its draws moves what users read."""

import time
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import rt_hetero as rh
from rt_hetero.estimators.bayesian import rounding
from rt_hetero.output.storage.files import from_bytes, to_bytes

CURVES = [(90, 0.4), (90, 5), (90, 200), (90, 1e6), (150, 200)]  # days, and typical cases a day


def counts(days: int, level: float) -> pd.DataFrame:
    rng, t = np.random.default_rng([7, days]), np.arange(days)
    mean = level * np.exp(np.cos(t / 15)) * (1 + 0.2 * np.sin(t * 2 * np.pi / 7)) * rng.gamma(100, 0.01, days)
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=days), "cases": rng.poisson(mean)})


def measured(days: int, level: float) -> dict[str, float]:
    gi = rh.GenerationInterval.gamma(5, 2.5)
    with mock.patch.object(rounding, "rounded", wraps=rounding.rounded) as spy:
        fit = rh.estimate_rt(counts(days, level), gi, "nowcast", inference="laplace", seed=7)
    start, content, saved = time.process_time(), to_bytes(fit), time.process_time()
    from_bytes(content)
    row = {"days": days, "level": level, "MB": len(content) / 1e6}
    row |= {"save ms": 1e3 * (saved - start), "load ms": 1e3 * (time.process_time() - saved)}
    estimated = (fit.rt["status"] != "seed").to_numpy()
    for name in ("infections", "R"):
        before, after = (
            each.reshape(-1, days)[:, estimated].astype(float)
            for each in (spy.call_args.args[0][name], fit.draws(name))
        )
        for label, levels in (("median", 0.5), ("bounds", [0.025, 0.975])):
            moved = np.quantile(after, levels, axis=0) - np.quantile(before, levels, axis=0)
            row[f"{name} {label}"] = np.sqrt(np.mean((moved / before.std(axis=0)) ** 2))
    row["P(R>1)"] = np.abs((after > 1).mean(axis=0) - (before > 1).mean(axis=0)).max()
    row["sd of R's change"] = (np.diff(after).std(axis=0) / np.diff(before).std(axis=0)).max()
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore", rh.RtHeteroWarning)
    print(pd.DataFrame([measured(*each) for each in CURVES]).round(3).to_string(index=False))
