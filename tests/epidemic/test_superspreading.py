import re
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import rt_hetero as rh
from rt_hetero.output.dispersion import dispersion_draws
from rt_hetero.output.words import percent_range


def share_by_quadrature(k, log_x):
    """(q, T) for the cases above x: the integrals of p(u) and of u·p(u), taken over log(k·u)."""
    with mp.workdps(30):
        k, start = mp.mpf(k), mp.log(k) + log_x
        centre, width = mp.log(k + 1), 1 / mp.sqrt(k + 1)
        knots = [start, *(v for v in (centre + s * width for s in (-40, -10, -3, 0, 3, 6, 12)) if v > start)]
        constant = mp.loggamma(k)
        return [
            float(mp.quad(lambda v, a=k + j: mp.exp(a * v - mp.exp(v) - constant), knots) / k**j)
            for j in (0, 1)
        ]


@pytest.mark.parametrize(
    ("k", "log_x"),
    [(1e-4, 8), (1e-4, -2000), (0.01, 1), (0.18, 0), (0.18, 4), (10, 0.3)]
    + [(k, z / k**0.5) for k in (9e4, 1.1e5, 1e9, 1e14) for z in (-1, 5)],
)
def test_transmission_share_matches_quadrature(k, log_x):
    q, share = share_by_quadrature(k, log_x)
    assert rh.transmission_share(k, q) == pytest.approx(share, rel=1e-9, abs=0)


def test_transmission_share_has_its_limits_and_falls_with_k():
    k, q = np.r_[np.logspace(-4, 20, 200), np.inf], np.linspace(0, 1, 21)
    shares = rh.transmission_share(k[:, None], q)
    assert (np.diff(shares, axis=0) <= 0).all()
    assert (shares[:, 0] == 0).all()
    assert (shares[:, -1] == 1).all()
    assert (shares[-1] == q).all()
    np.testing.assert_allclose(rh.transmission_share(1, q[1:]), q[1:] * (1 - np.log(q[1:])))


def test_non_transmitting_share():
    k = np.logspace(-4, 4, 9)
    np.testing.assert_allclose(rh.non_transmitting_share(k, 2.5), stats.nbinom.pmf(0, k, k / (k + 2.5)))
    np.testing.assert_allclose(rh.non_transmitting_share([1e17, np.inf]), np.exp(-1), rtol=1e-14)
    assert rh.non_transmitting_share(0.1, 0) == 1


@pytest.mark.parametrize(("low", "high", "q"), [(0.3, 0.95, 0.2), (0.1001, 0.9999, 0.1)])
def test_a_prior_for_k_holds_the_belief(low, high, q):
    prior = rh.LogNormal.from_share(low, high, q=q, probability=0.9)
    k = stats.lognorm(prior.sigma, scale=np.exp(prior.mu)).ppf([0.95, 0.05])
    np.testing.assert_allclose(rh.transmission_share(k, q), [low, high])


@pytest.mark.parametrize(("low", "high"), [(3, 4), (1, 30), (3, 3.001)])
def test_a_prior_for_the_length_scale_holds_the_belief_despite_its_cut(low, high):
    prior = rh.Normal.from_surges(low, high)
    scales = stats.truncnorm(-prior.mean / prior.sd, np.inf, prior.mean, prior.sd).ppf([0.975, 0.025])
    np.testing.assert_allclose(365 / (2 * np.pi * scales), [low, high])


def test_prior_curves_surge_as_often_as_believed():
    above = rh.draw_rt_prior(366, length_scale=rh.Normal.from_surges(5.9, 6.1), seed=1) > 1
    surges = (above[:, 1:] & ~above[:, :-1]).sum(axis=1)
    assert abs(surges.mean() - 6) < 4 * stats.sem(surges)


