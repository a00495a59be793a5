"""Whether an outbreak is over, against closed forms, a simulation of single cases and a published result."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import rt_hetero as rh
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.models.published.model import Published
from rt_hetero.models.realtime.model import RealTime
from rt_hetero.models.realtime.momentum import Momentum
from rt_hetero.models.realtime.parts.susceptibles import Susceptibles
from rt_hetero.models.realtime.stream import StreamModel
from rt_hetero.models.realtime.transmission import Transmission

PMF = np.array([0, 0.1, 0.2, 0.4, 0.2, 0.1])
GI, DAYS, DRAWS = rh.GenerationInterval.from_pmf(PMF), 12, 1000
BOTH = pytest.mark.parametrize("real_time", [False, True])


def known(
    cases, r, real_time=True, k=0.5, luck=1.0, probability=1.0, delay=None, dated=True, parts=(), **curve
):
    """A fit that is sure of Rt, and whose momentum is each day's infections times each draw's `luck`."""
    cases = np.r_[np.zeros(DAYS - len(cases)), cases]
    dates = {"date": pd.date_range(end="2024-01-28", periods=DAYS)} if dated else {}
    curve = dataclasses.replace(as_curve(pd.DataFrame({**dates, "cases": cases})), **curve)
    eta = np.resize(luck, DRAWS)[:, None] * cases
    series = {"R": r, "eta": eta / probability if real_time else r * eta}
    if real_time:
        series |= {"infections": cases / probability, "expected": cases, "completed": cases}
        series |= {part.name: part.population for part in parts}
    values = {name: np.broadcast_to(each, (1, DRAWS, DAYS)).astype(float) for name, each in series.items()}
    scalars = {"k": k, "length_scale": 1e6, "step_sd": 0.0, "volatility": 0.0}
    values |= {name: np.full((1, DRAWS), value) for name, value in scalars.items()}
    model, quantity = Published(0.5, 0.0, probability), "cohort"
    if real_time:
        transmission, streams = Transmission(parts, memory=1.0), (StreamModel((), delay),)
        model, quantity = RealTime(transmission, Momentum(k, probability), streams, 0.0), "instantaneous"
    return rh.Fit("known", quantity, curve, GI, {}, 1, rh.Estimate(values, seed_days=1, model=model))


@BOTH
def test_with_known_momentum_the_chance_is_that_of_no_poisson_event(real_time):
    fit = known([3, 0], 0.8, real_time)
    ending = fit.ending()
    assert ending.table["chance_over"].to_numpy() == pytest.approx(np.exp(-2.4 * (1 - PMF.cumsum()[1:])))
    assert ending.table["t"].tolist() == [12, 13, 14, 15, 16]
    assert ending.chance_over == pytest.approx(fit.forecast(3).chance_already_ended)
    assert ending.day_sure(0.1) == ending.table["date"][0] == pd.Timestamp("2024-01-28")
    assert ending.day_sure(0.75) == pd.Timestamp("2024-01-31")
    assert known([3, 0], 0.8, real_time, dated=False).ending().day_sure() == 16


@BOTH
def test_silence_tells_against_a_large_momentum(real_time):
    """One case's children are negative binomial, and each is born by day t with the chance F(t)."""
    k, r = 0.2, 2.0
    luck = stats.gamma.ppf((np.arange(DRAWS) + 0.5) / DRAWS, k, scale=1 / k)
    table = known([1], r, real_time, k, luck).ending().table
    assert table["chance_over"].to_numpy() == pytest.approx(((k + r * PMF.cumsum()) / (k + r)) ** k, abs=1e-3)


@BOTH
def test_a_stated_rt_draws_the_momentum_anew(real_time):
    """The first case must have infected the other two, who have had no time to infect anybody."""
    k, r, cases = 0.3, 1.5, [1, 0, 0, 2]
    ending = known(cases, 0.1, real_time, k, luck=9.0).ending(rt=r)
    first = ((k + r * PMF[:4].sum()) / (k + r)) ** (k + 2)
    assert ending.chance_over == pytest.approx(first * (k / (k + r)) ** (2 * k), abs=0.012)
    assert "Rt is taken to be 1.5" in str(ending)


def single_cases(mean, r, k, probability, delay, outbreaks=60_000):
    """Each outbreak's first and last report and last infection, from a momentum of `mean` on day 0."""
    rng = np.random.default_rng(3)
    first, last, reported = np.full(outbreaks, 999), np.zeros(outbreaks, int), np.zeros(outbreaks, int)
    of, day, force = np.arange(outbreaks), np.zeros(outbreaks, int), np.full(outbreaks, r * mean)
    while of.size:
        children = rng.poisson(force)
        of, day = np.repeat(of, children), np.repeat(day, children) + rng.choice(6, children.sum(), p=PMF)
        seen = rng.random(len(of)) < probability
        np.minimum.at(first, of[seen], day[seen] + rng.choice(len(delay), seen.sum(), p=delay))
        np.maximum.at(last, of, day)
        np.add.at(reported, of, seen)
        force = rng.gamma(k, r / k, len(of))
    return first, last, reported


@BOTH
def test_unreported_chains_keep_an_outbreak_going(real_time):
    ending = known([1], 0.8, real_time, probability=0.4).ending()
    first, last, reported = single_cases(1 / 0.4, 0.8, 0.5, 0.4, [1.0])
    for day in (0, 3, 6, 9):
        truth = ((reported == 0) & (last <= day))[first > day].mean()
        assert ending.table["chance_over"][day] == pytest.approx(truth, abs=0.01)
    assert ending.final_size.median == 1 + np.median(reported)
    assert (1 + reported <= ending.final_size.upper_90).mean() == pytest.approx(0.95, abs=0.01)
    assert "40% of infections are reported" in str(ending)


