"""Everything that can be asked of a fit, on fits of streams, shares, endemic diseases and pooled regions."""

import functools
import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from pandas.testing import assert_frame_equal

import rt_hetero as rh

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.ModelWarning")

GI = rh.GenerationInterval.gamma(4, 2)
QUICK = {"seed": 1, "draws": 100, "inference": "laplace"}
RATE = 0.03  # of growth, a day
DATES = pd.date_range("2024-01-01", periods=56)
LEVEL = pd.Series(np.exp(RATE * np.arange(len(DATES))), DATES)


def counts(size, seed=0):
    return pd.Series(np.random.default_rng(seed).poisson(size * LEVEL), DATES)


def measured(size):
    return size * LEVEL * np.random.default_rng(1).lognormal(0, 0.05, len(DATES))


def share():
    return rh.Stream(measured(0.002).rolling(7).mean()[6::7], "share")


def load():
    return rh.Stream(measured(3e12)[DATES.weekday.isin([0, 3])], "concentration", rh.Delay.gamma(3, 1.5))


def with_tests():
    tests = np.where(np.arange(len(DATES)) < 35, 1000, 3000)
    cases = np.random.default_rng(0).poisson(0.04 * tests * LEVEL)
    return pd.DataFrame({"date": DATES, "cases": cases, "denominator": tests})


def seasons():
    weeks = pd.date_range(end=DATES[-1], periods=160, freq="7D")
    wave = np.sin(2 * np.pi * (weeks - DATES[-1]).days / 365.25)
    return pd.Series(np.random.default_rng(0).poisson(400 * np.exp(1.75 * wave)), weeks)


@functools.cache
def pooled():
    tables = [counts(20, seed).rename_axis("date").reset_index(name="cases") for seed in range(3)]
    table = pd.concat(each.assign(region=name) for name, each in zip("ABC", tables, strict=True))
    return rh.estimate_regions(table, GI, "nowcast", pool=True, workers=1, **QUICK)


INPUTS = {
    "streams": lambda: (
        counts(40)[:-4],
        {"streams": {"visits": share(), "sewage $/L": load(), "calls": rh.Stream(counts(90, 2))}},
    ),
    "share": lambda: (share(), {}),
    "concentration": lambda: (load(), {}),
    "denominator": lambda: (with_tests(), {}),
    "endemic": lambda: (seasons(), {"endemic": True}),
    "population": lambda: (counts(40), {"population": 30_000}),
}


@functools.cache
def fit_of(kind):
    if kind == "pooled":
        return pooled().fits["A"]
    cases, options = INPUTS[kind]()
    return rh.estimate_rt(cases, GI, "nowcast", **options, **QUICK)


KINDS = [*INPUTS, "pooled"]
MEASURED = ["share", "concentration"]
TRUE_RT = 1 / np.sum(GI.pmf * np.exp(-RATE * np.arange(len(GI.pmf))))
# The mean value on the day after the data.
NEXT = {"streams": 40, "share": 0.002, "denominator": 120, "population": 40, "pooled": 20}
NEXT = {kind: size * np.exp(RATE * len(DATES)) for kind, size in NEXT.items()}
NEXT |= {"concentration": 3e12 * np.exp(RATE * 53), "endemic": 400 / 7 * np.exp(RATE * 4)}


def words(figure):
    return " ".join(" ".join(each.get_text().split()) for each in figure.findobj(Text))


