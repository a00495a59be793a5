"""The search for the mode on sparse counts, and the surface around it."""

import numpy as np
import pytest

import rt_hetero as rh
from rt_hetero.epidemic.curve import Curve
from rt_hetero.estimators.bayesian.options import NowcastOptions
from rt_hetero.estimators.bayesian.realtime import density_of, usual_parts
from rt_hetero.models.realtime.laplace.posterior import approximate

GI = rh.GenerationInterval.gamma(4.8, 2.3)


def approximated(cases):
    options = NowcastOptions()
    return approximate(density_of(Curve(np.array(cases, float)), GI, options, usual_parts(options)), 400, 0)


@pytest.mark.parametrize("seed", range(6))
def test_it_settles_on_a_case_now_and_then(seed):
    assert approximated(np.r_[1, np.random.default_rng(seed).poisson(0.1, 89)]).mode.move < 0.2


@pytest.mark.parametrize("quiet", [12, 25, 45])
def test_a_lone_case_on_the_last_day_is_no_leap_in_rt(quiet):
    found = approximated(np.r_[np.random.default_rng(0).poisson(0.5, 45), np.zeros(quiet), 1])
    assert found.mode.move < 0.2
    assert np.quantile(np.exp(found.series["log_R"][:, -1]), 0.95) < 10


def test_a_line_through_the_evidence_is_the_surface_there():
    sample = approximated(np.random.default_rng(0).poisson(50, 40)).hypers
    rows, values = sample.pick(5, 0), np.linspace(-6, 8, 9)
    theta = np.repeat(rows, len(values), axis=0)
    theta[:, 2] = np.tile(values, len(rows))
    np.testing.assert_allclose(sample.evidence.along(rows, 2, values).ravel(), sample.evidence(theta))
