"""Seasons, feedback and pooled regions, against curves whose Rt is known."""

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.models.realtime.history import history_of

GI = rh.GenerationInterval.gamma(3.5, 2)
QUICK = {"inference": "laplace", "draws": 100, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.ModelWarning")


def weekly(log_level, seed=0):
    """Poisson totals of the weeks of a daily level."""
    cases = np.random.default_rng(seed).poisson(np.exp(log_level).reshape(-1, 7).sum(axis=1))
    return pd.DataFrame({"date": pd.date_range("2021-01-09", periods=len(cases), freq="7D"), "cases": cases})


def rt_of(growth):
    """By the Euler–Lotka equation."""
    return 1 / (np.exp(-np.outer(growth, np.arange(len(GI.pmf)))) @ GI.pmf)


def test_the_season_does_not_copy_noise():
    level = 3 + np.sin(2 * np.pi * np.arange(7 * 170) / 365.25)
    rt = rh.estimate_rt(weekly(level), GI, "nowcast", endemic=True, **QUICK).rt[-150:]
    true = rt_of(np.gradient(level))[-150:]
    assert ((rt["lower_95"] < true) & (true < rt["upper_95"])).mean() > 0.95
    assert np.abs(rt["median"] - true).mean() < 0.02


def test_a_rise_that_comes_each_year_is_foreseen():
    day = np.arange(7 * 160) % 364
    level = 5 + 0.8 * np.exp(-0.5 * ((day - 14) / 7) ** 2)
    cases = weekly(level)[:155]
    paths = rh.estimate_rt(cases, GI, "nowcast", endemic=True, **QUICK).forecast(21).table["median"]
    assert paths[-7:].sum() > 1.4 * cases["cases"].iloc[-1]


def test_a_short_history_has_no_season_and_little_feedback():
    short, long = (history_of(as_curve(weekly(np.full(7 * weeks, 4.0))), 0) for weeks in (13, 120))
    assert short.growth is None
    assert long.growth is not None
    assert short.feedback < long.feedback / 2


def test_a_long_weekly_curve_is_told_of_endemic():
    fit = rh.estimate_rt(weekly(np.full(7 * 45, 4.0)), GI, "nowcast", **QUICK)
    assert any("endemic=True" in note for note in fit.diagnostics.notes)


@pytest.fixture(scope="module")
def regions():
    """Seven regions shrink by 2% a day. In the last four weeks an eighth grows by 9% a day."""
    days, rng = np.arange(63), np.random.default_rng(2)
    levels = {
        name: size * np.exp(-0.02 * days) for name, size in zip("abcdefg", range(10, 150, 20), strict=True)
    }
    levels["surge"] = 60 * np.exp(-0.02 * days + 0.11 * np.maximum(days - 34, 0))
    dates = pd.date_range("2024-01-01", periods=len(days))
    table = pd.concat(
        pd.DataFrame({"region": name, "date": dates, "cases": rng.poisson(level)})
        for name, level in levels.items()
    )
    return table, rh.estimate_regions(table, GI, "nowcast", pool=True, workers=1, **QUICK)


def test_a_small_region_borrows_from_the_others(regions):
    table, pooled = regions
    alone = rh.estimate_rt(table[table["region"] == "a"], GI, "nowcast", **QUICK).rt.iloc[-1]
    last = pooled.fits["a"].rt.iloc[-1]
    assert last["lower_95"] < rt_of([-0.02])[0] < last["upper_95"]
    assert last["upper_95"] - last["lower_95"] < 0.6 * (alone["upper_95"] - alone["lower_95"])


def test_one_surge_is_seen_and_is_not_the_trend_of_all(regions):
    trends = {name: fit.latest.trend for name, fit in regions[1].fits.items()}
    assert trends.pop("surge") == "growing"
    assert not any(trend.endswith("growing") for trend in trends.values())
