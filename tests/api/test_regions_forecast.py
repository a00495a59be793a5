"""Forecasts of regions, and a hub's table for them all."""

import gc

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.api.derived import Forecast

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

GI = rh.GenerationInterval.gamma(4, 2)
WEEKS = pd.date_range(end="2026-01-03", periods=14, freq="7D")
LEVELS = {"01": 700, "06": 7000, "late": 2100}


def steady(name, level, weeks=WEEKS):
    counts = np.random.default_rng(level).poisson(level, len(weeks))
    return pd.DataFrame({"region": name, "date": weeks, "cases": counts})


@pytest.fixture(scope="module")
def regions():
    tables = [steady(name, level, WEEKS[:-2] if name == "late" else WEEKS) for name, level in LEVELS.items()]
    tables += [steady("none", 0), steady("stopped", 50, WEEKS - pd.Timedelta(weeks=60))]
    table = pd.concat(tables)
    return rh.estimate_regions(table, GI, "nowcast", inference="laplace", draws=100, seed=1, workers=1)


def test_all_regions_reach_the_same_day_and_each_is_its_own_forecast(regions):
    with pytest.warns(rh.RtHeteroWarning, match="stopped: No forecast. Its curve ends 420 days before"):
        forecast = regions.forecast(28)
    assert list(forecast) == list(LEVELS)
    assert set(forecast.failures) == {"none", "stopped"}
    assert forecast.table.groupby("region")["date"].max().eq("2026-01-31").all()
    for name, days in {"06": 28, "late": 42}.items():
        own = regions.fits[name].forecast(days)
        assert np.array_equal(forecast[name].draws(), own.draws())
        assert forecast.table[forecast.table["region"] == name].reset_index(drop=True).equals(own.table)
    with pytest.raises(KeyError, match="no cases at all"):
        forecast["none"]


def test_the_hub_table_has_the_same_weeks_for_every_region(regions):
    forecast = regions.forecast(28)
    with pytest.warns(rh.RtHeteroWarning, match="none, stopped: No rows in the hub's table"):
        table = forecast.to_hub("wk inc flu hosp", weekly=True)
    assert table["reference_date"].eq("2026-01-10").all()
    for name, level in LEVELS.items():
        medians = table[(table["location"] == name) & (table["output_type_id"] == 0.5)]
        assert medians["horizon"].tolist() == [0, 1, 2, 3]
        assert medians["target_end_date"].tolist() == list(pd.date_range("2026-01-10", periods=4, freq="7D"))
        assert medians["value"].iloc[0] == pytest.approx(level, rel=0.2)
    back = forecast.to_hub(
        "wk inc flu hosp", weekly=True, reference_date="2026-01-10", horizons=iter([-1, 0])
    )
    assert back.groupby("location").size().to_dict() == dict.fromkeys(LEVELS, 46)
    with pytest.raises(rh.InputError, match="Horizon 4 ends 35 days after"):
        forecast.to_hub("wk inc flu hosp", weekly=True, horizons=range(5))


def test_keywords_reach_every_region_and_bad_ones_are_refused(regions):
    def last(**keywords):
        return regions.forecast(14, **keywords).table.groupby("region")["median"].last()

    with pytest.warns(rh.RtHeteroWarning, match="late: The curve ends before 2026-01-03"):
        assert (last(rt_factor=0.7) < 0.5 * last()).all()
    assert (last(import_rate=[0] * 13 + [9000]) > 8000).all()
    with pytest.raises(rh.InputError, match=r"^rt_factor must be"):
        last(rt_factor=-1)


def test_no_paths_are_kept(regions):
    def alive():
        gc.collect()
        return sum(type(each) is Forecast for each in gc.get_objects())

    before, forecast = alive(), regions.forecast(7)
    forecast.to_hub("inc case")
    assert alive() == before
