"""Reports as they really arrive: thin days, batches, pauses, restatements, strays and missing onsets."""

import io

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.epidemic.late.triangle import curve_from
from tests.epidemic.test_triangle import MONDAY, TODAY, assert_completes, line_list, table

GI = rh.GenerationInterval.gamma(5, 2.5)
pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.ModelWarning")


@pytest.fixture
def late(data):
    return lambda name: pd.read_csv(data.parent / "faults" / "late" / name).rename(
        columns={"reported": "report_date", "onset": "date"}
    )


def nowcast(cases):
    return rh.estimate_rt(cases, GI, "nowcast", inference="laplace", seed=1)


def final_count(fit, date):
    return fit.completed().set_index("date").loc[date]


@pytest.mark.parametrize("share", [0.02, 0.3])
def test_a_last_day_that_is_partly_in(share):
    dates, reports = line_list()
    kept = (reports < TODAY) | (np.random.default_rng(1).random(len(dates)) < share)
    curve = curve_from(table(dates[kept], reports[kept]))
    assert (curve.cases / curve.completeness)[-8:-1].sum() == pytest.approx(
        np.bincount(dates)[-8:-1].sum(), rel=0.06
    )
    assert "only partly in" in curve.notes[0]


@pytest.mark.parametrize("ago", [0, 3])
def test_a_batch(ago):
    dates, reports = line_list()
    held = (np.random.default_rng(1).random(len(dates)) < 0.3) & (reports > TODAY - 14)
    curve = curve_from(table(dates, np.where(held, np.maximum(reports, TODAY - ago), reports)))
    assert_completes(curve, np.bincount(dates))
    assert "as a batch" in curve.cautions[0]


def test_a_pause_that_is_over_and_one_that_is_not():
    dates, reports = line_list()
    paused = table(dates, np.where(reports > TODAY - 8, np.maximum(reports, TODAY), reports))
    assert_completes(curve_from(paused), np.bincount(dates))
    silent = table(dates, reports, today=TODAY - 6)
    curve = curve_from(silent, MONDAY + pd.Timedelta(days=TODAY))
    assert np.isnan(curve.cases[-6:]).all()
    assert_completes(curve, np.bincount(dates)[:-6])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_restated_history(sign):
    dates, reports = line_list()
    some = np.random.default_rng(1).random(len(dates)) < 0.25
    days, cases = np.r_[dates, dates[some]], np.r_[np.ones(len(dates)), np.full(some.sum(), sign)]
    curve = curve_from(table(days, np.r_[reports, np.maximum(reports[some], TODAY)], cases))
    assert_completes(curve, np.bincount(days, cases))
    assert (curve.completeness[:50] == 1).all()


def test_delays_that_lengthen_in_a_surge_are_followed_or_covered():
    dates, reports = line_list(mean=np.interp(np.arange(TODAY + 1), [60, 80], [2, 6]))
    curve, final = curve_from(table(dates, reports)), np.bincount(dates)
    assert_completes(curve, final, within=0.15)
    assert (np.abs(np.log(curve.cases / curve.completeness / final)) < 2 * curve.completeness_sd)[-7:].all()


def test_counts_that_were_never_withdrawn_do_not_fall():
    completed = nowcast(table(*line_list(level=100))).completed()
    assert (completed["lower_95"] >= completed["cases"]).all()
    assert (completed["upper_95"] > completed["lower_95"]).iloc[-15:].all()


