"""settings.toml, `--previous`, and the hub's round of `--as-of`."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.cli import main
from rt_hetero.cli.arguments import parse_arguments
from rt_hetero.cli.inputs.settings import settle
from rt_hetero.cli.results.repeat import settings_file
from rt_hetero.derived.changes import Foreseen, change, day_numbers, foreseen

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

GI = rh.GenerationInterval.gamma(4, 2)
CORI = ["--method", "cori", "--gi-mean", "4", "--gi-sd", "2"]
QUICK = {"inference": "laplace", "draws": 100, "seed": 1}
HOSTILE = "=<b>\"\\'\x7f é"
EXAMPLE = Path(__file__).parents[2] / "examples" / "weekly"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curve(rt):
    return rh.simulate(rt, GI, initial=[400] * 8, start="2025-11-02", seed=1)[["date", "cases"]]


def write(name, **regions):
    pd.concat(curve(rt).assign(region=region) for region, rt in regions.items()).to_csv(name, index=False)


def changes(folder="out"):
    return pd.read_csv(f"{folder}/changes.csv", dtype={"region": str}, keep_default_na=False, na_values="")


def files(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())["files"]


def settled(*words):
    settle(arguments := parse_arguments(words))
    return arguments


@pytest.mark.parametrize("command", ["estimate", "compare", "backtest"])
def test_every_flag_comes_back_from_the_settings(command, monkeypatch):
    actions = parse_arguments([command, "x.csv"]).actions
    words = [command, "x.csv", "--out", "out", "--where", f"{HOSTILE[1:]}=a\n[b]", "--sum-over", HOSTILE]
    words += ["--method" if command == "estimate" else "--methods", "nowcast"]
    for name, action in actions.items():
        if name not in (
            "file",
            "out",
            "where",
            "sum_over",
            "method",
            "methods",
            "config",
            "option",
            "scheduler",
        ):
            value = (
                [*action.choices][-1] if action.choices else "3" if action.type in (int, float) else HOSTILE
            )
            words.append(action.option_strings[0] + f"={value}" * (action.nargs != 0))
    Path("lags.txt").write_text("0.5\n0.5\n")
    first = settled(*words, "--delay", "lags.txt+gamma(2,1)", "--endemic", "--draws", "50")
    Path("out").mkdir()
    Path("out/settings.toml").write_bytes(written := settings_file(first, 3))
    here = Path.cwd()
    monkeypatch.chdir(here.parent)
    again = settled(command, "--config", str(here / "out/settings.toml"))
    assert tomllib.loads(settings_file(again, 3).decode()) == tomllib.loads(written.decode())
    for name in actions.keys() - {"config", "option"}:
        given, found = getattr(first, name), getattr(again, name)
        assert found == given or Path(found) == here / given, name
    assert sorted(again.option) == [f"delay={here}/lags.txt+gamma(2,1)", "draws=50", "endemic=true"]


def test_a_password_is_not_written_down():
    arguments = settled("estimate", "https://me:secret@data.example/a.csv?x=1", *CORI)
    assert tomllib.loads(settings_file(arguments, 1).decode())["file"] == "https://data.example/a.csv?x=1"


def test_a_users_own_settings_toml_is_not_overwritten(capsys):
    curve([1.1] * 30).to_csv("a.csv", index=False)
    Path("settings.toml").write_text('file = "a.csv"\nout = "."\n')
    assert main(["estimate", "--config", "settings.toml", *CORI]) == 2
    assert "would overwrite the input file" in capsys.readouterr().err


def test_the_example_runs_for_two_weeks_and_its_settings_repeat_the_second(monkeypatch, capsys):
    shutil.copytree(EXAMPLE, "weekly", ignore=shutil.ignore_patterns("out"))
    run = ["estimate", "--config", "weekly/weekly.toml", "--workers=1", "--inference=laplace", "--draws=50"]
    assert main([*run, "--as-of", "2026-01-07"]) == 0
    assert "changes.csv" not in files("weekly/out")
    assert main([*run, "--as-of", "2026-01-15"]) == 0  # a Thursday
    assert "settings differ" not in capsys.readouterr().out
    table = changes("weekly/out").set_index("region")
    assert table.index[0] == "East"  # Only its true Rt changed, from 0.97 to 1.4.
    assert table.loc["East", "trend"].endswith("growing")
    assert table["against_forecast"][["North", "South"]].tolist() == ["within", "within"]
    assert set(table["new_from"] + " " + table["new_to"]) == {"2026-01-04 2026-01-10"}
    assert table.loc["North", "new_expected"] == pytest.approx(
        table.loc["North", "new_reported"] / 0.9, rel=0.04
    )

    hub = pd.read_csv("weekly/out/hub.csv")
    assert set(hub["reference_date"]) == {"2026-01-17"}
    assert hub.groupby("horizon")["target_end_date"].first().to_dict() == {
        ahead: f"{pd.Timestamp('2026-01-17') + pd.Timedelta(weeks=ahead):%Y-%m-%d}" for ahead in range(-1, 4)
    }

    second = files("weekly/out")
    shutil.rmtree("weekly/out/fits")
    monkeypatch.chdir("weekly/out")
    assert main(["estimate", "--config", "settings.toml"]) == 0
    assert {name for name, digest in files(".").items() if digest != second[name]} <= {"fit.rth"}
    assert not list(Path().glob("*.earlier*"))


@pytest.mark.parametrize("first_release", [False, True])
def test_regions_that_changed_came_or_went(first_release, capsys):
    write("a.csv", **{"01": [1.2] * 30, "NA": [1.2] * 30, HOSTILE: [1.2] * 30, "old": [1.2] * 30})
    write(
        "b.csv", **{"01": [1.2] * 44, "NA": [1.2] * 30 + [0.6] * 14, HOSTILE: [1.2] * 44, "new": [1.2] * 44}
    )
    regional = [*CORI, "--no-cumulative", "--region", "region", "--workers", "1"]
    assert main(["estimate", "a.csv", *regional, "--out", "last"]) == 0
    if first_release:
        for name in ("summary.json", "fit.rth", "settings.toml"):
            Path("last", name).unlink()
    assert main(["estimate", "b.csv", *regional, "--gi-sd", "2.5", "--out", "out", "--previous", "last"]) == 0
    table, said = changes(), capsys.readouterr().out
    assert table["change"].tolist() == ["trend", "new", "gone", "none", "none"]
    assert table["region"].tolist() == ["NA", "new", "old", "01", f"'{HOSTILE}"]
    # So sudden a fall looks like incomplete days, and the fit warns of that.
    assert table.loc[0, ["previous_trend", "trend"]].tolist() == ["growing", "in doubt"]
    assert table.loc[0, "rt"] == pytest.approx(0.6, abs=0.05)
    then, now = (
        pd.read_csv(f"{each}/rt.csv", dtype={"region": str})
        .query("region == '01' and t == 30")["median"]
        .item()
        for each in ("last", "out")
    )
    assert table.loc[3, ["previous_rt", "revised_rt", "revision"]].tolist() == pytest.approx(
        [then, now, now - then]
    )
    assert "NA (now in doubt)" in said
    assert "No longer in this run: old" in said
    caution = "not all recorded" if first_release else "gi-sd was 2.0 and is 2.5"
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert caution in said
    assert caution in page
    assert "What changed since last time" in page
    assert "=<b>" not in page


def test_a_first_week_that_is_repeated_is_still_the_first():
    curve([1.1] * 30).to_csv("a.csv", index=False)
    assert main(["estimate", "a.csv", *CORI, "--out", "out", "--previous", "out"]) == 0
    first = files()
    assert main(["estimate", "--config", "out/settings.toml"]) == 0
    assert files().keys() == first.keys()
    assert files()["settings.toml"] == first["settings.toml"]
    assert main(["estimate", "--config", "out/settings.toml", "--window", "5"]) == 0
    assert changes()["change"].tolist() == ["none"]


@pytest.mark.parametrize(
    ("table", "why"), [(None, "has no rt.csv"), ("a,b\n1,2\n", "is not as rt-hetero wrote")]
)
def test_a_folder_without_a_run_is_refused_before_fitting(table, why, capsys, monkeypatch):
    monkeypatch.setattr("rt_hetero.cli.commands.estimate.compare", pytest.fail)
    curve([1.1] * 30).to_csv("a.csv", index=False)
    Path("last").mkdir()
    if table:
        Path("last/rt.csv").write_text(table)
    assert main(["estimate", "a.csv", *CORI, "--out", "out", "--previous", "last"]) == 2
    assert why in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_forecast_is_of_the_total_over_the_paths():
    cases = curve([1.1] * 49)
    then, now = (rh.estimate_rt(each, GI, "nowcast", **QUICK) for each in (cases[:42], cases))
    ahead = foreseen(then, now.curve)
    row = change(then.latest.to_dict(), now.latest.to_dict(), now, ahead)
    totals, came = then.forecast(7).draws().sum(axis=-1), cases["cases"][42:].sum()
    assert row["new_reported"] == row["new_expected"] == came
    assert row["forecast_quantile"] == pytest.approx((totals < came).mean(), abs=0.01)
    assert row["forecast_upper_95"] == pytest.approx(np.quantile(totals, 0.975), rel=0.01)


def test_late_reports_are_not_taken_for_a_missed_forecast():
    cases = curve([1.0] * 49)
    truth, late = cases["cases"][42:].sum(), np.full(10, 0.1)
    cases.loc[39:, "cases"] = (cases["cases"][39:] * late.cumsum()[::-1]).round().astype(int)
    fit = rh.estimate_rt(cases, GI, "nowcast", truncation=late, **QUICK)
    ahead = Foreseen(
        day_numbers(fit.curve)[42:].tolist(), np.linspace(0.8 * truth, 1.2 * truth, 200).tolist()
    )
    row = change(fit.latest.to_dict(), fit.latest.to_dict(), fit, ahead)
    assert row["new_reported"] < row["forecast_lower_95"]
    assert row["against_forecast"] == "within"
