"""What each command imports, seen from a fresh process."""

import os
import subprocess
import sys

import pytest

NUMERICAL = {"numpy", "pandas", "scipy", "matplotlib", "xarray", "arviz", "stanli", "pyarrow", "rpy2"}
PROGRAM = """
import atexit, runpy, sys
atexit.register(lambda: print(*sys.modules))
runpy.run_module("rt_hetero", run_name="__main__")
"""
PLUGIN = """
import rt_hetero as rh

class Level(rh.Estimator):
    name, quantity = "level", "cohort"

    def estimate(self, curve: rh.Curve, gi: rh.GenerationInterval, options, seed) -> rh.Estimate: ...

@rh.hookimpl
def rt_hetero_estimators():
    return [Level()]
"""


def run(words, **variables):
    """The exit code, all that was shown, and the modules loaded by the end."""
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *words.split()],
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    *shown, modules = done.stdout.splitlines()
    assert "rt_hetero.cli.arguments" in modules.split()
    return done.returncode, "\n".join([*shown, done.stderr]), set(modules.split())


@pytest.mark.parametrize(
    ("words", "code", "shown"),
    [
        ("--help", 0, "commands:"),
        ("--version", 0, "rt-hetero 0."),
        ("estimate --help", 0, "{refuse,redistribute,missing,zero}"),
        ("backtest --help", 0, "scores.csv"),
        ("simulate --help", 0, "--import-rate"),
        ("estimate cases.csv --weeks lunar", 2, "mmwr"),
        ("", 2, "usage:"),
        ("intervals", 0, "mpox"),
        ("doctor", 0, "CmdStan"),
    ],
)
def test_help_and_lists_load_neither_numbers_nor_methods(words, code, shown):
    returned, text, modules = run(words)
    assert (returned, shown in text) == (code, True)
    assert not modules & {*NUMERICAL, "pydantic"}


@pytest.mark.parametrize(
    ("words", "code", "shown"),
    [
        ("methods", 0, "levelling"),
        ("methods heterogeneous", 0, "lognormal(0,1)"),
        ("methods nowcast", 0, "--delay"),
        ("methods levle", 2, "Did you mean 'level'?"),
    ],
)
def test_methods_and_plugins_are_listed_without_numerical_libraries(words, code, shown, tmp_path):
    (tmp_path / "levelling.py").write_text(PLUGIN)
    (info := tmp_path / "levelling-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: levelling\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[rt_hetero]\nlevelling = levelling\n")
    returned, text, modules = run(words, PYTHONPATH=str(tmp_path))
    assert (returned, shown in text) == (code, True)
    assert not modules & NUMERICAL
