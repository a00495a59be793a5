import json
from pathlib import Path

import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.cli import main

GI = rh.GenerationInterval.gamma(4, 2)


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    """Two regions that double in 10 days, and one without a case."""
    monkeypatch.chdir(tmp_path)
    rising = [round(300 * 2 ** (day / 10)) for day in range(35)]
    dates = pd.date_range("2021-03-01", periods=35)
    curves = {"A": rising, "B": rising, "C": 0}
    tables = [pd.DataFrame({"date": dates, "region": name, "cases": each}) for name, each in curves.items()]
    pd.concat(tables).to_csv("cases.csv", index=False)


def run(words):
    command, *flags = f"{words} --no-cumulative".split()
    return main(
        [command, "cases.csv", "--gi-mean", "4", "--gi-sd", "2", "--seed", "1", "--out", "out", *flags]
    )


def summary():
    return json.loads(Path("out/summary.json").read_text(), parse_constant=pytest.fail)


def test_one_curve_gets_every_result_and_the_next_run_leaves_none_of_them(capsys):
    flags = "--where region=A --method nowcast --draws 100 --truncation 0.99,0.01 --forecast 10"
    assert run(f"estimate {flags} --quantity cohort") == 0
    (entry,) = summary()["results"]
    assert (entry["quantity"], entry["latest"]["trend"]) == ("cohort", "growing")
    assert set(pd.read_csv("out/rt.csv")["quantity"]) == {"cohort"}
    assert pd.read_csv("out/growth.csv")["doubling_median"][20] == pytest.approx(10, rel=0.1)
    last = pd.read_csv("out/forecast.csv").iloc[-1]
    assert last["date"] == "2021-04-14"
    assert last["lower_95"] < 300 * 2**4.4 < last["upper_95"]
    completed = pd.read_csv("out/completed.csv").iloc[-1]
    assert completed["median"] > completed["cases"]
    assert rh.load("out/fit.rth").forecast(10).table["median"].iloc[-1] == last["median"]

    Path("out/notes.txt").write_text("mine")
    Path("out/completed.csv").write_text("edited")
    Path("out/rt.csv").write_text("also edited")
    capsys.readouterr()
    assert run("estimate --where region=A --method cori") == 0
    left = {path.name for path in Path("out").iterdir()} - {"summary.json", *summary()["files"]}
    assert left == {"notes.txt", "completed.csv", "rt.earlier.csv"}
    assert Path("out/rt.earlier.csv").read_text() == "also edited"
    errors = capsys.readouterr().err
    assert "left in out: completed.csv." in errors
    assert "kept as rt.earlier.csv" in errors


def test_regions_are_summarised_and_saved_with_their_failures(capsys):
    assert run("estimate --method cori --workers 1") == 0
    states = [(each["region"], each["state"]) for each in summary()["results"]]
    assert states == [("A", "converged"), ("B", "converged"), ("C", "failed")]
    regions = rh.load("out/fit.rth")
    assert (list(regions.fits), list(regions.failures), regions.seed) == (["A", "B"], ["C"], 1)
    assert "Not from this run" not in capsys.readouterr().err

    (saved,) = Path("out/fits").glob("a-*.rth")
    before = saved.stat().st_mtime_ns
    assert run("estimate --method cori --workers 1 --where region=A --where region=C") == 0
    assert [each["region"] for each in summary()["results"]] == ["A", "C"]
    assert saved.stat().st_mtime_ns == before
    assert "left in out: fits/b-" in capsys.readouterr().err


def test_a_comparison_forecasts_with_the_methods_that_can(capsys):
    assert run("compare --where region=A --methods cori,nowcast --draws 100 --forecast 3") == 0
    assert pd.read_csv("out/forecast.csv")["method"].tolist() == ["nowcast"] * 3
    assert any(note.startswith("No forecast for cori") for note in summary()["notes"])
    assert "No forecast for cori" in capsys.readouterr().err
    assert list(rh.load("out/fit.rth").fits) == [each["method"] for each in summary()["results"]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--forecast 7", "--method nowcast"),
        ("--forecast 0", "--forecast must be"),
        ("--quantity cohort", "cori cannot give --quantity cohort"),
        ("--window 0", "--window"),
        ("--verbose", "--help lists the flags"),
        ("--days 3", "--help lists the flags"),
        ("--sede 3", "Did you mean --seed"),
    ],
)
def test_refusals_speak_of_flags(capsys, flags, message):
    assert run(f"estimate --where region=A --method cori {flags}") == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_report_and_the_summary_speak_of_flags(capsys):
    assert run("estimate --where region=A --method wallinga_teunis") == 0
    for text in (
        capsys.readouterr().out,
        *(Path("out", name).read_text() for name in ("report.html", "summary.json")),
    ):
        assert "nowcast" in text
        assert "method=" not in text


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("estimate --method cori", "--method nowcast"),
        ("compare --methods cori,bertozzi", "--methods nowcast"),
        ("backtest --methods cori --cuts 33, --horizon 1 --workers 2", "--methods nowcast"),
    ],
)
def test_advice_names_the_commands_own_flag(capsys, words, advice):
    assert run(f"{words} --where region=A --truncation 0.5,0.5") == 0
    assert advice in Path("out/report.html").read_text()


def test_the_users_own_text_is_never_reworded(capsys):
    Path("cases.csv").write_text(Path("cases.csv").read_text().replace(",C,", ",seed=4,"))
    assert run("estimate --method cori --workers 1") == 0
    assert "no estimate for seed=4." in capsys.readouterr().out


def test_the_advice_on_running_totals_is_a_flag_that_the_command_takes(capsys):
    days = range(1, 41)
    pd.DataFrame({"day": days, "cases": [50 * day + day % 3 for day in days]}).to_csv(
        "cases.csv", index=False
    )
    assert run("estimate --method cori") == 0
    assert "read the file with --cumulative." in capsys.readouterr().out


@pytest.mark.parametrize("flags", ["", "--quantity cohort"])
def test_where_cases_have_stopped_the_command_says_whether_it_is_over(flags, capsys):
    counts = [1, 0, 2, 3, 2, 5, 6, 8, 7, 9, 6, 5, 5, 3, 2, 2, 1, 1, 0, 1, *[0] * 6]
    pd.DataFrame({"date": pd.date_range("2021-03-01", periods=26), "cases": counts}).to_csv(
        "cases.csv", index=False
    )
    assert run(f"estimate --method nowcast --draws 100 {flags}") == 0
    ending, (entry,) = rh.load("out/fit.rth").ending(), summary()["results"]
    assert "The chance that the outbreak is over is" in "".join(capsys.readouterr().out.split("\n")[:2])
    assert entry["ending"]["chance_over"] == ending.chance_over
    assert entry["ending"]["day_sure"] == f"{ending.day_sure():%Y-%m-%d}"
    assert entry["ending"]["final_size"]["lower_90"] == sum(counts)
