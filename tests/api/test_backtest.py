import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh
from rt_hetero.cli import main
from rt_hetero.derived.projection import flat_line

GI = rh.GenerationInterval.gamma(5, 2.5, max_days=21)
DATES = pd.date_range("2021-01-04", periods=84)
HERE = {"seed": 1, "workers": 1}
pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def daily(growth=0.02):
    counts = np.random.default_rng(3).poisson(200 * np.exp(growth * np.arange(len(DATES))))
    return pd.DataFrame({"date": DATES, "cases": counts})


def by_report_date():
    """A third of each day's cases arrives on that day, and a third on each of the next two."""
    parts = [daily().assign(report_date=DATES + pd.Timedelta(days=lag)) for lag in range(3)]
    rows = pd.concat(parts, ignore_index=True)
    return rows[rows["report_date"] <= DATES[-1]]


class SpyOptions(rh.Options):
    weights: list[float] | None = None
    fails_on: int = 0


class Spy(rh.Estimator):
    """Its Rt is the length of the curve, in hundreds of days."""

    name, quantity, options, handles = "spy", "instantaneous", SpyOptions, ("late_reports", "missing_days")

    def __init__(self):
        self.seen = {}

    def estimate(self, curve, gi, options, seed):
        self.seen[len(curve)] = curve, options
        if len(curve) == options.fails_on:
            raise RuntimeError("<b>no luck</b>")
        return rh.Estimate(summary={"mean": np.full(len(curve), len(curve) / 100)})


@pytest.fixture
def spy():
    rh.register(estimator := Spy())
    yield estimator
    rh.unregister("spy")


@pytest.mark.parametrize("kind", ["daily", "report dates", "truncation"])
def test_changing_the_data_after_a_cut_changes_no_forecast_made_at_it(kind):
    cases = by_report_date() if kind == "report dates" else daily()
    later = cases.get("report_date", cases["date"]) > DATES[49]
    changed = cases.assign(cases=np.where(later, 3 * cases["cases"], cases["cases"]))[:-3]
    options = {"truncation": [0.5, 0.3, 0.2]} if kind == "truncation" else {}
    options |= {"draws": 50, "inference": "laplace", **HERE}
    first = rh.backtest(cases, GI, ["nowcast", "cori"], cuts=[DATES[49]], **options)
    second = rh.backtest(changed, GI, ["nowcast", "cori"], cuts=[50], **options)
    assert len(first.scores) == 6
    assert (second.scores["observed"] > 2 * first.scores["observed"]).all()
    assert_frame_equal(first.forecasts.drop(columns="observed"), second.forecasts.drop(columns="observed"))
    assert first.revisions["rt"].equals(second.revisions["rt"])
    assert first.summary()["projected"].to_dict() == {"nowcast": False, "cori": True, "flat line": False}


def test_a_projection_follows_steady_growth_and_beats_the_flat_line():
    test = rh.backtest(daily(0.04), GI, ["cori"], cuts=[22, 36, 50, 64, 77], horizon=7, **HERE)
    own, flat = (test.scores[test.scores["method"] == name] for name in ("cori", "flat line"))
    counts = daily(0.04)["cases"]
    assert own["observed"].tolist() == [counts[t : t + 7].sum() for t in own["t"]]
    assert flat["median"].tolist() == [counts[t - 7 : t].sum() for t in flat["t"]]
    assert own["bias"].abs().max() < 0.08
    assert flat["bias"].mean() == pytest.approx(-0.28, abs=0.03)
    assert str(test).startswith("cori forecast best, and its lead is beyond chance.")


def test_a_failed_cut_is_reported_and_the_rest_finish(spy, tmp_path):
    with pytest.warns(rh.RtHeteroWarning, match="spy FAILED at the cut of 2021-02-22.*no luck"):
        test = rh.backtest(daily(), GI, ["spy", "cori"], cuts=[40, 50, 60], fails_on=50, **HERE)
    assert test.failures[["method", "cut"]].to_numpy().tolist() == [["spy", DATES[49]]]
    assert test.scores.groupby("method").size().to_dict() == {"spy": 4, "cori": 6, "flat line": 6}
    assert test.summary()["totals"].tolist() == [4, 4, 4]
    assert test.revisions.query("method == 'spy'")["revision"].tolist() == pytest.approx([0.44, 0.24])
    page = test.report(tmp_path / "report.html").read_text()
    assert "&lt;b&gt;no luck" in page
    assert "too few cuts" in page


def test_a_cut_sees_what_was_reported_and_is_scored_on_what_is_complete(spy):
    test = rh.backtest(by_report_date(), GI, ["spy"], cuts=[50, 70], **HERE)
    counts = daily()["cases"].to_numpy()
    assert spy.seen[50][0].cases[-3:].tolist() == (counts[47:50] * [3, 2, 1]).tolist()
    totals = [3 * counts[t : t + 7].sum() for t in (50, 57, 70)]
    np.testing.assert_equal(test.forecasts["observed"][:4].to_numpy(), [*totals, np.nan])


def test_truncation_thins_the_last_counts_before_a_cut(spy):
    rh.backtest(daily(), GI, ["spy"], cuts=[60], truncation=[0.5, 0.3, 0.2], **HERE)
    assert spy.seen[60][0].cases[-3:] / daily()["cases"][57:60].to_numpy() == pytest.approx(
        [1, 0.8, 0.5], abs=0.07
    )


