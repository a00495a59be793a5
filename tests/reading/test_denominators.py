import warnings

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.epidemic.late.triangle import curve_from
from rt_hetero.epidemic.levels import effort
from rt_hetero.epidemic.schedule.gaps import settle

GI = rh.GenerationInterval.gamma(5, 2.5)
FAULTS = [
    ("tests_rise.csv", "cases", "tests", 1.0),
    ("hospitals_reporting.csv", "admissions", "pct_hospitals_reporting", 1.1),
]


def fitted(cases, method="nowcast", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rh.RtHeteroWarning)
        return rh.estimate_rt(cases, GI, method, seed=1, **options)


def doubts(cases):
    fit = fitted(cases, "cori", spread=True)
    return [each for each in fit.diagnostics.caveats if "not used as a denominator" in each]


def daily(**columns):
    days = len(next(iter(columns.values())))
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=days), **columns})


@pytest.mark.parametrize(("file", "cases", "column", "truth"), FAULTS)
def test_the_denominator_gives_the_true_rt(data, file, cases, column, truth):
    table = rh.read_cases(data.parent / "faults" / "curves" / file, cases=cases, denominator=column)
    fit = fitted(table, inference="laplace")
    last = fit.rt.iloc[-1]
    assert last["lower_95"] < truth < last["upper_95"]
    assert last["median"] == pytest.approx(truth, abs=0.05)
    assert not fit.diagnostics.caveats


@pytest.mark.parametrize(("file", "cases", "column", "truth"), FAULTS)
def test_an_unused_denominator_is_named_with_the_file_and_the_fit(data, file, cases, column, truth):
    path = data.parent / "faults" / "curves" / file
    table = rh.read_cases(path, cases=cases)
    assert any(f'denominator="{column}"' in note for note in table.attrs["notes"])
    assert f'denominator="{column}"' in doubts(table)[0]
    assert not doubts(table[: len(table) // 2])
    frame = pd.read_csv(path).set_axis(["date", "cases", column], axis=1)
    assert "Rename it 'denominator'" in doubts(frame)[0]


def test_only_the_region_whose_answer_is_at_stake_is_warned(read):
    days = np.arange(42)
    rise, noise = np.exp(0.04 * np.maximum(days - 21, 0)), 5 * (days % 2)
    regions = {
        "testing": daily(cases=100 * rise + noise, tests=1000 * rise),
        "steady": daily(cases=100 * rise + noise, tests=1000 + noise),
        "surging": daily(cases=100 * rise**4 + noise, tests=1000 * rise),
    }
    table = pd.concat(regions, names=["region"]).reset_index("region")
    cases = read(table.to_csv(index=False, float_format="%.0f"), cumulative=False)
    assert [name for name, rows in cases.groupby("region") if doubts(rows)] == ["testing"]


@pytest.mark.parametrize(
    ("name", "named"),
    [
        *((name, True) for name in ("new_tests", "TOTAL SPECIMENS", "% reporting", "NUM. OF PROVIDERS")),
        *((name, False) for name in ("tests_per_thousand", "test_id", "reporting_year", "deaths", "site")),
    ],
)
def test_which_columns_look_like_a_denominator(read, name, named):
    notes = read(f"date,cases,{name}\n2024-01-01,5,70\n2024-01-02,4,80", cases="cases").attrs["notes"]
    assert any("denominator" in note for note in notes) == named


PARTS = (
    "date,age,cases,{}\n2024-01-01,young,90,{}\n2024-01-01,old,5,{}\n"
    "2024-01-02,young,90,{}\n2024-01-02,old,10,{}"
)


@pytest.mark.parametrize("over", ["age", "*"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("tests", 900, 100, 800, 300), [1000, 1100]),
        (("tests", 900, 900, 800, 800), [900, 800]),
        (("tests", 900, "", 800, 300), [np.nan, 1100]),
        (("hospitals_reporting", 9, 1, 9, 2), [10, 11]),
        (("pct_reporting", "90%", "90%", "80%", "80%"), [90, 80]),
    ],
)
def test_denominators_of_parts(read, cells, expected, over):
    found = read(PARTS.format(*cells), denominator=cells[0], sum_over=over)
    np.testing.assert_array_equal(found["denominator"], expected)


def test_shares_of_sites_are_weighed_and_never_added(read):
    text = PARTS.format("share_reporting", 0.9, 0.5, 0.9, 1)
    found = read(text, denominator="share_reporting", sum_over="age")
    assert (found["cases"] / found["denominator"]).tolist() == pytest.approx([110, 110], rel=0.01)
    with pytest.raises(rh.InputError, match="cannot be added up"):
        read(text, denominator="share_reporting", sum_over="*")


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("tests", [100, 300, 400, 700, 900, 950], [np.nan, 200, 100, 300, 200, 50]),
        ("tests", [100, 300, 300, 700, 900, 950], [np.nan, 200, np.nan, np.nan, 200, 50]),
        ("tests", [100, 200, 100, 300, 200, 50], None),
        ("new_tests", [100, 300, 400, 700, 900, 950], None),
        ("pct_reporting", [50, 60, 70, 80, 90, 95], None),
    ],
)
def test_beside_running_totals(read, name, values, expected):
    text = daily(cases=[5, 15, 20, 35, 45, 48], **{name: values}).to_csv(index=False)
    found = read(text, cumulative=True, denominator=name)
    np.testing.assert_array_equal(found["denominator"], expected or values)