def test_infections_that_are_not_yet_reported_count():
    delay, rng = np.array([0.1, 0.2, 0.3, 0.4]), np.random.default_rng(4)
    ending = known([1], 0.6, delay=rh.Delay.from_pmf(delay)).ending()
    first, _, reported = single_cases(1, 0.6, 0.5, 1.0, delay)
    awaited = rng.poisson(delay[1:], (len(first), 3))
    first = np.where(awaited.any(axis=1), np.minimum(first, 1 + np.argmax(awaited > 0, axis=1)), first)
    for day in (0, 2, 4, 6):
        assert ending.table["chance_over"][day] == pytest.approx(
            (first[first > day] == 999).mean(), abs=0.012
        )
    assert ending.final_size.median == 1 + np.median(reported + awaited.sum(axis=1))


def test_late_reports_count_until_they_are_due():
    late = {"completeness": np.r_[np.ones(DAYS - 2), 0.75, 0.25], "completeness_sd": np.zeros(DAYS)}
    ending = known([2, 1], 1e-9, **late).ending()
    assert ending.table["chance_over"].to_numpy() == pytest.approx(np.exp([-(2 * 0.25 + 0.75), -0.25, 0]))


@BOTH
def test_the_final_size_follows_the_law_of_total_progeny(real_time):
    """With Poisson(m) founders and Poisson(r) children, the total is generalised Poisson."""
    m, r, n = 8.0, 0.8, np.arange(2000)
    cdf = np.exp(np.log(m) + (n - 1) * np.log(m + r * n) - m - r * n - special.gammaln(n + 1)).cumsum()
    size = known([10], r, real_time, k=1e9).ending().final_size
    expected = 10 + np.searchsorted(cdf, [0.5, 0.05, 0.95])
    assert (size.median, size.lower_90, size.upper_90) == pytest.approx(expected, rel=0.05)


@BOTH
def test_an_outbreak_that_may_not_die_out_has_no_upper_bound(real_time):
    dies = optimize.brentq(lambda q: (1 + 2 * (1 - q) / 0.5) ** -0.5 - q, 0, 0.99)
    ending = known([1], 2.0, real_time, luck=0.5).ending()
    assert ending.final_size.chance_unbounded == pytest.approx(1 - math.exp(dies - 1), abs=0.015)
    assert math.isfinite(ending.final_size.median)
    assert ending.final_size.upper_90 == math.inf
    assert "to no limit" in str(ending)


def test_a_population_bounds_the_final_size():
    attacked = optimize.brentq(lambda z: 1 - math.exp(-2 * z) - z, 0.1, 1)
    size = known([50], 2.0, parts=(Susceptibles(1e5),)).ending().final_size
    assert size.median == pytest.approx(1e5 * attacked, rel=0.01)
    assert size.chance_unbounded == 0


def test_the_chances_of_hart_et_al_for_equateur(data):
    cases = pd.read_csv(data / "outbreaks" / "ebola_equateur_2020.csv")
    gi = rh.GenerationInterval.epiestim(15.3, 9.3, 74)
    chances = rh.estimate_rt(cases, gi, "outbreak", k=0.18, seed=1).ending(rt=0.95).table.set_index("date")
    found = chances.loc[["2020-10-02", "2020-10-12", "2020-10-17"], "chance_over"]
    assert found.tolist() == pytest.approx([0.726, 0.925, 0.963], abs=0.02)


def test_where_cases_have_stopped_the_ending_leads(tmp_path):
    fit = known([9, 9, 2, 0, 0, 0, 0], 0.8)
    opening = "The chance that the outbreak is over is 85% on "
    assert fit.latest.chance_over == pytest.approx(math.exp(-0.16))
    assert str(fit.latest).startswith(f"{opening}2024-01-28, after 4 days without a case.")
    assert fit.summary().split("\n")[1].strip().startswith(opening)
    page = fit.report(tmp_path / "report.html", forecast=0).read_text()
    assert page.index(f"{opening}28 Jan 2024") < page.index("Was it growing?")
    assert "95% sure on 29 Jan 2024" in page
    line = next(each for each in fit.ending().plot().axes[0].lines if each.get_label() == "If no case comes")
    assert line.get_ydata()[:3] == pytest.approx([math.exp(-0.16), 1, 1])


def test_a_quiet_weekend_is_no_ending():
    found = known([9, 9, 2, 0, 0], 0.8).latest
    assert found.to_dict()["chance_over"] is None
    assert "over is" not in str(found)


def test_fits_that_cannot_tell_say_why():
    fit = known([3, 0], 0.8)
    with pytest.raises(rh.InputError, match="needs a model of transmission"):
        rh.estimate_rt([5, 6, 7, 6, 5, 4, 3, 4, 3, 2, 2, 1, 1, 1], GI, "cori").ending()
    with pytest.raises(rh.InputError, match="a share does not say how many"):
        known([3, 0], 0.8, kind="share").ending()
    withheld = as_curve(pd.DataFrame({"cases": np.r_[np.zeros(DAYS - 2), 3, 2]}))
    with pytest.raises(rh.InputError, match="left out 2 of them"):
        known([3, 0], 0.8, False, as_reported=withheld).ending()
    with pytest.raises(rh.InputError, match="needs each day's infections"):
        known([3, 0], 0.8, False, probability=0.5).ending(rt=1)
    for rt in (0, math.nan, "1", True):
        with pytest.raises(rh.InputError, match="rt must be a number"):
            fit.ending(rt=rt)
    with pytest.raises(rh.InputError, match=r"For 95%, give 0\.95"):
        fit.ending().day_sure(95)
    fit.options["endemic"] = True
    with pytest.raises(rh.InputError, match="endemic disease has no ending"):
        fit.ending()
