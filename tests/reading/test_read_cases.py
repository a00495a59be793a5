import io
import logging
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.base.wording import speaking_to
from rt_hetero.cli import main
from rt_hetero.cli.arguments import parse_arguments
from rt_hetero.cli.inputs.cases import input_from
from rt_hetero.epidemic.curve import as_curve

NA = pd.NA


def daily(*counts, header="date,cases"):
    days = pd.date_range("2020-03-01", periods=len(counts))
    return "\n".join([header, *(f"{day:%Y-%m-%d},{count}" for day, count in zip(days, counts, strict=True))])


def parts(header="date,age,cases", **curves):
    rows = (
        daily(*(f"{name},{count}" for count in counts)).partition("\n")[2] for name, counts in curves.items()
    )
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("text", "keywords", "first", "counts"),
    [
        ("date,cases\n2020-03-04,0\n2020-03-01,5\n2020-03-02,\n", {}, "2020-03-01", [5, NA, NA, 0]),
        ("2020-03-01,5\n2020-03-02,3", {}, "2020-03-01", [5, 3]),
        ("date cases\n2020-03-01   5\n2020-03-02  3", {}, "2020-03-01", [5, 3]),
        ("day,cases\n1,5\n3,7\n", {}, None, [5, NA, 7]),
        ("5\n3\nNA\n8", {}, None, [5, 3, NA, 8]),
        (",cases\n0,5\n1,3\n2,8", {}, None, [5, 3, 8]),
        ('"date" "n"\n"1" 2020-03-01 5\n"2" 2020-03-02 3\n"3" 2020-03-03 4', {}, "2020-03-01", [5, 3, 4]),
        (
            "Date,Cases \r\n2020-03-01T23:30:00-08:00,5.0\r\n,\r\n2020-03-02,1e+05",
            {},
            "2020-03-01",
            [5, 10**5],
        ),
        ("date,cases\n01/02/2020,5", {"dayfirst": True}, "2020-02-01", [5]),
        ("date,cases\n01/02/2020,5", {"dayfirst": False}, "2020-01-02", [5]),
        ("date,cases\n20/03/01,5\n20/03/02,3", {}, "2020-03-01", [5, 3]),
        ("Datum;Fälle\nDi., 31. März 2020;5\nMi., 1. April 2020;3", {}, "2020-03-31", [5, 3]),
        ("fecha;casos\n31 de diciembre de 2020;5\n1 de enero de 2021;3", {}, "2020-12-31", [5, 3]),
        ("date,cases\n43891,5\n43892,3", {}, "2020-03-01", [5, 3]),
        ("date,cases\n1583020800000,5\n1583107200000,3", {}, "2020-03-01", [5, 3]),
        ("day,month,year,cases\n31,3,2020,5\n1,4,2020,3", {}, "2020-03-31", [5, 3]),
        ("date,cases\n30-Dec,5\n31-Dec,3\n2-Jan,4", {"year": 2019}, "2019-12-30", [5, 3, NA, 4]),
        ("date,cases\n2-Jan,4\n31-Dec,3\n30-Dec,5", {}, None, [5, 3, NA, 4]),
        ("date;cases\n2020-03-01;1.234", {"decimal": ","}, "2020-03-01", [1234]),
        ("date;cases;rate\n2020-03-01;1.234;0,5", {}, "2020-03-01", [1234]),
        (daily('"1,23,456"', "1'234", "1\u202f234", "１２"), {}, "2020-03-01", [123456, 1234, 1234, 12]),
        (daily("1.214E+03", "9.870E+02"), {}, "2020-03-01", [1214, 987]),
        (daily(5, 3) + "\nTotal,8\nUnknown,4\nSource: ministry", {}, "2020-03-01", [5, 3]),
        (daily("5,1", "3,0", header="date,deaths,new cases"), {}, "2020-03-01", [1, 0]),
        (daily("5,1", "3,0", header="dates,local,imported"), {}, "2020-03-01", [6, 3]),
        (daily(2, 5, "", 11), {"cumulative": True}, "2020-03-01", [2, 3, NA, 6]),
        (daily(2, 5, 9, 11), {"cumulative": True, "start": "2020-03-03"}, "2020-03-03", [4, 2]),
        (daily(9000, 9010, 9030), {"cumulative": True}, "2020-03-01", [NA, 10, 20]),
        (daily(1, 2, 4, 9, 11, header="date,cum_cases"), {}, "2020-03-01", [1, 1, 2, 5, 2]),
        (daily(1, 2, 4, 9, 11), {"cumulative": False}, "2020-03-01", [1, 2, 4, 9, 11]),
        (daily(10, 30, -20, 7), {"negatives": "redistribute"}, "2020-03-01", [5, 15, 0, 7]),
        (daily(10, 30, "−20", 7), {"negatives": "missing"}, "2020-03-01", [10, 30, NA, 7]),
        (daily(10, 30, -20, 7), {"negatives": "zero"}, "2020-03-01", [10, 30, 0, 7]),
        (daily(10, 30, -20, 7), {"end": "2020-03-02"}, "2020-03-01", [10, 30]),
        (parts(a=[1, 5], b=[2, 3]), {"sum_over": "age"}, "2020-03-01", [3, 8]),
        (parts(a=[1, "", 9], b=[2, 3, 4]), {"sum_over": "age", "cumulative": True}, "2020-03-01", [3, 1, 9]),
        (f"place,{','.join(map(str, range(43891, 43898)))}\nA{',2' * 7}", {}, "2020-03-01", [2] * 7),
        ("place,3/12/20,3/13/20,3/14/20,Total\nA,4,,2,6\nNote", {}, "2020-03-12", [4, NA, 2]),
        ("id,onset,age\n1,2020-03-01,40\n2,2020-03-03,7\n3,2020-03-03,9\n4,?,1", {}, "2020-03-01", [1, 0, 2]),
    ],
)
def test_readings(read, text, keywords, first, counts):
    table = read(text, **keywords)
    assert table["cases"].tolist() == counts
    if first is None:
        assert table["date"].isna().all()
    else:
        assert table["date"].tolist() == list(pd.date_range(first, periods=len(counts)))


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("week", ["2020-W52", "2020-W53", "2021-W02"], "2020-12-27"),
        ("year_week", ["2020-52", "2020-53", "2021-02"], "2020-12-27"),
        ("year,week", ["2020,52", "2020,53", "2021,2"], "2020-12-27"),
        ("epiweek", ["202052", "202053", "202102"], "2020-12-26"),
        ("date", ["2020-12-27", "2021-01-03", "2021-01-17"], "2020-12-27"),
        ("week_start", ["2020-12-21", "2020-12-28", "2021-01-11"], "2020-12-27"),
        ("week", ["52", "53", "2"], None),
    ],
)
def test_weeks_have_one_row_each_dated_by_their_last_day(read, header, labels, first):
    rows = (f"{label},{count}" for label, count in zip(labels, (5, 9, 4), strict=True))
    table = read("\n".join([f"{header},cases", *rows]))
    assert table["cases"].tolist() == [5, 9, NA, 4]
    assert as_curve(table).period == 7
    if first is not None:
        assert table["date"].tolist() == list(pd.date_range(first, periods=4, freq="7D"))