def page_of(fit, path, **options):
    page = fit.report(path / "report.html", **options).read_text()
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S).split())


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_follows_the_true_epidemic(kind):
    fit = fit_of(kind)
    assert fit.latest.lower_95 < TRUE_RT < fit.latest.upper_95
    assert json.dumps(fit.latest.to_dict(), allow_nan=False)
    day = fit.latest.t - 4
    assert fit.growth().table["median"][day] == pytest.approx(RATE, abs=0.015)
    for other in (fit.cohort(), fit.instantaneous(7)):
        assert other.rt["median"][day] == pytest.approx(TRUE_RT, abs=0.06)
        assert "Rt" in other.summary("hdi")
    exported = fit.to_epiestim()["Median(R)"], fit.to_summrt()["median"], fit.to_epinow2()["median"]
    assert [each.iloc[-4] for each in exported] == pytest.approx([TRUE_RT] * 3, abs=0.06)
    assert fit.predictive_check().coverage[95] > 0.8

    ahead, fall = fit.forecast(14), fit.forecast(14, rt_factor=0.5)
    assert ahead.table["median"][0] == pytest.approx(NEXT[kind], rel=0.15)
    np.testing.assert_allclose(fall.draws("R")[..., 0], 0.5 * ahead.draws("R")[..., 0])
    assert fall.table["median"][13] < 0.3 * ahead.table["median"][13]
    assert ("k" in fit.parameters.index) == (kind not in [*MEASURED, "endemic"])


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_fit_is_whole(kind, tmp_path):
    fit = fit_of(kind)
    fit.save(tmp_path / "fit.rth")
    again = rh.load(tmp_path / "fit.rth")
    assert (again.summary(), again.options, again.model) == (fit.summary(), fit.options, fit.model)
    np.testing.assert_equal(dict(again.samples), dict(fit.samples))
    for table in (
        lambda each: each.rt,
        lambda each: each.cases,
        lambda each: each.forecast(14, rt_factor=0.8).table,
        lambda each: each.predictive_check().table,
        lambda each: each.cohort().rt,
    ):
        assert_frame_equal(table(again), table(fit), check_exact=True)
    assert list(again.curve.streams) == list(fit.curve.streams)
    for one, other in zip(
        *([each.curve, *each.curve.streams.values()] for each in (again, fit)), strict=True
    ):
        assert (one.kind, one.delay, one.period) == (other.kind, other.delay, other.period)
        for name in ("cases", "dates", "covers", "denominator", "completeness"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def test_pooled_regions_are_saved_with_their_common_trend(tmp_path):
    pooled().save(tmp_path / "regions.rth")
    again = rh.load(tmp_path / "regions.rth")
    assert_frame_equal(again.summary(), pooled().summary())
    for name, fit in pooled().fits.items():
        assert_frame_equal(again.fits[name].forecast(14).table, fit.forecast(14).table, check_exact=True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plot_has_a_panel_for_all_that_the_fit_knows(kind):
    fit = fit_of(kind)
    expected = {
        "streams": ["Daily cases", "Share", "Concentration", "Daily count"],
        "share": ["Share"],
        "concentration": ["Concentration"],
        "denominator": ["Daily cases", "Denominator"],
        "endemic": ["Weekly cases"],
        "population": ["Daily cases", "Susceptible"],
        "pooled": ["Daily cases"],
    }
    figure = fit.plot(forecast=fit.forecast(14, rt_factor=0.8))
    assert [ax.get_ylabel() for ax in figure.axes[:-1]] == expected[kind]
    assert "Rt is 20% lower" in words(figure)
    assert "what-if" not in words(fit.forecast(7).plot()).lower()
    for each in (figure, fit.growth().plot(), fit.predictive_check().plot(), fit.cohort().plot()):
        assert np.ptp(each.axes[0].get_xlim()) <= 182 + 14
        assert kind not in MEASURED or "cases" not in words(each)
    if "k" in fit.parameters.index:
        assert "Dispersion k" in words(fit.plot_joint())
        told = fit.evidence.verdict != "inconclusive"
        assert ("k = " if told else "no verdict backs it") in words(fit.plot_transmission())
        return
    for plot in (fit.plot_joint, fit.plot_transmission):
        with pytest.raises(rh.InputError, match=r"no k to plot, as .*superspreading"):
            plot()


def test_the_report_of_a_share_has_no_cases_and_says_what_if(tmp_path):
    fit = fit_of("share")
    fall = fit.forecast(7, rt_factor=0.8)
    page = page_of(fit, tmp_path, forecast=fall)
    assert "8 values of a share" in page
    assert "cases" not in page.replace("only in counts of cases", "")
    assert "What if transmission changed? This is a what-if" in page
    assert f"what-if {np.median(fall.draws().mean(axis=2)):.3g} " in page
    assert "what if Rt × 0.8" in repr(fall)


def test_a_hub_table_warns_of_a_what_if():
    with pytest.warns(rh.ModelWarning, match="what-if"):
        fit_of("pooled").forecast(7, rt_factor=0.8).to_hub("cases")


def test_each_stream_stands_beside_its_fit(tmp_path):
    fit = fit_of("streams")
    table = fit.streams().set_index(["stream", "date"])
    truth = {"visits": (0.002 * LEVEL).rolling(7).mean(), "sewage $/L": 3e12 * LEVEL, "calls": 90 * LEVEL}
    for name, given in INPUTS["streams"]()[1]["streams"].items():
        own = table.loc[name]
        np.testing.assert_allclose(own["value"], given.table["value"])
        assert (own["median"] / truth[name] - 1).abs().median() < 0.05
    assert_frame_equal(fit.cohort().streams(), fit.streams())
    page = page_of(fit, tmp_path, forecast=0)
    assert "cases (to 2024-02-21): visits (a share, to 2024-02-25)" in page
    assert "Cases, other streams and Rt" in page
    observed = fit.to_arviz().observed_data
    np.testing.assert_array_equal(observed["calls.value"], counts(90, 2))
    assert np.isfinite(observed["sewage $_L.value"]).sum() == 16


def test_the_summary_counts_the_susceptible():
    left = re.search(r"Still susceptible on 2024-02-25: ([\d,]+)", fit_of("population").summary())[1]
    assert float(left.replace(",", "")) == pytest.approx(30_000 - counts(40).sum(), rel=0.03)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: fit_of("share").completed(), "late reports do not lower a share"),
        (lambda: fit_of("share").forecast(7, import_rate=2), "a share does not say how many"),
        (lambda: fit_of("share").streams(), "no streams"),
        (lambda: rh.estimate_rt(share(), GI, "cori"), "needs counts.*nowcast"),
        (lambda: rh.estimate_rt(counts(40), GI, "cori", streams={"visits": share()}), "no streams.*nowcast"),
        (
            lambda: rh.estimate_regions(with_tests().assign(region="A"), GI, "cori", pool=True),
            "cannot pool.*nowcast",
        ),
    ],
)
def test_what_cannot_be_had_is_refused(ask, message):
    with pytest.raises(rh.InputError, match=message):
        ask()


def test_methods_are_compared_on_the_days_that_they_share():
    cases = with_tests()[:-4]
    both = rh.compare(cases, GI, ["cori", "nowcast"], streams={"visits": share()}, **QUICK)
    pair = both.summary().iloc[0]
    assert 30 < pair["days"] <= len(cases)
    assert "Only nowcast used the other streams" in pair["note"]
    assert "cannot use" in both.fits["cori"].latest.caveats[-1]
    assert both.fits["cori"].curve.denominator is None
    assert len(both.plot().axes) == 4


def test_a_concentration_under_several_intervals():
    intervals = [GI, rh.GenerationInterval.gamma(8, 4)]
    found = rh.sensitivity(load(), intervals, "nowcast", **QUICK)
    truth = [1 / np.sum(gi.pmf * np.exp(-RATE * np.arange(len(gi.pmf)))) for gi in intervals]
    assert found.summary()["last_mean"].tolist() == pytest.approx(truth, abs=0.06)
    assert len(found.plot().axes) == 1