@pytest.mark.parametrize("pin_ends", [False, True])
def test_prior_curves_have_the_kernels_covariance(pin_ends):
    f = np.log(rh.draw_rt_prior(40, length_scale=25, amplitude=0.5, pin_ends=pin_ends, draws=3000, seed=1))
    cov = 0.25 * np.exp(-(np.subtract.outer(np.arange(40), np.arange(40)) ** 2) / (2 * 25**2))
    if pin_ends:
        ends = cov[[0, -1]]
        cov = cov - ends.T @ np.linalg.inv(ends[:, [0, -1]]) @ ends
    error = np.sqrt((np.abs(np.outer(cov.diagonal(), cov.diagonal())) + cov**2) / len(f))
    assert (np.abs(f.T @ f / len(f) - cov) < 4 * error + 1e-12).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rh.transmission_share([1, 0], 0.2), "0 at position 1"),
        (lambda: rh.transmission_share(np.nan, 0.2), "k must"),
        (lambda: rh.transmission_share(1, 20), "20% as 0.2"),
        (lambda: rh.transmission_share([1, 2], [0.1, 0.2, 0.3]), "broadcast"),
        (lambda: rh.non_transmitting_share(1, -1), "r must"),
        (lambda: rh.non_transmitting_share("1"), "number"),
        (lambda: rh.LogNormal.from_share(30, 95), "30% as 0.3"),
        (lambda: rh.LogNormal.from_share(0.2, 0.9), "Raise it"),
        (lambda: rh.Normal.from_surges(4, 3), "low first"),
        (lambda: rh.Normal.from_surges(0.1, 50), "Narrow"),
        (lambda: rh.draw_rt_prior(60, length_scale=1e9), "at most"),
        (lambda: rh.plot_rt_prior([1, 2]), "draw, day"),
        (lambda: rh.LogNormal(0, 1).plot_transmission(ax=3), "Axes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rh.InputError, match=message):
        call()


@pytest.fixture(scope="module")
def fit(paper_case, paper_gi):
    return rh.estimate_rt(paper_case, paper_gi, seed_days=5, inference="laplace", seed=1)


def test_the_summary_says_what_k_means_and_which_interval_it_gives():
    import arviz

    cases = rh.read_cases(Path(__file__).parents[2] / "examples" / "sars_2003_hong_kong.csv")
    fit = rh.estimate_rt(cases, rh.GenerationInterval.named("sars"), "nowcast", seed=1)
    k = dispersion_draws(fit).ravel()
    assert np.median(k) == pytest.approx(fit.evidence.k.median, rel=0.02)
    shares = stats.gamma.sf(stats.gamma.isf(0.2, k), k + 1)
    for interval, label, bounds in (
        ("equal-tailed", "95% equal-tailed interval", lambda x: np.quantile(x, [0.025, 0.975])),
        ("hdi", "95% HDI", lambda x: arviz.hdi(x, 0.95)),
    ):
        text = fit.summary(interval)
        assert f"cause {percent_range(*bounds(shares))} of infections ({label})" in text
        assert f"{percent_range(*bounds((1 + 1 / k) ** -k))} of those infected infect nobody" in text
        shown = re.search(rf"k: median .*{label} ([\d.]+)–([\d.]+)", text).groups()
        np.testing.assert_allclose(list(map(float, shown)), bounds(k), rtol=0.01)
    with pytest.raises(rh.InputError, match="hdi"):
        fit.summary("hpd")


def test_a_fixed_k_has_no_interval_and_no_joint_plot(paper_case, paper_gi):
    fixed = rh.estimate_rt(paper_case, paper_gi, k=1, inference="laplace", seed=1)
    assert "cause 52% of infections (k fixed)" in fixed.summary("hdi")
    with pytest.raises(rh.InputError, match="fixed"):
        fixed.plot_joint()


def test_the_plots_show_the_numbers(fit):
    q, share = rh.LogNormal(0, 1).plot_transmission().axes[0].lines[0].get_data()
    np.testing.assert_allclose(share[1:], q[1:] * (1 - np.log(q[1:])))
    q, share = fit.plot_transmission().axes[0].lines[0].get_data()
    np.testing.assert_allclose(share, rh.transmission_share(np.median(fit.draws("k")), q))
    np.testing.assert_array_equal(fit.plot_joint().axes[0].lines[0].get_ydata(), fit.draws("k").ravel())
    curves = rh.draw_rt_prior(30, draws=20, seed=1)
    np.testing.assert_allclose(rh.plot_rt_prior(curves).axes[0].lines[0].get_ydata(), np.median(curves, 0))
