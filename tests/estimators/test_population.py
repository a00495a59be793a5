"""Forecasts in which susceptible people run out, or transmission is changed."""

import numpy as np
import pytest

import rt_hetero as rh
from benchmarks import streams as sim

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

PEOPLE = 20_000
INFECTED = sim.outbreak(PEOPLE, 1.8, np.random.default_rng(0), 120)
TODAY = int(np.argmax(INFECTED.cumsum() > 0.15 * PEOPLE))


@pytest.fixture(scope="module")
def fit():
    return sim.nowcast(INFECTED[:TODAY], population=PEOPLE)


def test_the_susceptible_are_those_not_yet_infected(fit):
    left = np.median(fit.draws("susceptible"), axis=(0, 1))
    np.testing.assert_allclose(left, PEOPLE - INFECTED[:TODAY].cumsum(), rtol=0.01)


def test_the_forecast_turns_where_the_outbreak_does(fit):
    truth = INFECTED[TODAY : TODAY + 42]
    paths = fit.forecast(42).draws().reshape(-1, 42)
    assert np.median(paths.sum(axis=1)) == pytest.approx(truth.sum(), rel=0.2)
    assert abs(np.median(paths, axis=0).argmax() - truth.argmax()) <= 4


def test_no_forecast_exceeds_the_population(fit, tmp_path):
    fit.save(tmp_path / "fit.rth")
    for each in (fit, rh.load(tmp_path / "fit.rth")):
        totals = INFECTED[:TODAY].sum() + each.forecast(100, rt_factor=5).draws().sum(axis=-1)
        assert 0.9 * PEOPLE < np.median(totals) <= totals.max() <= PEOPLE


def test_unreported_infections_use_up_the_susceptible_too():
    cases = np.random.default_rng(0).binomial(INFECTED.astype(int), 0.25)
    fit = sim.nowcast(cases[:TODAY], population=PEOPLE, reporting_probability=0.25)
    left = np.median(fit.draws("susceptible")[..., -1])
    assert left == pytest.approx(PEOPLE - INFECTED[:TODAY].sum(), rel=0.03)
    assert np.median(fit.forecast(42).draws().sum(axis=-1)) == pytest.approx(
        cases[TODAY:][:42].sum(), rel=0.25
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (INFECTED, "cannot be below the number infected"),
        (rh.Stream(sim.waves(np.random.default_rng(0)).rt, "share"), "needs counts"),
    ],
)
def test_a_population_must_suit_the_data(data, message):
    with pytest.raises(rh.InputError, match=message):
        sim.nowcast(data, population=1000)


def test_rt_factor_gives_the_epidemic_with_that_much_transmission():
    truth = sim.epidemic(np.log(np.repeat([1.0, 0.8], [60, 14]))).seen(np.ones(1), 5000)
    fit = sim.nowcast(np.random.default_rng(0).poisson(truth[:60]))
    usual, lower = fit.forecast(14, seed=1), fit.forecast(14, rt_factor=0.8, seed=1)
    np.testing.assert_allclose(lower.draws("R"), 0.8 * usual.draws("R"))
    np.testing.assert_allclose(lower.table["median"], truth[60:], rtol=0.08)
    with pytest.raises(rh.InputError, match=r"rt_factor must be a number from 0 to 10, not -0\.2"):
        fit.forecast(14, rt_factor=-0.2)