def test_regions_are_rows_or_columns(read):
    long = read(parts("date,state,cases", NA=[2, 1], AR=[3, 7], Latvia=[0, 1]))
    wide = read(daily("2,3,0,5", "1,7,1,9", header="date,NA,AR,Latvia,Total"), region="*")
    pd.testing.assert_frame_equal(long, wide)
    assert long.groupby("region")["cases"].sum().to_dict() == {"NA": 3, "AR": 10, "Latvia": 1}


def test_spellings_of_a_region_are_joined(read):
    rows = (f"{name},{count}" for count, name in enumerate(["SKÅNE.", "Ska\u030ane", "Ska\u030ane"]))
    assert read(daily(*rows, header="date,region,cases"))["region"].tolist() == ["Skåne"] * 3


def test_a_region_outside_the_dates_is_kept_without_counts(read):
    table = read(parts("date,region,cases", a=[2, 1, 4], b=[3]), start="2020-03-02")
    assert table["cases"].tolist() == [1, 4, NA, NA]


def test_imported_cases_of_a_line_list(read):
    text = "date,origin\n2020-03-01,Abroad\n2020-03-01,Here\n2020-03-02,Here"
    assert read(text, imported="origin=abroad")["imported"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("", {}, "no cases at all"),
        ("date,cases", {}, "no cases at all"),
        ("<!DOCTYPE html>\n<html>", {}, "web page"),
        ("date,cases\n01/02/2020,5\n02/02/2020,3", {}, r"line 2 has '01/02/2020'.*--no-dayfirst"),
        ("date,cases\n13/02/2020,5\n02/14/2020,3", {}, "one order"),
        ("date,cases\n2020-11-03,5\n2020-12-03,3\n13/03/2020,4", {}, "swapped"),
        ("date,cases\n2020-02-28,5\n2020-02-30,5", {}, "line 3 has '2020-02-30'"),
        ("date,cases\n2020-03-01,5\n,4\n2020-03-03,5", {}, "line 3 has ''"),
        ("date,cases\n2020-03-01,5\n2020-03-02;4\n2020-03-03,5", {}, "line 3"),
        ("week,cases\n2021-W52,5\n2021-W53,5", {}, "line 3 has '2021-W53'"),
        (daily(5, 3, 6, 2, 7, 1) + "\n2002-03-07,4", {}, "year seems mistyped"),
        ("date,cases\n2020-01-31,5\n2020-04-30,3\n2020-07-31,4", {}, "daily or weekly"),
        ("month,cases\nJanuary,5\nFebruary,3", {}, "No column holds dates"),
        ("region,cases\nNorth,5\nSouth,3", {}, "No column holds dates"),
        ("day,month,cases\n31,3,5\n1,4,6", {}, "column of years"),
        ("period,cases\n202001,5\n202002,3", {}, "No column holds dates"),
        ("day,cases\n30,5\n31,3\n1,4", {}, "rise and fall"),
        ("week,age,cases\n1,a,5\n52,a,3\n1,b,4\n52,b,2", {}, "differ in 'age'"),
        ("date,cases\n2018,5\n2019,3", {}, "hold years"),
        ("cases\n5\n\n3", {}, "Line 3 is empty"),
        ("onset,report,cases\n2020-03-01,2020-03-02,5", {}, "Several columns.*--date"),
        (daily("5,3", header="date,north,south"), {}, "'north', 'south'.*--cases"),
        (daily(5, header="date,deaths"), {}, "only column of counts.*--cases deaths"),
        (daily(5, "1.234"), {}, r"line 3 of 'cases' has '1.234'.*--decimal"),
        (daily(2.5), {}, "whole numbers"),
        (daily(3, "12¹"), {}, "line 3"),
        (daily(3, "<5"), {}, "line 3"),
        (daily(3, "1,000"), {}, "line 3 has 1 more"),
        (daily("3,", "1,000,", "4,", header="date,cases,"), {}, "line 3 has 1 more"),
        (daily("3,9", "4,8", "7", header="date,cases,tests"), {}, "line 4 has 1 fewer"),
        (daily('5,"a', "6,b", "4,c", header="date,cases,note"), {}, "not valid CSV"),
        (daily(1, 2, 4, 9, 11), {}, "only rises.*--no-cumulative"),
        (daily(10, 20, 40, 90, 89, 120, 150), {}, "only rises"),
        (daily(*[9, 3] * 8), {"cumulative": True, "negatives": "zero"}, "seem to be new cases"),
        (parts("date,region,cases", a=[2, 1], b=[3, -1]), {}, "-1 on 2020-03-02 in 'b'.*--negatives"),
        (daily(2, -5), {"negatives": "redistribute"}, "total cannot be kept"),
        ("date,cases\n2020-03-01,5\n2020-03-01,6", {}, r"2020-03-01 is a duplicate \(lines 2 and 3\)"),
        (parts(a=[1, 5], b=[2, 3]), {}, "--where age=a|--where 'age=a'"),
        (parts(a=[1, 5], b=[2, 3], c=[3, 8]), {}, "totals are mixed with their parts"),
        (parts(a=[1, 5], b=[2, 3], c=[3, 8]), {"sum_over": "age"}, "count cases twice"),
        ("date,cases,cases\n2020-03-01,5,6", {}, "occurs 2 times"),
        (daily(5), {"cases": "case"}, "Did you mean 'cases'"),
        (parts(ohio=[5]), {"where": {"age": "ohi"}}, "Did you mean 'ohio'"),
        (daily(5), {"start": "2021-01-01"}, "No row lies"),
        (daily(5), {"start": "01/02/2020"}, "written as 2020-03-31"),
        (daily(5), {"cumulative": "no"}, "True or False"),
        (daily(5), {"negatives": "drop"}, "'redistribute'"),
        ("day,cases\n1,5", {"end": "2021-01-01"}, "need dates"),
    ],
)
@pytest.mark.usefixtures("as_flags")
def test_what_is_not_sure_is_refused(read, text, keywords, message):
    with pytest.raises(rh.InputError, match=message):
        read(text, **keywords)


