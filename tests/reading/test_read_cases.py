import pandas as pd
import pytest

import rt_hetero as rh


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        path = tmp_path / "cases.csv"
        path.write_bytes(text.encode(encoding))
        return rh.read_cases(path, **keywords)

    return read


def test_a_day_without_a_row_or_a_count_is_na(read):
    table = read("date,cases\n2020-03-04,0\n2020-03-01,5\n2020-03-02,\n")
    assert table["date"].tolist() == list(pd.date_range("2020-03-01", periods=4))
    assert table["cases"].tolist() == [5, pd.NA, pd.NA, 0]


def test_numbered_days_are_undated_and_keep_their_gaps(read):
    table = read("day,cases\n1,5\n3,7\n")
    assert table["date"].isna().all()
    assert table["cases"].tolist() == [5, pd.NA, 7]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t")
def test_files_as_spreadsheets_save_them(read, encoding, separator):
    text = "Date,Cases \r\n2020-03-01T23:30:00-08:00,5.0\r\n,\r\n2020-03-02,1e+05\r\n"
    table = read(text.replace(",", separator), encoding)
    assert table["cases"].tolist() == [5, 100_000]
    assert table["date"][0] == pd.Timestamp("2020-03-01")


def test_keywords_choose_columns_and_rows(read):
    rows = [f"2020-03-0{day},{code},{day * n},1" for day in range(1, 6) for code, n in (("NA", 2), ("IE", 3))]
    text = "\n".join(["when,code,new,abroad", *rows])
    names = {"date": "when", "cases": "new", "imported": "abroad", "region": "code"}
    assert read(text, **names).groupby("region")["cases"].sum().to_dict() == {"NA": 30, "IE": 45}
    table = read(text, **names, where={"code": "NA"}, start="2020-03-02", end=pd.Timestamp("2020-03-03"))
    assert table.drop(columns="date").to_numpy().tolist() == [[4, 1, "NA"], [6, 1, "NA"]]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("", {}, "no cases at all"),
        ("date,cases\n01/02/2020,5", {}, "line 2 has '01/02/2020'"),
        ("date,cases\n2020-02-30,5", {}, "line 2 has '2020-02-30'"),
        ("date,cases\n2020-03-01,1.000", {}, r"line 2 \(2020-03-01\) has '1.000'"),
        ("date,cases\n2020-03-01,2.5", {}, "whole numbers"),
        ("date,cases\n2020-03-01,1,000", {}, "line 2 .* has 3"),
        ('date,cases\n2020-03-01,"5\n2020-03-02,6', {}, "not valid CSV"),
        ("date,cases\n2020-03-01,5\n2020-03-01,6", {}, r"2020-03-01 is a duplicate \(lines 2 and 3\)"),
        ("date,cases\n2020-03-01,5\n2020-03-08,6\n2020-03-15,6", {}, "must be daily"),
        ("date,cases,cases\n2020-03-01,5,6", {}, "occurs 2 times"),
        ("date,case\n2020-03-01,5", {}, "Did you mean 'case'"),
        ("date,cases,région\n2020-03-01,5,a", {"encoding": "cp1252"}, "UTF-8 text, but line 1"),
        ("date,cases,s\n2020-03-01,5,ohio", {"where": {"s": "ohi"}}, "Did you mean 'ohio'"),
        ("date,cases\n2020-03-01,5", {"start": "2021-01-01"}, "No row lies"),
        ("day,month,cases\n31,3,5\n1,4,6", {}, "no column 'date'"),
        ("day,cases\n1,5", {"end": "2021-01-01"}, "need dates"),
    ],
)
def test_what_is_not_sure_is_refused(read, text, keywords, message):
    with pytest.raises(rh.InputError, match=message):
        read(text, **keywords)


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(rh.InputError, match=r"Cannot read .*absent\.csv"):
        rh.read_cases(tmp_path / "absent.csv")


def test_the_malaysian_ministry_file(data):
    table = rh.read_cases(data / "agency/malaysia_moh.csv", cases="cases_new", imported="cases_import")
    assert (len(table), table["cases"].sum(), table["imported"].sum()) == (1044, 4_998_830, 38_458)
