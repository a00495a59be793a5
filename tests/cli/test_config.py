"""Streams, pooling and hubs from the command line, and the file of `--config`."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh
from rt_hetero.cli import main
from tests.api.test_backtest_streams import CUT, WEEKS, poisoned, visits, wave

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

GI = rh.GenerationInterval.gamma(4, 2)
LEVELS = {"01": 300, "06": 400, "36": 350}
START = 'file = "cases.csv"\nregion = "location"\ncases = "admitted"\ngi-mean = 4\ngi_sd = 2\nseed = 1\n'
START += "cumulative = false\n"
NOWCAST = 'method = "nowcast"\ninference = "laplace"\ndraws = 50\n'
STREAM = """
[streams.visits]
file = "ed.csv"
kind = "share"
value = "value"
date = "date"
region = "region"
vintage = "as_of"
delay = "lags.txt"
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    pd.concat(
        pd.DataFrame(
            {"date": WEEKS, "location": name, "admitted": wave(level, level).astype(int), "sites": 1}
        )
        for name, level in LEVELS.items()
    ).to_csv("in/cases.csv", index=False)
    visits(*LEVELS).to_csv("in/ed.csv", index=False)
    Path("in/lags.txt").write_text("0.5\n0.5\n")


def run(config, *flags, command="estimate"):
    Path("in/run.toml").write_text(config, encoding="utf-8-sig")
    return main([command, "--config", "in/run.toml", *flags])


def hub(folder="out"):
    return pd.read_csv(f"{folder}/hub.csv", dtype={"location": str}, parse_dates=[0, 3])


def test_a_pooled_run_with_a_stream_gives_the_hub_table_of_python():
    config = f'{START}{NOWCAST}endemic = true\nout = "out"\nhub = "wk inc flu hosp"\nworkers = 1\n{STREAM}'
    assert run(config, "--pool", "--seed", "2", "--reference-date", "2026-01-31") == 0
    stream = rh.Stream(visits(*LEVELS), "share", [0.5, 0.5])
    options = {"inference": "laplace", "draws": 50, "endemic": True, "streams": {"visits": stream}}
    cases = rh.read_cases("in/cases.csv", cases="admitted", region="location", cumulative=False)
    forecast = rh.estimate_regions(cases, GI, "nowcast", seed=2, pool=True, workers=1, **options).forecast(35)
    table = forecast.to_hub("wk inc flu hosp", weekly=True, reference_date="2026-01-31")
    assert_frame_equal(hub("in/out"), table, check_dtype=False, rtol=0.01)
    assert table.groupby("location")["horizon"].agg(set).to_dict() == {
        name: {-1, 0, 1, 2, 3} for name in LEVELS
    }
    assert len(pd.read_csv("in/out/forecast.csv")) == 3 * 35


def test_flags_override_keys_and_reach_the_fit(capsys):
    config = (
        f"{START}{NOWCAST}where = {{ location = ['01'] }}\npopulation = 1e7\nendemic = true\nforecast = 70\n"
    )
    flags = (
        "--endemic false --where location=06 --gi-pmf 0,0.2,0.5,0.3 --population 2000000 --denominator sites"
    )
    assert run(config, *flags.split(), "--rt-factor", "0.8", "--hub", "wk inc case", "--out", "out") == 0
    fit = rh.load("out/fit.rth")
    assert (fit.curve.region, fit.options["population"], fit.options["endemic"]) == ("06", 2e6, False)
    assert fit.gi.pmf.tolist() == pytest.approx([0, 0.2, 0.5, 0.3])
    assert fit.curve.denominator is not None
    table = fit.forecast(70, rt_factor=0.8).to_hub("wk inc case", weekly=True, horizons=range(4))
    assert_frame_equal(hub(), table, check_dtype=False)
    assert "multiplies every future Rt by 0.8" in capsys.readouterr().out


def test_a_share_alone_is_the_input_by_flags_or_as_the_only_stream(capsys):
    visits("06").to_csv("in/ed.csv", index=False)
    flags = "--method nowcast --inference laplace --draws 50 --gi-mean 4 --gi-sd 2 --seed 1 --delay 0.5,0.5"
    reading = (
        "in/ed.csv --kind share --value value --date date --vintage as_of --hub prop --location 06 --out a"
    )
    assert main(["estimate", "--endemic", *reading.split(), *flags.split()]) == 0
    assert "a mean share of 0." in capsys.readouterr().out
    assert (
        run(f"{NOWCAST}gi-mean = 4\ngi-sd = 2\nseed = 1\nendemic = true\n{STREAM}", "--hub=prop", "--out=b")
        == 0
    )
    assert_frame_equal(hub("a"), hub("b"))
    assert hub("a").query("horizon == 0")["value"].median() == pytest.approx(0.074, rel=0.15)


