import datetime as dt
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.api import registry
from rt_hetero.cli import main


class ToyOptions(rh.Options):
    n_sim: int = 10
    k: float | rh.LogNormal = rh.LogNormal(0, 1)
    scale: float | rh.Normal = 1.0
    rate: float | list[float] = 1.0
    tag: str = ""
    fast: bool = False
    since: dt.date | None = None


class Toy(rh.Estimator):
    name, quantity, options = "toy", "cohort", ToyOptions
    seen = gi = failure = None

    def estimate(self, curve, gi, options, seed):
        self.seen, self.gi = options, gi
        if self.failure:
            raise self.failure
        for _ in range(2):
            warnings.warn("Mind the gap.", rh.RtHeteroWarning, stacklevel=1)
        draws = {"R": np.full((1, 4, len(curve)), 1.5), "k": np.full((1, 4), -2.0)}
        return rh.Estimate(draws=draws, diagnostics=rh.Diagnostics(problems=["Draw more."]))


@pytest.fixture
def toy(monkeypatch, tmp_path):
    toy = Toy()
    monkeypatch.setattr(registry, "find", {"toy": toy}.__getitem__)
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=30), "cases": 40, "region": "=1+é"})
    table.to_csv("cases.csv", index=False)
    return toy


def estimate(flags="", file="cases.csv", gi="--gi-mean 5 --gi-sd 2.5"):
    return main(f"estimate --method toy {flags} {file} {gi}".split())


def test_results_are_written_and_warnings_shown_once(toy, tmp_path, capsys):
    assert estimate("--out a/b") == 0
    out = tmp_path / "a/b"
    assert sorted(path.name for path in out.iterdir()) == [
        "fit.rth",
        "parameters.csv",
        "report.html",
        "rt.csv",
        "rt.png",
        "settings.toml",
        "summary.json",
    ]
    rt = pd.read_csv(out / "rt.csv")
    assert rt.loc[0, ["region", "date", "median"]].tolist() == ["'=1+é", "2020-03-01", 1.5]
    assert pd.read_csv(out / "parameters.csv").iloc[0, :3].tolist() == ["toy", "k", -2.0]
    shown = "".join(capsys.readouterr())
    assert (shown.count("Draw more."), shown.count("Mind the gap.")) == (1, 1)


@pytest.mark.parametrize(
    ("flags", "name", "value"),
    [
        ("--n-sim 0", "n_sim", 0),
        ("--option n_sim=3", "n_sim", 3),
        ("--k=0.5", "k", 0.5),
        ("--k lognormal(-1,2)", "k", rh.LogNormal(-1, 2)),
        ("--scale Normal(17.5,2.5)", "scale", rh.Normal(17.5, 2.5)),
        ("--rate 1,2.5", "rate", [1, 2.5]),
        ("--tag 007", "tag", "007"),
        ("--fast --seed 1", "fast", True),
        ("--since 2020-03-05", "since", dt.date(2020, 3, 5)),
    ],
)
def test_options_get_their_declared_types(toy, flags, name, value):
    assert estimate(flags) == 0
    assert getattr(toy.seen, name) == value


@pytest.mark.parametrize("text", ["0,0.4,0.6", "p\n0\n0.4\n0.6\n", "lag,p\n0,0\n1,0.4\n2,0.6\n"])
def test_a_pmf_comes_from_the_flag_or_a_file(toy, tmp_path, text):
    (tmp_path / "pmf.csv").write_text(text)
    assert estimate(gi="--gi-pmf " + ("pmf.csv" if "\n" in text else text)) == 0
    assert toy.gi.pmf.tolist() == [0, 0.4, 0.6]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--n-sim 2.5", "cannot be 2.5"),
        ("--nsim 2", "Did you mean '--n-sim'"),
        ("--sed 2", "Did you mean --seed"),
        ("--n-sim 1 --option n_sim=2", "given twice"),
        ("--k lognormal(1)", "two numbers"),
        ("--gi-pmf 0,1", "whole interval"),
        ("--out cases.csv/results", "is a file"),
    ],
)
def test_bad_input_exits_2_before_any_work(toy, capsys, flags, message):
    assert estimate(flags) == 2
    assert message in capsys.readouterr().err
    assert toy.seen is None


@pytest.mark.parametrize("out", [".", "new/.."])
def test_the_input_is_never_overwritten(toy, tmp_path, capsys, out):
    (tmp_path / "cases.csv").rename("rt.csv")
    assert estimate(f"--out {out}", file="rt.csv") == 2
    assert "overwrite the input" in capsys.readouterr().err


def test_a_failed_write_leaves_earlier_results(toy, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/rt.csv").write_text("earlier")
    synced = []

    def fill_the_disk(descriptor):
        synced.append(descriptor)
        if len(synced) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_the_disk)
    assert estimate("--out out") == 2
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("failure", "code"), [(rh.EstimatorError, 1), (rh.BackendUnavailable, 3), (KeyboardInterrupt, 130)]
)
def test_exit_codes(toy, tmp_path, failure, code):
    toy.failure = failure("stopped")
    assert estimate("--out out") == code
    assert not (tmp_path / "out").exists()


def test_methods_lists_options_as_they_are_typed(toy, capsys):
    assert main(["methods", "toy"]) == 0
    assert ["--k", "lognormal(0,1)"] in [line.split() for line in capsys.readouterr().out.splitlines()]


def test_the_module_runs():
    done = subprocess.run([sys.executable, "-m", "rt_hetero", "--version"], capture_output=True, text=True)
    assert done.stdout == f"rt-hetero {rh.__version__}\n"
