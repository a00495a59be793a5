"""The verdict on superspreading, on curves whose truth is known."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import rt_hetero as rh
from benchmarks import trust
from benchmarks.curves import COVID, waves
from benchmarks.outbreaks.simulator import outbreak
from rt_hetero.contract.evidence import Weighing
from rt_hetero.estimators.bayesian import verdict
from rt_hetero.models.outbreak import sampler
from rt_hetero.models.shared.signs import looks_batched

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

ROWS = {row.name: row for row in trust.VERDICTS}
QUICK = {"inference": "laplace", "draws": 50, "seed": 1}


def fit(cases, method="heterogeneous", gi=COVID, **options):
    return rh.estimate_rt(cases, gi, method, **QUICK | options)


@pytest.mark.parametrize("name", ["outbreak_over", "last_day_70_percent"])
def test_control_and_a_short_last_day_are_not_superspreading(data, name):
    cases = rh.read_cases(data.parent / "faults" / "curves" / f"{name}.csv")
    assert fit(cases).evidence.verdict != "superspreading"
    assert trust.evidence(cases).bayes_factor < 1  # and not only for want of convergence


def test_poisson_counts_with_a_changing_rt_are_not_superspreading(data):
    table = pd.read_csv(data / "truth" / "scenarios.csv").query(
        "scenario == 'exponential' and counts == 'poisson'"
    )
    for _, curve in table.groupby("replicate"):
        assert trust.evidence(curve.cases.to_numpy()).bayes_factor < 1


def test_an_incomplete_last_count_is_not_weighed():
    cases = waves(80, 1e9, 500, 0).astype(float)
    absent = trust.evidence(np.r_[cases, np.nan])
    for share in (0.2, 0.5):
        assert trust.evidence(np.r_[cases, round(share * cases[-1])]) == absent


def test_every_method_and_the_study_give_one_verdict():
    cases = trust.curve(ROWS["k = 0.03"], 0)[1]
    expected = trust.evidence(cases)
    for method in ("heterogeneous", "homogeneous", "nowcast"):
        assert fit(cases, method).evidence.log_bayes_factor == pytest.approx(expected.log_bayes_factor)


@pytest.mark.parametrize("k", [1e6, rh.LogNormal(-4, 0.3)])
def test_a_given_k_changes_neither_the_reporting_model_nor_the_verdict(k):
    fits = rh.compare(waves(100, 0.02, 100, 0), COVID, ["heterogeneous", "homogeneous"], k=k, **QUICK).fits
    one, other = fits["heterogeneous"], fits["homogeneous"]
    assert set(one.parameters.index) - {"k"} == set(other.parameters.index)
    assert one.evidence.log_bayes_factor == other.evidence.log_bayes_factor


@pytest.mark.parametrize("method", ["heterogeneous", "nowcast"])
def test_a_fit_that_did_not_converge_gives_no_verdict(method, tmp_path):
    traced = np.random.default_rng(0).negative_binomial(0.05, 0.05 / 1.05, 300)
    options = {"inference": "nuts", "draws": 10, "chains": 1}
    found = fit(waves(25, 0.3, 8, 0), method, offspring=traced, **options)
    assert not found.diagnostics.converged
    assert found.evidence.bayes_factor > 1000
    found.save(tmp_path / "fit.rth")
    for evidence in (found.evidence, rh.load(tmp_path / "fit.rth").evidence):
        assert evidence.verdict == "inconclusive"
        assert "did not converge" in str(evidence)


def test_the_smoothed_published_case_has_no_verdict_but_tracing_gives_one(paper_case, paper_gi):
    evidence = fit(paper_case, gi=paper_gi).evidence
    assert (evidence.verdict, "smoothed" in str(evidence)) == ("inconclusive", True)
    assert math.isnan(evidence.bayes_factor)

    # Two cases, of which one infected all six: beta-binomial against binomial.
    def density(log_k):
        k = math.exp(log_k)
        return stats.betabinom.pmf(6, 6, k, k) * stats.norm.pdf(log_k, math.log(0.4), 1.5)

    traced = fit(paper_case, gi=paper_gi, offspring=[6, 0]).evidence
    assert traced.bayes_factor == pytest.approx(integrate.quad(density, -12, 10)[0] * 2**6, rel=1e-3)
    assert traced.verdict == "superspreading"


def test_the_sentence_agrees_with_its_number():
    assert "vary more" not in str(rh.Evidence(math.log(0.4), math.log(0.4), 0, 0))
    assert "vary more" in str(rh.Evidence(math.log(40), math.log(0.4), 0, 0))


def test_a_released_verdict_outlives_saving_though_our_bar_is_higher(tmp_path):
    numbers = (math.log(3.5), math.log(2.5), -1.0, 0.5)
    assert Weighing(*numbers).verdict == "inconclusive"
    old = fit(waves(40, 0.3, 50, 0))
    assert rh.Evidence(**dataclasses.asdict(old.evidence)).bayes_factor == old.evidence.bayes_factor
    old.evidence = rh.Evidence(*numbers)
    old.save(tmp_path / "fit.rth")
    assert str(rh.load(tmp_path / "fit.rth").evidence) == "These data show superspreading (Bayes factor 3.5)."


def test_reporting_moves_the_bayes_factor_only_by_how_the_counts_are_read(data):
    cases = rh.read_cases(data.parent / "faults" / "curves" / "holiday_catch_up.csv")
    usual, weekday, as_given = (
        fit(cases, "nowcast", reporting=each).evidence.log_bayes_factor
        for each in ("auto", "weekday", "none")
    )
    assert weekday == pytest.approx(usual, abs=0.01)
    assert abs(as_given - usual) > 0.1


SHORT = rh.GenerationInterval.gamma(4.7, 2.9)


@pytest.fixture
def controlled(data):
    return rh.read_cases(data.parent / "faults" / "curves" / "small_poisson_outbreak.csv")


@pytest.fixture
def runs(monkeypatch):
    """Each run of the exact sampler."""
    started, real = [], sampler._Run
    monkeypatch.setattr(sampler, "_Run", lambda *given: started.append(1) or real(*given))
    return started


@pytest.mark.parametrize("method", ["heterogeneous", "homogeneous", "nowcast", "outbreak"])
def test_a_small_controlled_outbreak_is_not_superspreading(controlled, method, runs):
    evidence = rh.estimate_rt(
        controlled, SHORT, method, **({"seed": 1} if method == "outbreak" else QUICK)
    ).evidence
    assert evidence.verdict != "superspreading"
    assert evidence.bayes_factor < 4
    assert len(runs) == 1


def test_counts_that_the_approximation_clears_are_not_sampled(runs):
    assert trust.evidence(np.random.default_rng(0).poisson(4, 90)).bayes_factor < 1
    assert not runs


def test_the_sampler_does_not_overrule_the_approximation_on_a_steady_curve(runs, monkeypatch):
    monkeypatch.setattr(verdict, "_CLEARED", -math.inf)
    assert trust.evidence(np.random.default_rng(0).poisson(4, 90)).bayes_factor < 1
    assert not runs
    trust.evidence(np.random.default_rng(0).poisson(np.geomspace(0.5, 15, 60)))
    assert runs


@pytest.mark.parametrize("first", [0, 1])
def test_a_steady_curve_that_opens_on_a_quiet_day_has_no_index_case(first):
    cases = np.r_[first, np.random.default_rng(0).poisson(7, 60)]
    cases[1] = cases[1] if first else 1
    assert rh.estimate_rt(cases, SHORT, "outbreak", draws=100, seed=1).evidence.bayes_factor < 1


def test_what_can_be_weighed_neither_way_gets_no_verdict_and_no_k(controlled):
    gap = controlled.assign(cases=controlled.cases.mask(controlled.index == 30))
    evidence = fit(gap, gi=SHORT).evidence
    assert (evidence.verdict, "a count for every day" in str(evidence)) == ("inconclusive", True)
    assert math.isnan(evidence.k.median)


def test_batches_are_told_from_clusters():
    for number in range(10):
        assert looks_batched(outbreak(math.inf, number, "batched reports", True).cases.cases.to_numpy())
        assert not looks_batched(outbreak(0.03, number, tuning=True).cases.cases.to_numpy())


def test_one_batch_is_told_from_an_overnight_fall():
    rng = np.random.default_rng(0)
    assert looks_batched(rng.poisson(np.r_[[3] * 30, 40, [3] * 29]))
    assert not looks_batched(rng.poisson(np.r_[[150] * 20, [15] * 20]))


def test_the_k_of_mers_in_korea_covers_the_traced_one(data, tmp_path):
    cases = rh.read_cases(data / "outbreaks" / "korea_mers_2015_who.csv")
    found = fit(cases, gi=rh.GenerationInterval.gamma(12.6, 2.8))
    assert found.evidence.verdict == "superspreading"
    assert found.evidence.k.lower_95 < 0.02 < found.evidence.k.upper_95 < 1
    found.save(tmp_path / "fit.rth")
    assert vars(rh.load(tmp_path / "fit.rth").evidence) == vars(found.evidence)
