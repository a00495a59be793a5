"""`nowcast` with several streams, shares and concentrations, on epidemics whose Rt is known."""

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from benchmarks import streams as sim
from benchmarks.streams import GI, TO_ADMISSION, TO_CASE, TO_SEWER

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

STEADY = sim.epidemic(np.full(63, np.log(1.15)))
ADMISSIONS = sim.counted(STEADY.seen(TO_ADMISSION, 100), 200, np.random.default_rng(0))
CASES = sim.counted(STEADY.seen(TO_CASE, 1000), 100, np.random.default_rng(1))


def nowcast(data, **options):
    return sim.nowcast(data, **{"draws": 60} | options)


def beside(values, kind="count", counts=ADMISSIONS, **options):
    return nowcast(counts, delay=TO_ADMISSION, streams={"other": rh.Stream(values, kind, TO_CASE)}, **options)


def last(fit):
    return fit.rt["median"].iloc[-1]


def said(fit, words, among="notes"):
    return any(words in each for each in getattr(fit.diagnostics, among))


def test_a_fresher_stream_shows_a_turn_that_the_counts_cannot():
    truth, rng = sim.epidemic(np.log(np.repeat([1.2, 0.75], [52, 11]))), np.random.default_rng(0)
    late = sim.counted(truth.seen(TO_ADMISSION, 40), 200, rng)[:-4]
    early = sim.counted(truth.seen(TO_CASE, 1000), 200, rng)
    assert last(nowcast(late, delay=TO_ADMISSION)) > 1
    fit = beside(early, counts=late)
    assert fit.rt["date"].iloc[-1] == early.index[-1]
    assert last(fit) == pytest.approx(0.75, abs=0.12)


@pytest.mark.parametrize("kind", ["count", "share"])
@pytest.mark.parametrize("how", [None, *sim.BREAKS])
def test_a_stream_that_breaks_is_named_and_leaves_rt_alone(how, kind):
    values, days = (CASES, 8) if kind == "count" else (sim.weekly(CASES) / 1e6, 21)
    fit = beside(values if how is None else sim.broken(values, how, days), kind)
    assert last(fit) == pytest.approx(1.15, abs=0.1)
    assert said(fit, "The stream 'other'", "caveats") == (how is not None)


@pytest.mark.parametrize(
    ("values", "kind", "kept"),
    [
        ([210, 260, 190, 240, 280, 230, 250, 250, 250, 250], "count", 7),
        ([210, 260, 190, 240, 280, 230, 0, 0, 0, 0], "count", 6),
        ([2.1, 2.63, 1.94, 2.45, 2.81, 2.34, 2.57, 2.57, 2.57, 2.57], "share", 7),
        ([210, 260, 190, 240, 280, 230, 220, 270, 250, 250], "count", 10),
        ([9, 6, 7, 3, 1, 0, 0, 0, 0, 0], "count", 10),
        ([0.5, 0.4, 0.4, 0.3, 0.3, 0.2, 0.1, 0.1, 0.1, 0.1], "share", 10),
        ([210, 260, 190, 240, 280, 230, 0, 0, 0, 0], "concentration", 10),
    ],
)
def test_only_repeats_beyond_chance_are_left_out(values, kind, kept):
    curve = rh.Stream(pd.Series(values, pd.date_range("2024-01-01", periods=10)), kind).curve()
    assert (len(curve), bool(curve.cautions)) == (kept, kept < 10)


@pytest.mark.parametrize("kind", ["share", "concentration"])
def test_a_measurement_alone_gives_rt_at_any_scale_and_no_k(kind):
    rng = np.random.default_rng(0)
    values = sim.weekly(CASES) if kind == "share" else sim.sampled(STEADY, rng, undetected=0.25)
    small, large = (nowcast(rh.Stream(values * scale, kind, TO_SEWER)) for scale in (1e-6, 1e12))
    np.testing.assert_allclose(small.rt["median"], large.rt["median"], rtol=1e-3)
    error, coverage, _ = sim.scored(small, STEADY, slice(20, None))
    assert error < 0.15 / 2  # half that of saying that Rt is 1
    assert coverage > 0.9
    assert "k" not in small.parameters.index
    ahead = small.forecast(7).table["median"].mean() / (1e-6 * values.iloc[-1])
    assert 0.6 < ahead < 2.5


def test_zeros_after_a_fall_are_below_detection_and_no_plateau():
    truth = sim.epidemic(np.full(84, np.log(0.85)))
    values = sim.sampled(truth, np.random.default_rng(0), undetected=0.3)
    fit = nowcast(rh.Stream(values, "concentration", TO_SEWER))
    assert fit.rt["median"].iloc[-21] == pytest.approx(0.85, abs=0.1)
    assert sim.scored(fit, truth, slice(20, None))[1] > 0.9


