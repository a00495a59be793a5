import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rt_hetero as rh
from rt_hetero.cli.inputs.delays import delay_from
from rt_hetero.cli.inputs.options import parse_options
from rt_hetero.epidemic.delays.delay import checked_delay

GI = rh.GenerationInterval.gamma(5, 2.5)


@pytest.mark.parametrize(("mean", "sd"), [(4, 2), (0.4, 0.6), (12, 8)])
def test_distributions_match_delays_drawn_from_a_uniform_time_of_day(mean, sd):
    rng, sigma = np.random.default_rng(1), np.sqrt(np.log1p((sd / mean) ** 2))
    for delay, times in (
        (rh.Delay.gamma(mean, sd), rng.gamma((mean / sd) ** 2, sd**2 / mean, 200_000)),
        (rh.Delay.lognormal(mean, sd), rng.lognormal(np.log(mean) - sigma**2 / 2, sigma, 200_000)),
    ):
        drawn = np.bincount((times + rng.random(len(times))).astype(int)) / len(times)
        assert_allclose(delay.pmf, drawn[: len(delay.pmf)], atol=0.01)
        assert delay.mean == pytest.approx(mean)
        assert 0 < drawn[len(delay.pmf) :].sum() < 0.0015


def test_delays_add_up():
    coin = rh.Delay.from_pmf([0.5, 0.5, 0])
    assert {coin + coin, sum([coin, coin])} == {rh.Delay.from_pmf([0.25, 0.5, 0.25])}
    assert (rh.Delay.gamma(4, 2) + rh.Delay.lognormal(3, 2)).mean == pytest.approx(7)


def test_a_series_is_read_by_its_lags():
    shares = pd.Series([3, 3, 1, 3]).value_counts(normalize=True)
    assert_array_equal(checked_delay(shares, "delay").pmf, [0, 0.25, 0, 0.75])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rh.Delay.gamma(-4, 2), "mean.*-4"),
        (lambda: rh.Delay.lognormal(300, 200), "365 days at most"),
        (lambda: rh.Delay.from_pmf([0.6, -0.1, 0.5]), "-0.1 at lag 1"),
        (lambda: rh.Delay.from_pmf([0.4, 0.8, 1]), "cumulative"),
        (lambda: checked_delay(pd.Series([0.5, 0.5], [-1, 0]), "delay"), "delay is a Series.*not -1"),
        (lambda: delay_from("--delay", "weibull(4,2)"), "--delay takes gamma"),
        (lambda: delay_from("--delay", "4"), "--delay takes gamma"),
        (lambda: delay_from("--delay", "gamma(-4,2)"), "--delay: .*-4"),
        (lambda: rh.simulate([1] * 10, GI, delay=rh.Delay.gamma(20, 2)), "delay is too long"),
    ],
)
def test_bad_delays_are_refused(make, message):
    with pytest.raises(rh.InputError, match=message):
        make()


def test_flags_spell_delays_and_leave_priors_alone(tmp_path):
    class Delayed(rh.Options):
        delay: rh.Delay | None = None
        k: rh.LogNormal = rh.LogNormal(0, 1)
        model_config = rh.Options.model_config | {"arbitrary_types_allowed": True}

    class Method:
        name, options = "method", Delayed

    (tmp_path / "a+b.csv").write_text("lag,p\n0,0.25\n1,0.75\n")
    pairs = ["delay=gamma(4,2) + lognormal(3,2)", "k=lognormal(3,2)", f"truncation={tmp_path / 'a+b.csv'}"]
    assert parse_options(pairs, [Method], []) == {
        "delay": rh.Delay.gamma(4, 2) + rh.Delay.lognormal(3, 2),
        "k": rh.LogNormal(3, 2),
        "truncation": rh.Delay.from_pmf([0.25, 0.75]),
    }
    assert delay_from("--delay", "0.5,0.5") == rh.Delay.from_pmf([0.5, 0.5])


def test_simulate_delays_and_truncates_each_case_of_the_same_epidemic():
    arguments = {"rt": [1.0] * 40, "gi": GI, "initial": [20_000] * 15, "seed": 1}
    plain = rh.simulate(**arguments)
    late = rh.simulate(**arguments, delay=[0, 0, 1], truncation=[0.25, 0.5, 0.25])
    assert list(plain) == ["date", "cases", "true_rt"]
    assert_array_equal(late["true_infections"], plain["cases"])
    assert_array_equal(late["true_cases"], np.r_[0, 0, plain["cases"][:-2]])
    assert_array_equal(late["cases"][:-2], late["true_cases"][:-2])
    assert_allclose((late["cases"] / late["true_cases"])[-2:], [0.75, 0.25], atol=0.015)


@pytest.mark.parametrize(
    ("name", "published"),
    [("sars", (1.5, 10.6)), ("influenza", (0.7, 2.8)), ("measles", (8.9, 17.7)), ("rsv", (3.1, 6.3))],
)
def test_incubation_periods_have_the_published_5th_and_95th_percentiles(name, published):
    mean, sd = rh.delays().loc[f"{name}-incubation", ["mean", "sd"]]
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    assert_allclose(mean * np.exp(sigma * np.array([-1.645, 1.645]) - sigma**2 / 2), published, atol=0.15)


def test_delays_by_name():
    for name, mean in rh.delays()["mean"].items():
        assert rh.Delay.named(name.upper()).mean == pytest.approx(mean)
    both = rh.Delay.lognormal(5.6, 4.4) + rh.Delay.gamma(3, 2)
    assert delay_from("--delay", "monkeypox-incubation+gamma(3,2)") == both
    with pytest.raises(rh.InputError, match=r"--delay: 'mpox' names several.*mpox-rash"):
        delay_from("--delay", "mpox")
