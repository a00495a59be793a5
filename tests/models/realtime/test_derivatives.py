"""The real-time model's hand-written derivatives against finite differences, and its draws of jumps."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import rt_hetero as rh
from rt_hetero.epidemic.curve import Curve, as_curve
from rt_hetero.epidemic.streams import with_streams
from rt_hetero.estimators.bayesian.options import NowcastOptions
from rt_hetero.estimators.bayesian.realtime import Shared, density_of, usual_parts
from rt_hetero.models.realtime.course import Course
from rt_hetero.models.realtime.dual import Dual
from rt_hetero.models.realtime.laplace.jumps import recent_jumps
from rt_hetero.models.realtime.laplace.linear import Linear
from rt_hetero.models.realtime.laplace.mode import find_mode, prior_derivatives
from rt_hetero.models.realtime.parts.common_trend import CommonTrend
from rt_hetero.models.realtime.parts.season import Season
from rt_hetero.models.realtime.terms import Breaking, LogGamma, Measurements, Student
from tests.models.realtime.test_nowcast_density import DELAY, GI, awkward_curve


def density_for(curve, **given):
    options = NowcastOptions(**given)
    return density_of(curve, GI, options, usual_parts(options))


def differences(function, point, step=1e-6):
    return np.transpose(
        [(function(point + h) - function(point - h)) / (2 * step) for h in step * np.eye(len(point))]
    )


def with_every_part():
    """Counts with a denominator, and a weekly share and a concentration with zeros that are fresher."""
    rng, dates = np.random.default_rng(0), pd.date_range("2024-01-01", periods=28)
    counts = pd.DataFrame({"date": dates, "cases": rng.poisson(40, 28), "denominator": rng.uniform(5, 9, 28)})
    streams = {
        "visits": rh.Stream(pd.Series([0.02, 0.03, 0.0, 0.04], dates[6::7]), "share", [0.5, 0.5]),
        "sewer": rh.Stream(
            pd.Series([7e9, 0, 9e9, 4e9, 0, 6e9], dates[[1, 4, 9, 15, 20, 26]]), "concentration"
        ),
    }
    options = NowcastOptions(endemic=True, population=5000, delay=DELAY)
    rising = Course.of(-30, 30, np.array([0.1, 0.6]))
    parts, shared = [*usual_parts(options), Season(rising)], Shared(CommonTrend(rising, rising, rising))
    density = density_of(with_streams(as_curve(counts[:26]), streams)[0], GI, options, parts, shared)
    wanted = {"ratio", "feedback", "common_trend", "season", "susceptible", "denominator"}
    assert wanted <= {part.name for part in density.model.parts}
    assert density.model.momentum.k is None
    return density


@pytest.fixture(params=["filtered", "delayed", "every part"])
def somewhere(request):
    if request.param == "every part":
        density = with_every_part()
    else:
        delay = DELAY if request.param == "delayed" else None
        density = density_for(awkward_curve(), delay=delay, reporting_probability=0.7)
    point = density.start + np.random.default_rng(0).normal(0, 0.2, len(density.start))
    return density, point, density.gain(point, density.hypers.start)


def test_every_row_of_the_density_has_its_slopes(somewhere):
    density, point, gain = somewhere

    def rows(at):
        return np.concatenate(
            [t.residual if isinstance(t, LogGamma) else t.value for t in density.terms(at, gain)]
        )

    jacobian = Linear(density, density.terms(point, gain)).jacobian.toarray()
    np.testing.assert_allclose(jacobian, differences(rows, point), atol=1e-6)


def test_every_series_has_its_slopes(somewhere):
    density, point, gain = somewhere
    series = density.series(point, gain)
    numeric = differences(
        lambda at: np.concatenate([s.value for s in density.series(at, gain).values()]), point
    )
    for name, each in series.items():
        own, numeric = numeric[: len(each)], numeric[len(each) :]
        dense = np.zeros(own.shape)
        np.add.at(dense, (np.arange(len(each))[:, None], each.columns), each.slopes)
        np.testing.assert_allclose(dense, own, atol=1e-6, err_msg=name)


def test_the_working_residuals_give_the_score_of_each_terms_loss(somewhere):
    density, point, gain = somewhere
    linear = Linear(density, density.terms(point, gain))
    variance = linear.variance(density.hypers.start)

    def loss(at):
        triples = zip(linear.terms, density.terms(at, gain), linear.rows, strict=True)
        return sum(old.loss(new.value, variance[rows]) for old, new, rows in triples)

    score = linear.jacobian.T @ (linear.residual / variance)
    np.testing.assert_allclose(score, differences(loss, point), rtol=1e-5, atol=1e-2)


def test_leverages_give_the_slope_of_the_evidence(somewhere):
    density, point, gain = somewhere
    linear = Linear(density, density.terms(point, gain))
    variance = linear.variance(density.hypers.start)
    found = linear.solve(variance)
    slope = 0.5 * ((found.residual**2 + linear.row_variances(found.factor)) / variance - 1)
    numeric = differences(lambda log: linear.solve(np.exp(log)).log_evidence, np.log(variance), 1e-4)
    np.testing.assert_allclose(slope, numeric, atol=1e-4)


def test_the_priors_derivatives():
    hypers = density_for(awkward_curve()).hypers
    slope, curvature = prior_derivatives(hypers, hypers.start + 0.3)
    sds = np.array([prior.sigma for prior in hypers.priors.values()])
    np.testing.assert_allclose([slope, curvature], [-0.3 / sds**2, 1 / sds**2], rtol=1e-5)


def rows_at(values):
    return Dual(np.asarray(values), np.arange(len(values))[:, None], np.ones((len(values), 1)))


def test_a_zero_has_the_slope_and_curvature_of_being_below_detection():
    def loss(level):
        return -stats.norm.logcdf(np.log(2.0), level, 0.5)

    for level in (-0.5, 0.7, 3.0):
        term = Measurements(rows_at([level, 1.0]), np.arange(2), np.array([0.0, 2.0]), "")
        up, down = loss(level + 1e-3), loss(level - 1e-3)
        assert term.residual[0] / term.fixed[0] == pytest.approx((up - down) / 2e-3, rel=1e-4)
        assert 1 / term.fixed[0] == pytest.approx((up + down - 2 * loss(level)) / 1e-6, rel=1e-4)


@pytest.mark.parametrize("breaks", [0, 0.02])
@pytest.mark.parametrize(("mean", "cavity"), [(0.0, 0.01), (0.15, 0.002), (1.0, 0.01)])
def test_a_heavy_tailed_step_matches_the_moment_and_slope_of_its_integral(mean, cavity, breaks):
    def moment(power, variance):
        def tilted(x):
            prior = (1 - breaks) * stats.t.pdf(x, 3, scale=np.sqrt(variance / 3)) + breaks * stats.norm.pdf(x)
            return x**power * prior * stats.norm.pdf(x, mean, cavity**0.5)

        return integrate.quad(tilted, -1, 2, points=[0, mean])[0]

    term, variance = Breaking(rows_at([0.0]), chance=breaks) if breaks else Student(rows_at([0.0])), 0.03**2
    widening, slope = term.widening(*np.array([[variance], [mean], [cavity]]))
    share = widening * variance / (widening * variance + cavity)
    assert share**2 * mean**2 + share * cavity == pytest.approx(
        moment(2, variance) / moment(0, variance), rel=0.01
    )
    numeric = np.log(moment(0, variance * np.exp(1e-3)) / moment(0, variance * np.exp(-1e-3))) / 2e-3
    assert slope == pytest.approx(numeric, abs=0.01)


def mode_of(rt, level, seed, delay=(1,)):
    """Of an epidemic whose instantaneous Rt is `rt`."""
    rng, infections = np.random.default_rng(seed), [level] * GI.max_days
    for r in rt:
        infections.append(r * np.dot(infections[: -GI.max_days - 1 : -1], GI.pmf[1:]))
    expected = np.convolve(infections, delay)[GI.max_days : len(infections)]
    cases = rng.negative_binomial(50, 50 / (50 + expected))
    return find_mode(density_for(Curve(cases.astype(float)), k=rh.LogNormal(3.0, 0.5), delay=list(delay)))


def test_a_jump_is_allowed_on_its_own_day_alone():
    mode = mode_of([1.3] * 30 + [0.5] * 25, 100, 1, delay=[0.125] * 8)
    widening = mode.widening[mode.linear.of_kind(Student)[0][1]]
    days = np.flatnonzero(widening > 10) + 1 - 4  # Step 0 leads to day 1 of an Rt that starts a delay early.
    assert days.size
    assert np.abs(days - 30).max() <= 2


def test_the_last_step_has_the_heavy_tail_of_its_prior():
    """One noisy count says little of it, so a step of over five sds is about as likely as under the t."""
    mode, count = mode_of([1.0] * 50, 100, 2), 200_000
    rows, rng = mode.linear.of_kind(Student)[0][1], np.random.default_rng(0)
    unit, steps = recent_jumps(mode, 1, count, rng)
    assert (mode.linear.jacobian @ unit)[rows][-1] == pytest.approx(1)
    sd = np.sqrt(mode.linear.variance(mode.theta)[rows][-1])
    drawn = steps[0] + np.sqrt(mode.variance(mode.theta)[rows][-1]) * rng.standard_normal(count)
    assert np.mean(np.abs(drawn) > 5 * sd) == pytest.approx(2 * stats.t.sf(5 * np.sqrt(3), 3), rel=0.4)
