"""Backtests of regions, streams and denominators, which must see nothing that came after a cut."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh

GI = rh.GenerationInterval.gamma(4, 2, max_days=14)
WEEKS = pd.date_range("2025-09-06", periods=20, freq="7D")
CUT = WEEKS[14] + pd.Timedelta(days=4)
HERE = {"seed": 1, "workers": 1}
QUICK = {"draws": 50, "inference": "laplace", **HERE}
pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def wave(level, seed):
    return level * np.exp(0.1 * np.arange(len(WEEKS))) * np.random.default_rng(seed).lognormal(0, 0.03, 20)


def admissions(**levels):
    """Each week's count comes in two parts, on the next two Wednesdays."""
    return pd.concat(
        pd.DataFrame({"region": name, "date": WEEKS, "cases": (part * wave(level, level)).round()}).assign(
            report_date=WEEKS + pd.Timedelta(days=lag), denominator=sites
        )
        for name, level in levels.items()
        for lag, part, sites in ((4, 0.9, 0.9), (11, 0.1, 1.0))
    )


def visits(*regions):
    return pd.concat(
        pd.DataFrame({"region": name, "date": WEEKS, "value": wave(0.01, [seed, lag])}).assign(
            as_of=WEEKS + pd.Timedelta(days=lag)
        )
        for seed, name in enumerate(regions)
        for lag in (4, 11)
    )


def poisoned(table, column, by, factor, after=CUT):
    return table.assign(**{column: np.where(table[by] > after, factor * table[column], table[column])})


def made(test):
    return test.forecasts.drop(columns="observed")


def test_pooled_regions_see_no_later_release_of_counts_denominators_or_streams():
    def run(cases, stream):
        options = {"streams": {"visits": rh.Stream(stream, "share")}, "endemic": True, "pool": True}
        return rh.backtest(cases, GI, "nowcast", cuts=[CUT], **options, **QUICK)

    cases, stream = admissions(a=300, b=400, c=350), visits("a", "b")
    with pytest.warns(rh.RtHeteroWarning, match="c: Not in the stream 'visits'"):
        first = run(cases, stream)
    later = poisoned(poisoned(cases, "cases", "report_date", 3), "denominator", "report_date", 0.5)
    second = run(later, poisoned(stream, "value", "as_of", 5))
    assert first.failures.empty
    assert first.summary()["totals"].tolist() == [6, 6]
    assert first.scores.query("method == 'nowcast'")["bias"].abs().max() < 0.35
    assert (second.scores["observed"] > 2 * first.scores["observed"]).all()
    assert_frame_equal(made(first), made(second))
    # The release of the cut's own day is seen, and through the pool it reaches the region without the stream.
    third = run(cases, poisoned(stream, "value", "as_of", 1.3, CUT - pd.Timedelta(days=1)))
    moved = (made(third)["median"] != made(first)["median"]).groupby(first.forecasts["region"]).any()
    assert moved.all()


def test_regions_are_cut_on_the_same_dates_and_one_that_fails_stops_no_other(tmp_path):
    days = pd.date_range("2021-01-04", periods=84)
    curves = {"big": (days, 900), "later": (days[10:], 50), "ended": (days[:52], 200), "none": (days, 0)}
    cases = pd.concat(
        pd.DataFrame({"region": name, "date": dates, "cases": level})
        for name, (dates, level) in curves.items()
    )
    with pytest.warns(rh.RtHeteroWarning, match="cori FAILED in none at the cuts of .* no cases at all"):
        test = rh.backtest(cases, GI, "cori", cuts=["2021-02-14", "2021-03-07"], horizon=7, **HERE)
    rows = test.scores.query("method == 'cori'")
    assert rows.groupby("region")["observed"].agg(list).to_dict() == {
        "big": [6300, 6300],
        "ended": [1400],
        "later": [350, 350],
    }
    assert set(rows["start"]) == {days[42], days[63]}
    assert rows["bias"].abs().max() < 0.03
    assert "3 regions: 2 cuts" in str(test)
    assert "cori in big" in test.plot().axes[1].get_title("left") + test.plot().axes[2].get_title("left")
    assert "3 regions" in test.report(tmp_path / "report.html").read_text()


