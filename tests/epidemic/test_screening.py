import re

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.epidemic.late.truncation import truncated
from rt_hetero.epidemic.schedule.gaps import settle
from rt_hetero.epidemic.screening import screen, suspect_end

GI = rh.GenerationInterval.gamma(5, 2.5)
WEEK = np.resize([1.2, 1.1, 1.1, 1.1, 1.1, 0.9, 0.5], 70)


def counts(mean=300, seed=0):
    return np.random.default_rng(seed).poisson(mean * WEEK).astype(float)


def headline(fit):
    """What follows the Rt line of the summary at once, if that line is marked."""
    return "".join(re.findall(r"IN DOUBT:\n((?:  Warning: .*\n?)+)", fit.summary()))


def scaled(days, factor):
    cases = counts()
    cases[days] = np.round(cases[days] * factor)
    return cases


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        (counts().cumsum(), "running totals"),
        (scaled(66, 6), "cases on day 67 are .* A backlog"),
        (scaled(slice(-4, None), [0.8, 0.6, 0.4, 0.1]), "days to day 70 have .* Incomplete"),
        (np.r_[scaled(-1, 0.2), np.nan], "The last report has"),
        (scaled(slice(40, None), 0), "to 0 after day 40"),
    ],
)
def test_a_fault_is_named_in_a_warning_and_in_the_summary(cases, message):
    method = (
        {"method": "homogeneous", "inference": "laplace"} if np.isnan(cases).any() else {"method": "cori"}
    )
    with pytest.warns(rh.RtHeteroWarning) as caught:
        fit = rh.estimate_rt(cases, GI, **method)
    assert caught.pop(rh.ModelWarning).message.args[0].endswith(fit.diagnostics.cautions[0])
    assert re.search(message, headline(fit))


def test_sound_curves_pass():
    days = np.arange(70)
    means = [3, 300, 1e5, 20 * 1.1**days, 5000 * 0.9**days, 1e4 * np.exp(-(((days - 60) / 15) ** 2))]
    curves = [counts(mean, seed) for mean in means for seed in range(20)]
    weekly = np.where(days % 7 == 6, counts(2000), 0)
    curves += [weekly, np.round(100 * 1.05**days), np.full(70, 50), counts() * (days % 7 < 5)]
    assert [screen(as_curve(each)) for each in curves] == [{}] * len(curves)


@pytest.mark.parametrize(
    ("cases", "unreported"),
    [
        (scaled(slice(-6, None), 0), 6),
        (scaled(slice(20, 32), 0), 12),
        (scaled(slice(-20, None), 0), 0),
        ([90, 60, 40, 20, 8, 3, 1, 0, 0, 0, 0, 0], 0),
        ([0, 0, 50, 60, 0, 55, 52], 1),
    ],
)
def test_a_run_of_zeros_is_believed_or_doubted_as_a_whole(cases, unreported):
    assert (settle(as_curve(cases), {"gaps": "missed"})[0].covers == 0).sum() == unreported


def faulty(data, name):
    return pd.read_csv(data.parent / "faults" / "curves" / f"{name}.csv")


@pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")
@pytest.mark.parametrize("method", ["heterogeneous", "nowcast"])
@pytest.mark.parametrize(("name", "days"), [("partial_last_week", 7), ("last_day_70_percent", 1)])
def test_an_incomplete_last_count_stands_in_every_headline(data, tmp_path, method, name, days):
    fit = rh.estimate_rt(faulty(data, name), GI, method, inference="laplace", seed=1)
    assert list(np.flatnonzero(suspect_end(fit.curve)[::-1])) == list(range(days))
    fit.save(tmp_path / "fit.rth")
    assert "may be incomplete" in headline(rh.load(tmp_path / "fit.rth"))
    assert re.search(r'class="rt-headline".*\s*<ol>\s*<li.*In doubt.*may be incomplete', fit._repr_html_())


@pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")
def test_the_regions_table_marks_the_region_in_doubt():
    dates = pd.date_range("2024-01-01", periods=70)
    curves = {"Sound": counts(), "Short": scaled(-1, 0.2)}
    table = pd.concat(pd.DataFrame({"region": k, "date": dates, "cases": v}) for k, v in curves.items())
    page = rh.estimate_regions(table, GI, "cori", seed=1)._repr_html_()
    rows = re.search(r"rt-answers\">.*?</table>", page, re.DOTALL).group()
    assert rows.count("in doubt") == rows.count("warning 1") == page.count("may be incomplete") == 1


@pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")
@pytest.mark.parametrize("method", ["heterogeneous", "homogeneous", "nowcast"])
def test_a_holiday_is_pooled(data, method):
    fit = rh.estimate_rt(faulty(data, "holiday_catch_up"), GI, method, inference="laplace", seed=1)
    assert fit.rt["median"][fit.rt["status"] == "ok"].iloc[-1] == pytest.approx(1, abs=0.05)
    assert not fit.diagnostics.caveats


@pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")
@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((method, {}) for method in ("cori", "wallinga_teunis", "bertozzi")),
        *(pytest.param(name, {}, marks=pytest.mark.needs_r) for name in ("epiestim_cori", "epiestim_wt")),
        ("homogeneous", {"reporting": "none", "inference": "laplace"}),
    ],
)
def test_a_holiday_taken_at_face_value_is_named(data, method, options):
    assert "holiday" in headline(rh.estimate_rt(faulty(data, "holiday_catch_up"), GI, method, **options))


def test_a_backlog_is_decisive_only_if_recent_and_taken_at_face_value():
    old, recent = as_curve(scaled(21, 6)), as_curve(scaled(66, 6))
    found = [screen(old), screen(recent, robust=True), screen(recent)]
    assert [list(each.values()) for each in found] == [[False], [False], [True]]


@pytest.mark.parametrize("dump", [-8, -5, -15])
def test_an_earlier_dump_neither_raises_nor_hides_a_doubt(dump):
    cases = scaled(dump, 15)
    assert not suspect_end(as_curve(cases)).any()
    cases[-1] //= 3
    assert suspect_end(as_curve(cases))[-1]


def test_a_short_curve_can_end_short():
    assert list(np.flatnonzero(suspect_end(as_curve([200, 210, 190, 205, 220, 215, 225, 60])))) == [7]


def test_counts_known_to_be_incomplete_raise_no_doubt():
    curve = as_curve(scaled(slice(-2, None), [0.7, 0.3]))
    assert suspect_end(curve).any()
    assert not suspect_end(truncated(curve, rh.Delay.from_pmf([0.3, 0.4, 0.3]))).any()
