"""One k from many regions."""

import copy
import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rt_hetero as rh
from benchmarks import surveillance as sv
from benchmarks.curves import COVID
from rt_hetero.contract.diagnostics import Diagnostics
from rt_hetero.contract.evidence import LOG_K
from rt_hetero.derived.pooled_k import chance_of_reaching, quantiles

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def estimate(k, count, method="nowcast", **options):
    rng = np.random.default_rng(0)
    table = pd.concat(
        pd.DataFrame(
            {"region": f"R{each}", "date": sv.DATES, "cases": sv.epidemic(k, 50, 500, rng).infections}
        )
        for each in range(count)
    )
    return rh.estimate_regions(table, COVID, method=method, seed=1, workers=1, **options)


@pytest.fixture(scope="module")
def regions():
    return estimate(0.1, 6, draws=50, inference="laplace")


def test_gaussian_likelihoods_pool_as_the_closed_form_says():
    variance = 0.8**2 / 400 + 0.4**2  # with the error that regions share
    precision = 1 / variance + 1 / 1.5**2
    mean = (-2.13 / variance + np.log(0.4) / 1.5**2) / precision
    expected = np.exp(stats.norm.ppf([0.5, 0.025, 0.975], mean, precision**-0.5))
    assert quantiles([-0.5 * ((LOG_K + 2.13) / 0.8) ** 2] * 400) == pytest.approx(expected, rel=1e-3)


def test_regions_measure_k_and_say_so(regions, tmp_path):
    pooled = regions.pooled_k()
    assert pooled.lower_95 < 0.1 < pooled.upper_95 < 1
    assert pooled.verdict == "superspreading"
    assert str(pooled) in str(regions)
    assert str(pooled) in regions.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_equally_infectious_cases_survive_pooling_and_a_checkpoint(tmp_path):
    first, again = (
        estimate(np.inf, 3, "heterogeneous", draws=50, inference="laplace", checkpoint=tmp_path).pooled_k()
        for _ in range(2)
    )
    assert first == again
    assert len(first.regions) == 3
    assert first.upper_95 > 2


def test_unusable_regions_are_named_and_tracing_counts_once(regions):
    fits = {name: copy.copy(fit) for name, fit in regions.fits.items()}
    fits["R0"].diagnostics = Diagnostics(problems=["Stuck."])
    pooled = rh.Regions(fits, {"Empty": "No cases."}, "nowcast", 1).pooled_k()
    assert "Left out: Empty (no fit); R0 (not converged)." in str(pooled)
    assert pooled.median != regions.pooled_k().median
    with pytest.raises(rh.InputError, match=r"there is none.*R0"):
        rh.Regions({"R0": fits["R0"]}, {}, "nowcast", 1).pooled_k()

    traced = np.random.default_rng(0).negative_binomial(0.1, 0.1 / 1.1, 2000).tolist()
    for fit in fits.values():
        fit.options = fit.options | {"offspring": traced}
    both, alone = rh.Regions(fits, {}, "nowcast", 1).pooled_k(), rh.fit_offspring(traced).parameters.loc["k"]
    assert np.log(both.upper_95 / both.lower_95) == pytest.approx(
        np.log(alone.upper_95 / alone.lower_95), rel=0.2
    )


def test_a_method_without_k_is_refused():
    without = estimate(0.1, 2, "cori")
    with pytest.raises(rh.InputError, match="cori has no k to pool"):
        without.pooled_k()
    assert "Pooled" not in str(without)


def test_few_cases_are_warned_of(regions):
    assert "so few cases" not in str(regions.pooled_k())
    fit = copy.copy(regions.fits["R0"])
    fit.curve = dataclasses.replace(fit.curve, cases=fit.curve.cases // 50)
    assert "so few cases" in str(rh.Regions({"R0": fit}, {}, "nowcast", 1).pooled_k())


@pytest.mark.parametrize("at", [35, 50])
def test_the_chance_of_taking_off_is_that_of_simulated_outbreaks(at):
    rng, k = np.random.default_rng(0), np.exp(LOG_K[at])
    r, latest = rng.lognormal(size=40_000), np.full(40_000, 2)
    total = latest.copy()
    for _ in range(30):
        latest = rng.poisson(rng.gamma(k * latest * (total < 30), r / k))
        total += latest
    assert chance_of_reaching(30, 2)[at] == pytest.approx(np.mean(total >= 30), abs=0.01)
