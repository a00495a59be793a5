"""The sampler against brute force: a tiny curve's probability, averaged over draws from the prior."""

import numpy as np
import pytest
from scipy import special, stats

from rt_hetero.contract.evidence import LOG_K
from rt_hetero.models.outbreak.sampler import Effort, sample

CASES, IMPORTED = np.array([1.0, 0, 4, 1, 0, 1, 0]), np.array([0.0, 0, 0, 1, 0, 0, 0])
PMF, IMPORT_RATE = np.array([0, 0.5, 0.3, 0.2]), 0.05
LONG = Effort(draws=1500, rt=False)


def brute_force(k, reported=1.0, own_index=False, count=200_000):
    """The curve's log probability, and the posterior means of log R on day 3 and of all infections."""
    rng, eta, total, log_weight = np.random.default_rng(0), np.zeros((count, 7)), 0, np.zeros(count)
    log_r = rng.normal(size=count)
    for day, (cases, imported) in enumerate(zip(CASES, IMPORTED, strict=True)):
        log_r = np.where(rng.random(count) < 1 / 60, rng.normal(size=count), rng.normal(log_r, 0.04))
        third = log_r if day <= 2 else third  # noqa: F821
        mean = np.zeros(count) + (imported if day else cases) / reported
        if day:
            force = sum(PMF[lag] * eta[:, day - lag] for lag in range(1, min(day, 3) + 1))
            local = IMPORT_RATE / reported + np.exp(log_r) * force
            log_weight += stats.poisson.logpmf(cases - imported, reported * local)
            log_weight[np.abs(log_r) > 3] = -np.inf
            mean += np.minimum(local, 1e6)
        infections = cases + rng.poisson((1 - reported) * mean)
        eta[:, day] = rng.gamma(0.5, 10, count) if own_index and not day else rng.gamma(k * infections) / k
        total = total + infections
    weight = special.softmax(log_weight)
    return special.logsumexp(log_weight), weight @ third, weight @ total


@pytest.mark.parametrize(("reported", "own_index"), [(1.0, False), (0.5, False), (1.0, True)])
def test_the_likelihood_of_k_is_that_of_brute_force(reported, own_index):
    found = sample(CASES, IMPORTED, IMPORT_RATE, PMF, reported, 1, LONG, own_index=own_index)
    poisson = brute_force(1e9, reported, own_index)[0]
    for at in (35, 45, 55):
        truth = brute_force(np.exp(LOG_K[at]), reported, own_index)[0] - poisson
        assert found.k_likelihood[at] == pytest.approx(truth, abs=0.15)


@pytest.mark.parametrize("reported", [1.0, 0.5])
def test_at_a_fixed_k_rt_and_infections_are_those_of_brute_force(reported):
    found = sample(CASES, IMPORTED, IMPORT_RATE, PMF, reported, 1, LONG, k_prior=(np.log([0.3]), np.zeros(1)))
    _, log_r, infections = brute_force(0.3, reported)
    assert np.log(found.draws["R"][..., 2]).mean() == pytest.approx(log_r, abs=0.05)
    assert found.draws["infections"].sum(axis=2).mean() == pytest.approx(infections, rel=0.03)
    assert found.draws["k"] == pytest.approx(0.3)


def test_a_lone_case_has_the_closed_form():
    """It infects nobody with the chance (1 + R / k)^−k, as the interval is one day."""
    found = sample(np.array([0.0, 0, 1, 0, 0]), None, 0.0, np.array([0, 1.0]), 1.0, 1, LONG)
    log_r, k = np.linspace(-3, 3, 601), np.exp(LOG_K)[:, None]
    prior = special.softmax(-(log_r**2) / 2)
    truth = np.log((1 + np.exp(log_r) / k) ** -k @ prior / (np.exp(-np.exp(log_r)) @ prior))
    assert found.k_likelihood == pytest.approx(truth, abs=0.05)
    assert found.draws["R"].shape == (4, 1500, 5)
    assert not found.draws["eta"][..., [0, 1, 3, 4]].any()


def test_it_runs_on_until_it_has_mixed_or_is_at_its_limit():
    given = CASES, IMPORTED, IMPORT_RATE, PMF, 1.0, 1
    usual, cut = sample(*given), sample(*given, Effort(ess=1e6, most_sweeps=200))
    assert usual.ess >= 400
    assert usual.rhat <= 1.01
    assert cut.sweeps == 200
    assert cut.ess < 1e6