def test_a_share_alone_sees_no_later_release():
    stream = visits("a")
    first, second = (
        rh.backtest(rh.Stream(each, "share"), GI, "nowcast", cuts=[CUT], **QUICK)
        for each in (stream, poisoned(stream, "value", "as_of", 5))
    )
    assert_frame_equal(made(first), made(second))
    final = stream.groupby("date")["value"].last()
    assert first.scores["observed"].tolist() == pytest.approx(final[first.scores["end"]].tolist())
    assert first.scores.query("method == 'nowcast'")["bias"].abs().max() < 0.25


def test_a_concentration_is_scored_on_its_sampled_days_whatever_its_scale():
    days = pd.date_range("2021-01-04", periods=70)
    noise = np.random.default_rng(1).lognormal(0, 0.1, 70)
    load = pd.Series(np.exp(0.03 * np.arange(70)) * noise, days)[days.weekday.isin([0, 3])]
    small, large = (
        rh.backtest(rh.Stream(scale * load, "concentration"), GI, "nowcast", cuts=[days[48]], **QUICK)
        for scale in (1e-6, 1e12)
    )
    assert small.scores["observed"][0] == pytest.approx(1e-6 * load[days[[49, 52]]].mean())
    assert small.scores["wis"].to_numpy() == pytest.approx(large.scores["wis"].to_numpy(), rel=0.02)
    assert small.summary().index[0] == "nowcast"
    with pytest.raises(rh.InputError, match=r'cori needs counts.*Use methods="nowcast"'):
        rh.backtest(rh.Stream(load, "concentration"), GI, cuts=1, **QUICK)


def test_a_stream_without_releases_is_cut_by_date_and_may_begin_late():
    cases = pd.DataFrame({"date": WEEKS, "cases": wave(300, 1).round()})
    stream = pd.DataFrame({"date": WEEKS, "value": wave(0.01, 2)})[9:]

    def run(values):
        options = {"streams": {"visits": rh.Stream(values, "share")}, "population": 10**7}
        return rh.backtest(cases, GI, "nowcast", cuts=[WEEKS[9], WEEKS[14]], **options, **QUICK)

    first = run(stream)
    assert first.failures["cut"].isna().all()
    assert_frame_equal(made(first), made(run(poisoned(stream, "value", "date", 5))))
    assert "has no release dates" in str(first)
    assert "had not begun at 1 of the 2 cuts" in str(first)


@pytest.mark.parametrize(
    ("regions", "method", "message"),
    [
        ({"a": 300}, "nowcast", "two regions or more"),
        ({"a": 300, "b": 400}, "cori", "None of the methods can"),
    ],
)
def test_pooling_that_cannot_be_done_is_refused(regions, method, message):
    with pytest.raises(rh.InputError, match=message):
        rh.backtest(admissions(**regions), GI, method, pool=True)


def test_a_denominator_read_from_a_file_of_releases_is_that_of_the_cut(tmp_path):
    seen = {}

    class Spy(rh.Estimator):
        name, quantity = "spy", "instantaneous"
        handles = ("weekly", "totals", "missing_days", "late_reports", "denominator")

        def estimate(self, curve, gi, options, seed):
            seen[curve.dates[-1]] = pd.Series(curve.denominator, curve.dates).dropna()
            return rh.Estimate(summary={"mean": np.ones(len(curve))})

    rows = admissions(a=300).drop(columns="region")
    rows["cases"] = rows.groupby("date")["cases"].cumsum()
    releases = [
        rows[rows["report_date"] <= day].groupby("date", as_index=False).last().assign(report_date=day)
        for day in WEEKS + pd.Timedelta(days=4)
    ]
    poisoned(pd.concat(releases), "denominator", "report_date", 0.5).to_csv(tmp_path / "a.csv", index=False)
    cases = rh.read_cases(
        tmp_path / "a.csv", vintage="report_date", denominator="denominator", cumulative=False
    )
    rh.register(Spy())
    try:
        rh.backtest(cases, GI, "spy", cuts=[CUT], **HERE)
    finally:
        rh.unregister("spy")
    # The last week's 0.9 is completed as earlier weeks' were.
    assert seen[CUT].tolist() == pytest.approx([1.0] * 15, abs=0.001)
    assert seen[max(seen)].iloc[0] == 0.5
