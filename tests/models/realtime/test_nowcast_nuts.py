"""NUTS on the real-time model, and the check that decides when it is needed."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.backends.engines import stanli
from rt_hetero.epidemic.curve import Curve
from rt_hetero.epidemic.priors import LogNormal
from rt_hetero.estimators.bayesian.options import NowcastOptions
from rt_hetero.estimators.bayesian.realtime import density_of, usual_parts
from rt_hetero.models.realtime.laplace.check import why_k_is_rough, why_unfit
from rt_hetero.models.realtime.laplace.posterior import approximate
from rt_hetero.models.realtime.nuts import sample as nuts
from rt_hetero.sampling.chains import Sampling

GI = rh.GenerationInterval.gamma(4, 2, max_days=10)
FEW = [2, 1, 0, 3, 2, 4, 1, 5, 3, 6, 2, 4, 3, 1, 2, 0, 1, 2]


def approximated(cases, reporting="auto", k=None):
    curve = Curve(np.array(cases, dtype=float))
    options = NowcastOptions(reporting=reporting, k=k or LogNormal(-0.9, 1.5))
    model = density_of(curve, GI, options, usual_parts(options))
    return model, approximate(model, 4000, 0)


def poisson(level):
    return np.random.default_rng(0).poisson(level)


def test_few_cases_do_not_wait_for_nuts():
    fit = rh.estimate_rt(FEW, GI, method="nowcast", seed=0)
    assert not fit.sample_stats
    assert fit.diagnostics.converged
    assert any("k in the table of parameters is rough" in note for note in fit.diagnostics.notes)


def test_an_unsettled_search_goes_to_nuts_unless_cases_are_few(monkeypatch):
    monkeypatch.setattr("rt_hetero.models.realtime.laplace.check.why_unfit", lambda _: "it did not settle")
    with pytest.warns(rh.ConvergenceWarning, match="did not settle.*outbreak"):
        assert not rh.estimate_rt(FEW, GI, method="nowcast", seed=0).sample_stats
    monkeypatch.setattr("rt_hetero.models.realtime.laplace.check.why_k_is_rough", lambda *_: "")
    fit = rh.estimate_rt(FEW, GI, method="nowcast", reporting="none", seed=0)
    assert "so this is NUTS" in fit.diagnostics.notes[0]
    assert fit.diagnostics.converged
    assert fit.diagnostics.min_ess >= 400


def test_laplace_agrees_with_nuts_where_it_passes():
    model, found = approximated(poisson(200 * np.exp(0.02 * np.arange(25))), "none")
    assert not why_k_is_rough(model, found)
    series = nuts.sample(model, found, Sampling(stanli, 1, 900, 0, 1))[1]
    assert {name: each.shape[1] for name, each in series.items()} == {
        name: each.shape[1] for name, each in found.series.items()
    }
    (low, median, high), (exact_low, exact_median, exact_high) = (
        np.quantile(each["log_R"][:, 4:], [0.025, 0.5, 0.975], axis=0) for each in (found.series, series)
    )
    assert np.abs((median - exact_median) / series["log_R"][:, 4:].std(axis=0)).max() < 0.3
    assert np.mean((high - low) / (exact_high - exact_low)) == pytest.approx(1, abs=0.2)


def test_k_is_rough_on_small_outbreaks_and_strong_superspreading(data):
    mers = pd.read_csv(data / "outbreaks" / "korea_mers_2015.csv")["IncData"]
    assert "too few cases" in why_k_is_rough(*approximated(mers))
    assert "superspreading" in why_k_is_rough(*approximated(poisson(np.full(50, 30)), k=0.01))
    _, found = approximated(poisson(np.full(30, 200)))
    unsettled = dataclasses.replace(found, mode=dataclasses.replace(found.mode, move=np.nan))
    assert "did not settle" in why_unfit(unsettled)


def test_the_check_ignores_days_that_are_not_reported_unless_all_are():
    assert not why_k_is_rough(*approximated(poisson(np.r_[np.full(10, 1.0), np.geomspace(1, 500, 60)])))
    assert "too few cases" in why_k_is_rough(*approximated([1, *[0] * 15, 1, *[0] * 20, 1, 0]))
