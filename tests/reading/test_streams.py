import io

import pandas as pd
import pytest

import rt_hetero as rh


def stream(text, **keywords):
    return rh.read_stream(io.BytesIO(text.encode()), **keywords)


def of(*cells, header="load"):
    rows = (f"2024-01-{day + 1:02};{cell}" for day, cell in enumerate(cells))
    return "\n".join([f"date;{header}", *rows])


@pytest.mark.parametrize(
    ("cells", "kind", "expected"),
    [
        (("1.5%", "2 %", "<0.1%", "", "0"), "share", [1.5, 2, 0, 0]),
        (("1,5", "1.234,5", "NA"), "concentration", [1.5, 1234.5]),
        (("<LOD", "< 50", "BDL", "ND", "not detected", "7.2e16"), "concentration", [0] * 5 + [7.2e16]),
        (("0.2", "ND", "0.3"), "share", [0.2, 0.3]),
        (("4", "", "3"), "count", [4, 3]),
    ],
)
def test_cells(cells, kind, expected):
    found = stream(of(*cells), kind=kind, delay=[0.5, 0.5])
    assert found.table["value"].tolist() == expected
    assert (found.kind, found.delay.mean) == (kind, 0.5)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (of(2.5, -999, 3), {}, "cannot be negative, but line 3 has -999"),
        (of("3%", 0.03), {}, "one scale, but line 2 has '3%' and line 3 has '0.03'"),
        (of(2.5, ">900", 3), {}, "line 3 of 'load' has '>900'"),
        (of("<LOD", 0), {}, "no value above 0"),
        (of("1;2", "3;4", header="load;flow"), {}, "'load', 'flow'. Choose with value="),
        (of(1, 2), {"value": "lod"}, "Name the right one with value="),
        (of(1, 2), {"sum_over": "*"}, "does not add up"),
        (of(1, 2), {"kind": "rate"}, "kind must be one of"),
        (of(1.5, 2.5), {"kind": "count", "value": "load"}, 'kind="share"'),
        (of(1, 2), {"as_of": "2024-01-01"}, "vintage="),
        ("load\n1.5\n2.5", {}, "needs dates"),
    ],
)
def test_refusals(text, keywords, message):
    with pytest.raises(rh.InputError, match=message):
        stream(text, **{"kind": "concentration"} | keywords)


def test_negative_values_can_be_settled():
    for policy, expected in (("missing", [2.5, 3]), ("zero", [2.5, 0, 3])):
        assert stream(of(2.5, -1, 3), kind="share", negatives=policy).table["value"].tolist() == expected


def test_several_samples_of_a_date():
    text = "date,plant,load\n2024-01-01,A,1\n2024-01-01,B,2\n2024-01-01,C,9\n2024-01-04,A,5"
    with pytest.raises(
        rh.InputError, match=r'2024-01-01 has 3 \(line 2, 3, 4\).*region="plant".*combine="mean"'
    ):
        stream(text, kind="concentration")
    for how, first in (("mean", 4), ("median", 2)):
        assert stream(text, kind="concentration", combine=how).table["value"].tolist() == [first, 5]
    assert stream(text, kind="concentration", region="plant").curve("A").cases[[0, 3]].tolist() == [1, 5]


def test_a_share_is_dated_by_its_weeks_end_and_a_sample_by_its_day():
    text = "week_start,value\n2024-01-07,1.5\n2024-01-14,2.5\n2024-01-21,2"
    assert stream(text, kind="share").table["date"][0] == pd.Timestamp("2024-01-13")
    text = "date,value\n2024-01-01,1.5\n2024-01-08,2.5\n2024-01-16,2\n2024-01-22,3\n2024-01-29,4"
    curve = stream(text, kind="concentration").curve()
    assert curve.dates[curve.cases > 0].day.tolist() == [1, 8, 16, 22, 29]


def test_a_share_from_counts_and_a_column_for_each_region():
    text = "date,age,ili,visits\n2024-01-01,a,1,10\n2024-01-01,b,9,30\n2024-01-02,a,2,20\n2024-01-02,b,3,30"
    found = stream(text, value="ili", denominator="visits", sum_over="age", kind="share")
    assert found.table["value"].tolist() == [0.25, 0.1]
    found = stream(of("1%;2%", "3%;4%", header="North;South"), region="*", kind="share")
    assert found.curve("South").cases.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("target", "kind"), [("wk inc covid prop ed visits", "share"), ("wk inc covid hosp", "count")]
)
def test_a_hubs_releases(data, target, kind):
    path = data / "hubs" / "covid_time_series.parquet"
    options = {"region": "location", "vintage": "as_of", "as_of": "2026-01-10", "where": {"target": target}}
    found = rh.read_stream(path, value="observation", kind=kind, **options)
    raw = pd.read_parquet(path, filters=[("target", "==", target)]).sort_values("as_of")
    assert found.table["as_of"].max() == pd.Timestamp("2026-01-07")
    for day in pd.to_datetime(["2025-09-01", "2026-01-10"]):
        then = raw[pd.to_datetime(raw["as_of"]) <= day].groupby(["location", "target_end_date"])
        ours = found.known_on(day).table.groupby(["region", "date"])["value"].last()
        assert ours.tolist() == pytest.approx(then["observation"].last().tolist())


def test_zurichs_wastewater(data):
    path = data / "wastewater" / "zurich.csv"
    for column in ("concentration", "load"):
        found = rh.read_stream(path, value=column, kind="concentration").table
        assert found["value"].tolist() == pytest.approx(pd.read_csv(path)[column].dropna().tolist())