def test_choices_are_recorded_and_logged(read, caplog):
    with caplog.at_level(logging.INFO, "rt_hetero"):
        notes = read("Datum;Fälle\n13.03.2020;5").attrs["notes"]
    assert notes == caplog.messages
    assert all(word in " ".join(notes) for word in ("'Datum'", "'Fälle'", "day first"))


def test_the_command_takes_the_keywords_and_shows_the_choices(tmp_path, capsys):
    rows = [f"{day:02}/03/2020;{age};1.{day:03}" for day in range(1, 13) for age in "ab"]
    (tmp_path / "c.csv").write_text("\n".join(["when;age;n", *rows]))
    command = ["estimate", str(tmp_path / "c.csv"), "--method=cori", "--gi-pmf=0,1"]
    for flags in (["--dayfirst"], ["--decimal", ","], ["--sum-over", "age"], ["--no-cumulative"]):
        assert main(command) == 2
        assert flags[0] in capsys.readouterr().err
        command += flags
    assert main(command) == 0
    assert "Took the cases from 'n'" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "date,deaths \\n (all)\n2020-03-01,5\n2020-03-02,4",
        'date,"""deaths"""\n2020-03-01,5\n2020-03-02,4',
        "date,it's,cases\n2020-03-01,a b,5\n2020-03-01,c,1\n2020-03-02,a b,4\n2020-03-02,c,1",
        "date,cases\n01/02/2020,5\n02/02/2020,4",
    ],
)
def test_advice_can_be_pasted_into_python_or_a_shell(text, tmp_path, monkeypatch):
    def advice(pattern):
        with pytest.raises(rh.InputError) as refusal:
            rh.read_cases(io.StringIO(text))
        return re.search(pattern, str(refusal.value))[1]

    keyword = advice(r"(?:[Gg]ive|with) (\w+=.*?)(?:;|, take| if)")
    with speaking_to("command"):
        flag = advice(r"(?:[Gg]ive|with) (--.*?)(?:;|, take| if)")
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text(text)
    arguments = parse_arguments(["estimate", "cases.csv", *shlex.split(flag)])
    arguments.streams = {}
    by_flag = input_from(arguments).cases
    by_keyword = rh.read_cases("cases.csv", **eval(f"dict({keyword})"))
    assert by_keyword["cases"].tolist() == by_flag["cases"].tolist() == [5, 4]