def test_zurichs_wastewater_gives_episewers_rt(data):
    both = sim.zurich_against_episewer()
    assert len(both) == 96
    assert (both["median"] - both["median_peer"]).abs().mean() < 0.03


def test_a_rise_in_tests_is_no_rise_in_rt():
    tests = np.r_[np.full(40, 2000), 2000 * 1.06 ** np.arange(20)]
    cases = np.random.default_rng(0).poisson(0.08 * tests)
    assert last(nowcast(cases)) > 1.1
    assert last(nowcast(pd.DataFrame({"cases": cases, "denominator": tests}))) == pytest.approx(1, abs=0.05)


def test_a_zero_denominator_is_refused_under_a_count():
    with pytest.raises(rh.InputError, match="day 3 has 7 cases and a denominator of 0"):
        nowcast(pd.DataFrame({"cases": [5, 6, 7, 8, 9], "denominator": [50, 50, 0, 50, 50]}))


@pytest.mark.parametrize(
    ("values", "kind", "message"),
    [
        (CASES, "shares", "no kind 'shares'.*'share'"),
        ([1, 2, 3], "count", "Series with a date index.*not list"),
        (pd.DataFrame({"day": [1], "value": [1]}), "count", r"a table with \['day', 'value'\]"),
        (pd.Series([1.0, 2.0]), "share", "must be a date.*row 1"),
        (CASES.where(CASES.index != "2024-01-09", -1), "share", r"negative, but row 3 \(2024-01-09\)"),
        (CASES.where(CASES.index != "2024-01-09", np.inf), "concentration", "finite number.*row 3"),
        (CASES.iloc[[0, 1, 1]], "count", "2024-01-08 has another in row 3"),
        (
            pd.DataFrame({"date": CASES.index[:2], "value": 1, "region": ["a", None]}),
            "count",
            "row 2 has none",
        ),
    ],
)
def test_a_stream_refuses_bad_values(values, kind, message):
    with pytest.raises(rh.InputError, match=message):
        rh.Stream(values, kind)


@pytest.mark.parametrize("days", [-100, 100])
def test_a_stream_must_overlap_the_counts(days):
    with pytest.raises(
        rh.InputError, match=r"'other', from .* has 0 values above 0 on the days of the counts"
    ):
        beside(CASES.shift(days, freq="D"))


def test_a_stream_that_ended_before_the_fitted_days_is_not_used():
    counts = pd.Series(
        np.random.default_rng(0).poisson(200, 60), pd.date_range("2023-01-07", periods=60, freq="7D")
    )
    fit = beside(counts[:20] / 1000, "share", counts, endemic=True)
    assert said(fit, "'other' has too few values")
    assert fit.plot().axes
    assert last(fit) == pytest.approx(1, abs=0.1)


def test_a_stream_may_start_earlier_and_end_sooner():
    fit = beside(CASES[:40], counts=ADMISSIONS[20:])
    assert last(fit) == pytest.approx(1.15, abs=0.1)
    assert not said(fit, "The stream", "caveats")


def test_a_region_missing_from_a_stream_is_fitted_without_it():
    def table(values, name, regions):
        return pd.concat(
            pd.DataFrame({"date": values.index, name: values.to_numpy(), "region": r}) for r in regions
        )

    streams = {"other": rh.Stream(table(CASES, "value", ["a"]))}
    fits = rh.estimate_regions(
        table(ADMISSIONS, "cases", "ab"), GI, "nowcast", streams=streams, draws=60, workers=1
    ).fits
    assert "other.noise" in fits["a"].parameters.index
    assert "other.noise" not in fits["b"].parameters.index
    assert said(fits["b"], "'other' has no values above 0 for this region")


@pytest.mark.parametrize(
    ("data", "options", "name"),
    [
        (ADMISSIONS, {"streams": {"visits": rh.Stream(CASES)}}, "'visits'"),
        (ADMISSIONS, {"population": 10**6}, "'susceptible'"),
        (ADMISSIONS, {"endemic": True}, "'feedback'"),
        (
            pd.DataFrame({"cases": ADMISSIONS.to_numpy(), "denominator": CASES.to_numpy()}),
            {},
            "'denominator'",
        ),
        (rh.Stream(CASES, "share"), {}, "'infections without k'"),
    ],
)
def test_nuts_names_what_it_lacks(data, options, name):
    with pytest.raises(rh.InputError, match=f"NUTS cannot fit.*{name}.*laplace"):
        nowcast(data, inference="nuts", **options)


def test_weekly_admissions_do_not_go_to_nuts():
    counts = sim.weekly(sim.counted(STEADY.seen(TO_ADMISSION, 4), 50, np.random.default_rng(0)))
    assert said(nowcast(counts, inference="auto"), "This is the Laplace approximation")