def test_a_run_as_of_a_day_sees_no_later_release_of_a_stream(capsys):
    cases = pd.read_csv("in/cases.csv", dtype=str).query("location == '06'")
    cases.assign(known=WEEKS + pd.Timedelta(days=4)).to_csv("in/cases.csv", index=False)
    poisoned(visits("06"), "value", "as_of", 5).to_csv("in/ed.csv", index=False)
    assert run(f'{START}{NOWCAST}report-date = "known"\nas-of = {CUT:%Y-%m-%d}\n{STREAM}', "--out=out") == 0
    stream = rh.load("out/fit.rth").curve.streams["visits"]
    assert stream.dates[-1] == WEEKS[14]
    assert f"values are as known on {CUT:%Y-%m-%d}" in capsys.readouterr().err
    assert stream.cases[-1] == pytest.approx(wave(0.01, [0, 4])[14])


def test_one_file_serves_a_backtest_of_regions_too(capsys):
    config = f"{START}method = 'cori'\nforecast = 28\ncuts = [2025-12-13]\nworkers = 1\n"
    assert run(config, "--out", "out", command="backtest") == 0
    assert "backtest has no use for these keys of in/run.toml: forecast." in capsys.readouterr().err.replace(
        "\\", "/"
    )
    scores = pd.read_csv("out/scores.csv", dtype={"region": str})
    assert scores.groupby("method")["region"].agg(set).to_dict() == {
        "cori": {*LEVELS},
        "flat line": {*LEVELS},
    }
    assert json.loads(Path("out/summary.json").read_text())["backtest"]["cuts"] == ["2025-12-13"]


def test_a_plugin_keeps_options_that_share_a_name_with_newer_flags():
    seen = []

    class Older(rh.Estimator):
        name, quantity, handles = "older", "cohort", ("weekly",)

        class options(rh.Options):
            config: str = ""
            pool: int = 0
            kind: str = ""

        def estimate(self, curve, gi, options, seed):
            seen.append(dict(options))
            return rh.Estimate(summary={"mean": [1.0] * len(curve)})

    rh.register(Older())
    flags = "--method older --config mine --pool 3 --kind odd --cases admitted --where location=06 --gi sars"
    try:
        assert main(["estimate", "in/cases.csv", *flags.split(), "--no-cumulative"]) == 0
    finally:
        rh.unregister("older")
    assert seen == [{"config": "mine", "pool": 3, "kind": "odd"}]


@pytest.mark.parametrize(
    ("more", "flags", "message"),
    [
        ("endemc = true", "", "'endemc' is not known. The nearest valid key is 'endemic'"),
        ('pool = "yes"', "", "'pool' must be true or false"),
        ('endemic = "yes"', "", "'endemic' must be true or false"),
        ("endemic = 3", "", "'endemic' is refused"),
        ('chains = "2"', "", "'chains' must be a number"),
        ("forecast = 1.5", "", "'forecast' must be a whole number"),
        ("date = 3", "", "'date' must be text"),
        ('weeks = "lunar"', "", "'weeks' must be one of 'iso'"),
        ("gi_mean = 5", "", "'gi_mean' is also given as 'gi-mean'"),
        ("out = results", "", "not valid TOML: Invalid value (at line 11"),
        ('streams = ["ed.csv"]', "", "a table for each stream"),
        ("[streams.a]\nkind = 'share'", "", "needs the key 'file'"),
        (f"{STREAM}regoin = 'x'", "", "'regoin' is not known. The nearest valid key is 'region'"),
        (f"{STREAM}dayfirst = 1", "", "'dayfirst' must be true or false"),
        (STREAM.replace("ed.csv", "lost.csv"), "", "In [streams.visits] of"),
        (STREAM, "--method cori", "'inference' is no option of cori"),
        (STREAM, "--method homogeneous", "has streams, which homogeneous cannot use"),
        ("", "--config lost.toml", "given twice"),
        ("", "--rt-factor 0.8", "Add --forecast"),
        ("", "--rt-factor much", "--rt-factor must be a number"),
        ("", "--hub x", "Add --out"),
        ("", "--hub --out out", "--hub needs a value"),
        ("", "--hub x --out out --location US", "--location is for one curve"),
        ("", "--hub x --out out --horizons 0-3", "--horizons takes whole numbers"),
        ("", "--reference-date 2026-01-31", "Add --hub"),
        ("", "--pool --where location=06", "--pool needs two regions"),
        ("", "--kind share --imported sites", "--imported is for counts"),
    ],
)
def test_bad_keys_and_flags_are_refused_by_name_before_any_work(more, flags, message, capsys):
    assert run(START + NOWCAST + more, *flags.split()) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_results_never_overwrite_a_stream(capsys):
    Path("in/ed.csv").rename("in/rt.csv")
    assert run(START + NOWCAST + STREAM.replace("ed.csv", "rt.csv"), "--out", "in") == 2
    assert "would overwrite the input file" in capsys.readouterr().err
