"""The table for forecast hubs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rt_hetero as rh
from tests.api.test_exports import CASES, DATED, PMF
from tests.derived.test_forecast import BOTH, steady

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


@pytest.fixture(scope="module")
def fit():
    return rh.estimate_rt(DATED, PMF, inference="laplace", seed=1)


def weeks(forecast, **arguments):
    table = forecast.to_hub("wk inc case", "US", weekly=True, **arguments)
    return table.pivot(index="horizon", columns="output_type_id", values="value")


def test_hub_weeks_are_summed_by_path_and_include_reported_days(fit):
    forecast = fit.forecast(12)
    paths, table = forecast.draws().reshape(-1, 12), forecast.to_hub("wk inc case", "06", weekly=True)
    first = table.to_csv(index=False).splitlines()[:2]
    assert (
        first[0] == "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    )
    assert first[1].startswith("2021-03-20,wk inc case,0,2021-03-20,06,quantile,0.01,")
    levels = [0.01, 0.025, *(percent / 100 for percent in range(5, 100, 5)), 0.975, 0.99]
    assert table["output_type_id"].tolist() == levels * 2
    for horizon, totals in enumerate([CASES[-4:].sum() + paths[:, :3].sum(1), paths[:, 3:10].sum(1)]):
        for row in table[table["horizon"] == horizon].itertuples():
            assert (totals < row.value).mean() <= row.output_type_id <= (totals <= row.value).mean()
    later = forecast.to_hub("wk inc case", "06", weekly=True, reference_date="2021-03-27")
    assert later["horizon"].unique().tolist() == [-1, 0]
    assert later["value"].equals(table["value"])
    daily = forecast.to_hub("inc case", "06").query("output_type_id == 0.5")
    assert daily["horizon"].tolist() == list(range(1, 13))
    assert daily["target_end_date"].tolist() == forecast.table["date"].tolist()
    assert daily["value"].tolist() == forecast.table["median"].tolist()


@pytest.mark.parametrize(
    ("days", "arguments", "message"),
    [
        (2, {"location": "06", "weekly": True}, "Forecast more days"),
        (2, {}, "location must be"),
        (2, {"location": "06", "reference_date": "3/4/21"}, "reference_date must be"),
        (12, {"location": "06", "weekly": True, "horizons": range(4)}, "Horizon 3 ends 24 days after"),
        (12, {"location": "06", "weekly": True, "horizons": [-3]}, "7 days before the counts"),
        (12, {"location": "06", "horizons": 3}, "horizons must list"),
        (12, {"location": "06", "horizons": [0.5]}, "A horizon must be a whole number"),
        (150, {"location": "06"}, "exploded"),
    ],
)
def test_a_table_that_no_hub_would_take_is_refused(fit, days, arguments, message):
    with pytest.raises(rh.InputError, match=message):
        fit.forecast(days).to_hub("inc case", **arguments)


@pytest.mark.parametrize(
    ("last", "saturday"), [(7, 13), (8, 13), (9, 13), (10, 13), (11, 20), (12, 20), (13, 20), (14, 20)]
)
def test_the_default_round_is_the_one_still_open(last, saturday):
    """The rounds of January 2024 closed on the 10th and the 17th."""
    table = steady(50, True, draws=20, end=f"2024-01-{last}").forecast(7).to_hub("x", "US", weekly=True)
    assert set(table["reference_date"]) == {pd.Timestamp(2024, 1, saturday)}


def test_horizons_reach_back_into_the_curve(fit):
    forecast = fit.forecast(31)
    table = weeks(forecast, horizons=range(-1, 4))
    assert table.index.tolist() == [-1, 0, 1, 2, 3]
    assert set(table.loc[-1]) == {CASES[-11:-4].sum()}
    assert table.loc[0:].equals(weeks(forecast).loc[:3])


def test_another_weekday_than_saturday_is_warned_of(fit):
    with pytest.warns(rh.RtHeteroWarning, match="end on a Wednesday.*such as 2021-03-20"):
        assert weeks(fit.forecast(7), reference_date="2021-03-17").index.tolist() == [1]


def test_weekly_counts_that_are_split_between_a_hub_s_weeks_are_warned_of():
    forecast = steady(400, False, week=(0, 0, 0, 0, 0, 0, 7), draws=2000).forecast(7)  # to Sundays
    with pytest.warns(rh.RtHeteroWarning, match=r'end on a Sunday.*reference_date="2024-02-04"'):
        weeks(forecast)
    assert weeks(forecast, reference_date="2024-02-04").loc[0, 0.5] == pytest.approx(2800, rel=0.02)


@BOTH
def test_a_week_keeps_its_noise_when_the_curve_ends_inside_it(real_time):
    """Counts to Saturdays, known on a Wednesday. A report of 700,000 with a noise of 20% is Gamma(25)."""
    fit = steady(1e5, real_time, noise=0.2, week=(0,) * 6 + (7,), draws=4000, end="2024-01-31", days=32)
    found = weeks(fit.forecast(3)).loc[0, [0.05, 0.5, 0.95]]
    np.testing.assert_allclose(found, stats.gamma(25, scale=7e5 / 25).ppf([0.05, 0.5, 0.95]), rtol=0.025)


def test_a_wednesday_s_release_gives_the_weeks_that_hubs_ask_for(data):
    path = data.parent / "faults" / "late" / "wednesday_releases.csv"
    cases = rh.read_cases(path, date="week_ending", vintage="as_of", cumulative=False)
    forecast = rh.estimate_rt(cases, rh.GenerationInterval.gamma(5, 2.5), "nowcast", seed=1).forecast(28)
    first = forecast.to_hub("wk inc case", "US", weekly=True).iloc[0]
    assert (first["horizon"], first["target_end_date"]) == (0, pd.Timestamp("2025-01-11"))
    table = weeks(forecast, horizons=range(-1, 4))
    assert table.loc[0, 0.5] == pytest.approx(2100, rel=0.07)
    assert table.loc[0, 0.1] < 2100 < table.loc[0, 0.9]
    assert table.loc[-1, 0.05] < 1667 / 0.9 < table.loc[-1, 0.95]  # A first release has nine cases in ten.


def test_a_weeks_share_is_the_mean_of_its_days_and_is_not_rounded():
    weeks = pd.date_range(end="2026-01-03", periods=16, freq="7D")
    shares = pd.Series(0.02 * np.random.default_rng(1).lognormal(0, 0.03, 16), weeks)
    fit = rh.estimate_rt(rh.Stream(shares, "share"), PMF, "nowcast", inference="laplace", draws=100, seed=1)
    table = fit.forecast(7).to_hub("wk inc prop", "US", weekly=True, horizons=[-1, 0]).set_index("horizon")
    assert table.loc[-1, "value"].to_numpy() == pytest.approx(shares.iloc[-1])
    assert table.loc[0, "value"].median() == pytest.approx(0.02, rel=0.15)
