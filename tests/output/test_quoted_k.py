"""The one k that is shown."""

import copy
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rt_hetero as rh
from benchmarks.curves import COVID, waves
from rt_hetero.cli.results.summary import summary_of
from rt_hetero.contract.evidence import LOG_K, Weighing

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

QUICK = {"inference": "laplace", "draws": 50, "seed": 1}
PEAK = -0.5 * ((LOG_K + 4) / 0.3) ** 2


@pytest.fixture(scope="module")
def fit():
    return rh.estimate_rt(waves(40, 1, 100, 0), COVID, **QUICK)


def shown(fit, log_factor, tmp_path):
    fit = copy.copy(fit)
    fit.evidence = Weighing(log_factor, log_factor, 0, 0, k_likelihood=PEAK)
    regions = rh.Regions({"A": fit}, {}, fit.method, 1)
    page = fit.report(tmp_path / "report.html").read_text(encoding="utf-8")
    legend = fit.plot().axes[-1].get_legend().get_texts()[0].get_text()
    return (
        fit.summary(),
        page,
        legend,
        regions.summary().k["A"],
        summary_of(regions, [], [], regions.fits)["results"][0],
    )


def test_a_gaussian_likelihood_gives_the_closed_form():
    precision = 1 / 0.3**2 + 1 / 1.5**2
    mean = (-4 / 0.3**2 + math.log(0.4) / 1.5**2) / precision
    k = Weighing(9, 9, 0, 0, k_likelihood=PEAK).k
    expected = np.exp(stats.norm.ppf([0.5, 0.025, 0.975], mean, precision**-0.5))
    assert [k.median, k.lower_95, k.upper_95] == pytest.approx(expected, rel=2e-3)


def test_everything_leads_with_it_and_gives_no_second_k(fit, tmp_path):
    summary, page, legend, cell, entry = shown(fit, 9, tmp_path)
    assert "(Bayes factor over 100).\n  k: median 0.0206" in summary
    assert summary.count("k: median") == 1
    assert "not the model's own in the table of parameters" in summary
    assert "is 0.021 (95% interval" in page
    assert "k = 0.021" in legend
    assert cell == entry["quoted_k"]["median"] == pytest.approx(0.0206, rel=0.01)
    assert entry["k"]["median"] == fit.parameters.loc["k", "median"]


def test_no_k_is_shown_where_the_data_cannot_tell(fit, tmp_path):
    summary, page, legend, cell, entry = shown(fit, 0.1, tmp_path)
    assert "k: median" not in summary
    assert "most infectious" not in summary + page
    assert (legend, math.isnan(cell), entry["quoted_k"]) == ("heterogeneous", True, None)


def test_tracing_counts_and_outlives_saving(tmp_path):
    traced = np.random.default_rng(0).negative_binomial(0.1, 0.1 / 1.1, 2000)
    found = rh.estimate_rt(waves(40, 1, 100, 0), COVID, "nowcast", offspring=traced, **QUICK)
    found.save(tmp_path / "fit.rth")
    alone = rh.fit_offspring(traced).k
    assert rh.load(tmp_path / "fit.rth").evidence.k == found.evidence.k
    assert found.evidence.k.median == pytest.approx(alone, rel=0.05)


def test_released_fits_without_a_likelihood_have_none():
    for name in ("version-1-draws.rth", "version-2-nowcast.rth"):
        assert math.isnan(rh.load(Path(__file__).parent / "storage" / name).evidence.k.median)