def test_a_running_total_of_tests_is_not_taken_for_a_rise_in_testing(read):
    table = daily(cases=[5, 7] * 8, tests=np.arange(1, 17) * 100)
    with pytest.raises(rh.InputError, match="may be a running total"):
        read(table.to_csv(index=False), denominator="tests")
    text = table.rename(columns={"tests": "total_tests"}).to_csv(index=False)
    assert set(read(text, denominator="total_tests")["denominator"][1:]) == {100}


def test_each_report_has_the_denominator_then_known(read):
    text = (
        "date,seen,cases,tests\n2024-01-01,2024-01-02,5,50\n2024-01-01,2024-01-03,{},{}\n"
        "2024-01-02,2024-01-03,4,30"
    )
    for keyword, cells in (("vintage", (5, 80)), ("report_date", (0, 30))):
        options = {"date": "date", "denominator": "tests", keyword: "seen"}
        found = read(text.format(*cells), **options)
        assert found[["cases", "denominator"]].to_numpy().tolist() == [[5, 50], [0, 80], [4, 30]]
        assert read(text.format(*cells), as_of="2024-01-02", **options)["denominator"].max() == 50


def test_sites_that_report_late_are_not_made_up_for_twice(read):
    rng, weeks = np.random.default_rng(3), pd.date_range("2024-01-06", periods=24, freq="7D")
    rows = []
    for week, day in enumerate(weeks):
        so_far = rng.poisson([600, 300, 100]).cumsum()
        for later, release in enumerate(weeks[week:] + pd.Timedelta(days=4)):
            rows.append((day, release, so_far[min(later, 2)], [60, 90, 100][min(later, 2)]))
    text = pd.DataFrame(rows, columns=["date", "release", "cases", "pct_reporting"]).to_csv(index=False)
    fit = fitted(read(text, vintage="release", denominator="pct_reporting"), inference="laplace")
    assert fit.rt["median"].iloc[-1] == pytest.approx(1, abs=0.05)


def test_a_count_that_holds_a_weekend_has_the_usual_share_of_sites(read):
    table = daily(cases=np.tile([300, 100, 100, 100, 100, np.nan, np.nan], 6), pct_reporting=90.0)
    table.loc[table["cases"].isna(), "pct_reporting"] = np.nan
    cases = read(table[7:-2].to_csv(index=False), denominator="pct_reporting")
    curve = settle(curve_from(cases), {"gaps": "carried"})[0]
    assert curve.covers.max() == 3
    assert effort(curve) == pytest.approx(1)


def test_tests_that_only_rise_are_judged_by_their_cases(read, data):
    tests = np.round(1000 * 1.03 ** np.arange(30))
    table = daily(cases=np.random.default_rng(0).poisson(0.1 * tests), tests=tests)
    found = read(table.to_csv(index=False), denominator="tests", cumulative=False)
    assert found["denominator"].tolist() == tests.tolist()
    path = data / "agency" / "italy_dpc.csv"
    found = rh.read_cases(path, cases="nuovi_positivi", denominator="tamponi")
    assert found["denominator"].iloc[-1] == pd.read_csv(path)["tamponi"].diff().iloc[-1]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (0, "above 0, but line 3 has 0 in 'tests', under 4 cases"),
        (-9, "cannot be negative, but line 3 has -9"),
        ("many", "line 3 of 'tests' has 'many'"),
    ],
)
def test_a_bad_denominator_is_refused_with_its_line(read, cell, message):
    text = f"date,cases,tests\n2024-01-01,5,50\n2024-01-02,4,{cell}\n2024-01-03,0,0\n2024-01-04,3,40"
    with pytest.raises(rh.InputError, match=message):
        read(text, denominator="tests")
    if cell != "many":
        assert read(text, denominator="tests", start="2024-01-03")["denominator"].tolist() == [0, 40]
