import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rt_hetero as rh

CASES = [1, 0, 0, 2, 5, 9, 6, 8, 9, 4, 3, 5, 2, 2, 3, 1, 2, 1]
PMF = [0, 0.2, 0.4, 0.3, 0.1]
DATES = pd.date_range("2024-01-01", periods=len(CASES))


def fit_of(cases=CASES, gi=PMF, **options):
    return rh.estimate_rt(cases, gi, "outbreak", seed=1, **options)


@pytest.fixture(scope="module")
def fit():
    return fit_of()


@pytest.fixture(scope="module")
def half():
    return fit_of(k=0.5, reporting_probability=0.5)


def test_it_converges(fit):
    assert fit.diagnostics.converged
    assert fit.diagnostics.min_ess >= 400


def test_without_superspreading_rt_is_that_of_a_plain_smoother():
    """The forward-backward algorithm on a fine grid, with the model as the manual states it."""
    log_r, force = np.linspace(-3, 3, 401), np.convolve(CASES, PMF)[: len(CASES), None]
    fresh, creep = stats.norm.pdf(log_r), stats.norm.pdf(log_r, log_r[:, None], 0.04)
    move = fresh / 60 + creep * 59 / 60
    seen = stats.poisson.pmf(np.array(CASES)[:, None], 0.01 + np.exp(log_r) * force)
    before, after = [fresh], [np.ones(len(log_r))]
    for day in range(1, len(CASES)):
        before.append(before[-1] @ move * seen[day])
        after.insert(0, move @ (after[0] * seen[-day]))
    chances = np.multiply(before, after)
    truth = chances @ np.exp(log_r) / chances.sum(axis=1)
    assert fit_of(k=1e9).rt["mean"].to_numpy() == pytest.approx(truth, rel=0.05)


def test_tomorrows_forecast_has_the_renewal_equations_mean(half):
    forecast = half.forecast(1, import_rate=2, rt_factor=0.5, seed=1)
    force = half.draws("eta").reshape(-1, len(CASES))[:, :-5:-1] @ PMF[1:]
    r = 59 / 60 * half.draws("R")[..., -1].ravel() + np.exp(0.5) / 60
    assert forecast.table["mean"][0] == pytest.approx(2 + 0.5 * 0.5 * (r * force).mean(), rel=0.05)
    assert half.forecast(1, rt_factor=0).chance_already_ended == 1


def test_replicates_are_on_the_scale_of_the_reports(half):
    table = half.predictive_check().table.dropna(subset="mean")
    assert table["mean"].sum() == pytest.approx(table["cases"].sum(), rel=0.15)


def test_the_cohort_rt_averages_the_days_ahead(fit):
    assert fit.cohort().rt["mean"][5] == pytest.approx(fit.rt["mean"][5:10] @ np.array(PMF))


def test_much_tracing_decides_k():
    offspring = stats.nbinom.ppf((np.arange(3000) + 0.5) / 3000, 0.1, 0.1 / 1.1)
    k = fit_of(offspring=offspring).parameters.loc["k"]
    assert 0.08 < k["lower_95"] < 0.1 < k["upper_95"] < 0.125


def test_a_prior_for_k_is_kept_where_the_curve_says_nothing():
    log_k = np.log(fit_of(k=rh.LogNormal(3, 0.3)).draws("k"))
    assert (log_k.mean(), log_k.std()) == pytest.approx((3, 0.3), abs=0.03)


def test_an_uncertain_interval_is_averaged_over():
    found = fit_of(
        gi=rh.GenerationInterval.one_of([rh.GenerationInterval.gamma(mean, 1) for mean in (2, 4)]), k=1e9
    )
    growing, longer = found.draws("R")[..., 5], found.draws("interval_mean") > 3
    assert longer.mean() == 0.5
    assert growing[longer].mean() > 1.5 * growing[~longer].mean()
    assert np.isfinite(found.forecast(3).table["mean"]).all()


def test_a_fresh_process_forecasts_from_the_saved_fit(fit, tmp_path):
    fit.save(path := tmp_path / "fit.rth")
    script = "import sys, rt_hetero as rh; print(rh.load(sys.argv[1]).forecast(7).chance_of_ending)"
    found = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert float(found.stdout) == fit.forecast(7).chance_of_ending


def test_trailing_zeros_are_days_without_a_case():
    cases = [1, 0, 3, 8, 12, 14, 13, 15, 12, 14, 16, 13, 12, 0, 0, 0, 0, 0]
    with pytest.warns(rh.ModelWarning, match="look like days without a report"):
        rh.estimate_rt(cases, PMF, "cori")
    found = fit_of(cases)
    assert not any("without a report" in each for each in found.diagnostics.messages)
    assert found.rt["median"][14] < 0.5


@pytest.mark.parametrize(
    ("cases", "options", "why"),
    [
        ([400] * 20, {}, "at most 5,000 infections"),
        (CASES, {"reporting_probability": 0.01}, "6,300 infections"),
        ([1] + [0] * 1000, {}, "at most 1,000 days"),
        (pd.Series(CASES, pd.date_range("2024-01-01", periods=len(CASES), freq="7D")), {}, "weekly totals"),
        (pd.Series(CASES, DATES).drop(DATES[6]), {}, "missing days"),
        (CASES, {"delay": rh.Delay.gamma(4, 2)}, "no delay"),
        (CASES, {"truncation": [0.2, 0.3, 0.5]}, "still being reported"),
    ],
)
def test_input_beyond_it_is_sent_to_nowcast(cases, options, why):
    with pytest.raises(rh.InputError, match=f"{why}.*nowcast") as error:
        fit_of(cases, **options)
    assert "spread" not in str(error.value)


def test_a_case_without_a_possible_source_is_refused():
    with pytest.raises(rh.InputError, match=r"day 9.*import_rate"):
        fit_of([1, 1, 0, 0, 0, 0, 0, 0, 1, 0], import_rate=0)