def test_a_german_extract_pulled_in_the_morning(data):
    rows = pd.read_csv(data / "revisions/germany_covid_admissions.csv").set_axis(
        ["date", "report_date", "cases"], axis=1
    )
    rows = rows.query("date >= '2021-08-01'")
    known, coming = rows.query("report_date <= '2021-11-09'"), rows.query("report_date == '2021-11-10'")
    plain = nowcast(known).latest
    for more in (coming.assign(cases=coming["cases"] // 10), coming.tail(1).assign(cases=1)):
        latest = nowcast(pd.concat([known, more])).latest
        assert latest.trend.endswith("growing")
        assert latest.median == pytest.approx(plain.median, abs=0.03)
        assert latest.median == pytest.approx(1.11, abs=0.06)


def test_a_laboratorys_batch(late):
    fit = nowcast(late("lab_batch_today.csv"))
    assert fit.latest.median == pytest.approx(1.2, abs=0.06)
    assert final_count(fit, "2024-03-10")["lower_90"] < 207 < final_count(fit, "2024-03-10")["upper_90"]


def test_californias_releases_after_a_pause(data):
    rows = pd.read_parquet(data / "hubs/covid_time_series.parquet").query(
        "location == '06' and target == 'wk inc covid hosp'"
    )
    source = io.StringIO(rows.to_csv(index=False))
    fit = nowcast(
        rh.read_cases(
            source, date="target_end_date", cases="observation", vintage="as_of", as_of="2025-12-31"
        )
    )
    week = final_count(fit, "2025-12-27")
    assert week["median"] == pytest.approx(344, rel=0.06)
    assert 301 <= week["lower_90"] < 344 < week["upper_90"] < 450
    assert fit.latest.age_days <= 7


def test_a_report_dated_ahead_is_named(late):
    fit = nowcast(late("one_future_report_date.csv"))
    assert fit.rt["date"].iloc[-1] == pd.Timestamp("2024-03-10")
    assert fit.latest.median == pytest.approx(1.2, abs=0.06)
    assert "reported on 2024-03-20, for 2024-02-20" in fit.latest.caveats[0]


def test_stragglers_of_over_a_year(late):
    assert nowcast(late("late_stragglers_crash.csv")).latest.median == pytest.approx(1.2, abs=0.1)


def test_missing_onsets_are_imputed(late):
    cases = late("onset_missing_lately.csv.gz").assign(cases=1)
    fit = nowcast(cases)
    assert fit.latest.median == pytest.approx(1.2, abs=0.08)
    assert fit.cases["cases"].sum() == pytest.approx(len(cases), rel=0.01)
    assert (fit.completed()["sd"].iloc[-30:] > 0).all()


def test_imputed_dates_follow_the_true_ones():
    dates, reports = line_list(level=300 * np.exp(0.02 * np.arange(TODAY + 1)))
    rows = pd.DataFrame({"date": dates, "report_date": reports, "cases": 1}).query("report_date <= @TODAY")
    rows[["date", "report_date"]] = rows[["date", "report_date"]].apply(
        lambda day: MONDAY + pd.to_timedelta(day, "D")
    )
    whole = curve_from(rows).cases
    rows.loc[np.random.default_rng(1).random(len(rows)) < 0.6, "date"] = pd.NaT
    assert np.abs((curve_from(rows).cases - whole) / np.sqrt(whole))[20:].max() < 4


def test_a_frame_of_running_totals_is_refused(late):
    with pytest.raises(rh.InputError, match="restate each date's total"):
        nowcast(late("running_totals_frame.csv"))


def test_days_that_are_said_to_have_had_no_cases(late):
    cases = late("quiet_since_last_report.csv").assign(cases=1)
    cases.attrs["no_cases_until"] = "2024-02-23"
    curve = curve_from(cases)
    assert curve.dates[-1] == pd.Timestamp("2024-02-23")
    assert curve.cases[-24:].tolist() == [0] * 24
    assert not curve.cautions
    assert curve.ends_quiet


def test_too_few_dates_to_impute_from():
    days = pd.date_range("2024-01-01", periods=9)
    cases = pd.DataFrame({"date": days.where(days.day != 5), "report_date": days, "cases": 1})
    curve = curve_from(cases)
    assert curve.cases.sum() == 8
    assert any("left out, 1 in all" in caution for caution in curve.cautions)
