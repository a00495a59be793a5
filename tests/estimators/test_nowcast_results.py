"""What a user does with a nowcast, on a curve whose Rt and final counts are known."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import rt_hetero as rh

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.ModelWarning")

GI = rh.GenerationInterval.gamma(5, 2)
GROWTH = 0.03
RT = 1 / (GI.pmf @ np.exp(-GROWTH * np.arange(len(GI.pmf))))
DATES = pd.date_range(end="2024-03-13", periods=70)  # a Wednesday
FINAL = np.random.default_rng(1).poisson(100 * np.exp(GROWTH * np.arange(70)))
TRUNCATION = [0.25] * 4
SHORT = np.random.default_rng(2).binomial(FINAL, np.r_[np.ones(67), 0.75, 0.5, 0.25])
CASES = pd.DataFrame({"date": DATES, "cases": SHORT})
QUICK = {"inference": "laplace", "draws": 100, "seed": 1, "truncation": TRUNCATION}


@pytest.fixture(scope="module")
def fit():
    return rh.estimate_rt(CASES, GI, "nowcast", delay=rh.Delay.gamma(3, 1.5), **QUICK)


def words(figure):
    return " ".join(" ".join(each.get_text() for each in figure.findobj(Text)).split())


def drawn(ax, label):
    return next(each for each in ax.get_children() if each.get_label() == label)


def test_the_plot_sets_reported_expected_and_forecast_counts_apart(fit):
    figure = fit.plot(forecast=14)
    cases, rt = figure.axes
    to_come = drawn(cases, "Still to come").get_data()
    assert drawn(cases, "Reported").get_data().values == pytest.approx(SHORT)
    assert to_come.baseline == pytest.approx(SHORT)
    assert to_come.values == pytest.approx(FINAL, rel=0.1)
    assert drawn(cases, "Expected").get_ydata()[-7:] == pytest.approx(FINAL[-7:], rel=0.1)
    assert np.ptp(rt.get_xlim()) == np.ptp(cases.get_xlim()) == 84
    assert "reports still to come" in words(figure)
    assert "infections still to come" not in words(figure)
    for label in ("Reported", "Still to come", "Expected", "Forecast"):
        assert label in words(fit.forecast(7).plot())


def test_a_weekly_plot_forecasts_weekly_totals():
    weeks = pd.DataFrame({"date": DATES[6::7], "cases": FINAL.reshape(-1, 7).sum(axis=1)})
    weekly = rh.estimate_rt(weeks, GI, "nowcast", inference="laplace", draws=100, seed=1)
    cases = weekly.plot(forecast=7).axes[0]
    highest = max(np.nanmax(np.r_[0, line.get_ydata()]) for line in cases.lines)
    assert highest == pytest.approx(FINAL[-7:].sum() * np.exp(7 * GROWTH), rel=0.15)


def test_a_plot_takes_only_its_own_forecast(fit):
    forecast = fit.forecast(5)
    assert np.ptp(fit.plot(forecast=forecast).axes[1].get_xlim()) == 75
    with pytest.raises(rh.InputError, match="must come from the fit that is plotted"):
        fit.cohort().plot(forecast=forecast)
    with pytest.raises(rh.InputError, match="forecast must"):
        fit.plot(forecast=0)


def test_the_summary_and_the_report_say_what_the_last_week_will_become(fit, tmp_path):
    text = fit.summary()
    total = text.split(f"have {SHORT[-7:].sum():,} cases so far, expected to become ")[1].split()[0]
    assert int(total.replace(",", "")) == pytest.approx(FINAL[-7:].sum(), rel=0.04)
    assert "_sd" not in text
    assert "step_sd" in fit.parameters.index
    page = fit.report(tmp_path / "report.html").read_text()
    assert f"expect about {total}" in page
    assert "reports of later infections are still to come" in page


def test_the_report_shows_the_forecast(fit, tmp_path):
    forecast = fit.forecast(14)
    second_week = np.median(forecast.draws()[..., 7:].sum(axis=-1))
    page = fit.report(tmp_path / "report.html").read_text()
    assert f"<td>forecast</td><td><b>{second_week:,.0f}</b>" in page
    assert page.count("<img") == 1
    assert "<svg" in page
    page = fit.report(tmp_path / "report.html", forecast=0).read_text()
    assert "<td>forecast</td>" not in page
    assert f"<td>{SHORT[-7:].sum():,}</td>" in page


def test_a_hub_week_under_way_has_the_reports_still_to_come(fit):
    table = fit.forecast(10).to_hub("wk inc case", "US", weekly=True)
    week = FINAL[-4:].sum() + 100 * np.exp(GROWTH * np.arange(70, 73)).sum()
    assert table.query("horizon == 0 and output_type_id == 0.5")["value"].item() == pytest.approx(
        week, rel=0.06
    )


@pytest.mark.parametrize("quantity", ["instantaneous", "cohort"])
def test_exports_hold_the_true_rt(fit, quantity):
    for medians in (
        fit.to_epiestim(quantity=quantity)["Median(R)"],
        fit.to_summrt(quantity=quantity)["median"],
        fit.to_epinow2(quantity=quantity)["median"],
    ):
        assert medians[20:50].to_numpy() == pytest.approx(RT, abs=0.05)


def test_derived_results_survive_saving(fit, tmp_path):
    fit.save(tmp_path / "fit.rth")
    again = rh.load(tmp_path / "fit.rth")
    assert again.summary() == fit.summary()
    assert again.forecast(7).table.equals(fit.forecast(7).table)
    assert again.growth().table["median"][20:60].to_numpy() == pytest.approx(GROWTH, abs=0.01)
    assert again.instantaneous(window=7).rt["median"][20:60].to_numpy() == pytest.approx(RT, abs=0.05)
    assert again.predictive_check().coverage[95] >= 0.9
    assert again.to_arviz().posterior["expected"].shape[-1] == 70
    assert "step_sd" in words(again.plot_joint())


def test_a_comparison_draws_the_counts_that_one_method_left_out():
    both = rh.compare(CASES, GI, ["cori", "nowcast"], **QUICK)
    assert both.summary()["mean_abs_difference"].item() < 0.1
    assert "Still to come" in words(both.plot())
    left_out = drawn(both.fits["cori"].plot().axes[0], "Incomplete, left out").get_data().values
    assert left_out[-4:] == pytest.approx([0, *SHORT[-3:]])


def test_a_comparison_says_when_only_one_method_dates_by_infection():
    both = rh.compare(CASES, GI, ["cori", "nowcast"], delay=[0, 0, 1], **QUICK)
    for text in (both.summary()["note"].item(), words(both.plot())):
        assert "Only nowcast dates Rt by infection, so a change shows in it about 2.0 days earlier" in text