def test_options_by_day_are_cut_with_the_curve(spy):
    options = {"weights": np.arange(84.0), "import_rate": [0.1] * 84, "bins": [20, DATES[34], 70]}
    options |= {"exclude": [30, "2021-03-05"], "inference": "laplace", "draws": 50, "n_boot": 0}
    test = rh.backtest(daily(), GI, ["spy", "bertozzi", "homogeneous"], cuts=[50], **options, **HERE)
    assert test.failures["cut"].isna().all()
    assert spy.seen[50][1].weights == list(range(50))
    assert test.scores["week"].tolist() == [1] * 4


@pytest.mark.parametrize("report_dates", [False, True])
def test_weekly_counts_are_scored_on_their_own_weeks(report_dates):
    weeks = daily().resample("W", on="date").sum().reset_index()
    cases = weeks.assign(report_date=weeks["date"] + pd.Timedelta(days=2)) if report_dates else weeks
    test = rh.backtest(cases, GI, ["nowcast", "cori"], cuts=[59], draws=50, inference="laplace", **HERE)
    assert len(test.scores) == 6
    assert test.scores["observed"].tolist() == weeks.set_index("date")["cases"][test.scores["end"]].tolist()
    assert test.scores.query("method != 'flat line'")["bias"].abs().max() < 0.35
    assert "For cori" in " ".join(test.notes)


def test_workers_change_nothing():
    counts = daily()["cases"].tolist()
    here, there = (rh.backtest(counts, GI, ["cori"], cuts=3, seed=1, workers=n) for n in (1, 2))
    assert here.cuts == [28, 49, 70]
    assert_frame_equal(here.scores, there.scores)
    assert len(here.plot().axes) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cuts": 0}, "cuts"),
        ({"cuts": ["2022-01-01"]}, "A cut must be a day of the curve"),
        ({"cuts": [40, 40]}, "each once"),
        ({"cuts": [82]}, "No total after the cuts"),
        ({"cuts": [3]}, "cori can take no cut"),
        ({"horizon": 84}, "A backtest needs 98 days"),
        ({"windw": 3}, "Did you mean 'window'"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(rh.InputError, match=message):
        rh.backtest(daily(), GI, ["cori"], **arguments, **HERE)


def test_the_command_writes_scores_a_plot_and_a_report(tmp_path, capsys):
    daily().to_csv(tmp_path / "cases.csv", index=False)
    flags = "--methods cori --cuts 2021-02-12,60 --window 5 --gi-mean 5 --gi-sd 2.5 --workers 1"
    assert main(["backtest", str(tmp_path / "cases.csv"), *flags.split(), f"--out={tmp_path / 'out'}"]) == 0
    assert "cori forecast best" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out/scores.csv")["cut"].unique().tolist() == ["2021-02-12", "2021-03-04"]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert set(summary["files"]) == {
        "scores.csv",
        "revisions.csv",
        "backtest.png",
        "report.html",
        "settings.toml",
    }
    assert summary["backtest"]["methods"]["flat line"]["relative_wis"] == 1


@pytest.mark.parametrize("declared", [("exclude",), ()])
def test_a_plugins_excluded_days_go_unscored_only_if_it_declares_them(declared, spy):
    class Excluding(SpyOptions):
        standard_options = declared
        exclude: list[int] | None = None

    spy.options = Excluding
    test = rh.backtest(daily(), GI, "spy", cuts=[50], exclude=[53], **HERE)
    assert set(test.scores["week"]) == ({2} if declared else {1, 2})


@pytest.mark.parametrize("horizon", [14, 21])
def test_default_cuts_all_have_a_flat_line_when_delays_were_once_longer(horizon):
    """Until day 40, half of each count came 14 days late. The delays at the end are no guide to that."""
    late = daily().assign(report_date=DATES + pd.to_timedelta(np.where(np.arange(84) < 40, 14, 1), unit="D"))
    rows = pd.concat([daily().assign(report_date=DATES), late])
    test = rh.backtest(rows[rows["report_date"] <= DATES[-1]], GI, ["cori"], cuts=3, horizon=horizon, **HERE)
    assert test.forecasts.query("method == 'flat line'")["cut"].unique().tolist() == test.cuts
    assert test.failures.empty


def test_default_cuts_all_have_a_flat_line_on_german_admissions(data):
    rows = pd.read_csv(data / "revisions" / "germany_covid_admissions.csv")
    rows = rows.query("reference_date >= '2021-08-01' and report_date <= '2021-11-15'")
    test = rh.backtest(rows.rename(columns={"reference_date": "date", "count": "cases"}), GI, "cori", **HERE)
    assert test.failures.empty
    assert len(test.cuts) == 8


def test_a_short_curve_s_flat_line_scales_its_changes_as_a_random_walk():
    """A steady 1% a day changes the total by 14% in two weeks, and a random walk doubles that in eight."""
    line = flat_line(1e6 * np.exp(0.01 * np.arange(34)), 7, 56)
    assert np.log(line[-1] / np.median(line)) == pytest.approx(0.28, rel=1e-3)
