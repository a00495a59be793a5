"""Fresh processes whose home folder is empty, or cannot be made."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="HOME is not where Windows keeps caches")

FIT = """
import os, sys, warnings
import rt_hetero as rh

warnings.simplefilter("ignore", rh.RtHeteroWarning)
cases = [40, 43, 51, 48, 60, 57, 66, 75, 70, 82, 79, 91, 84, 80, 86, 71, 74, 62, 65, 55]
fit = rh.estimate_rt(cases, [0, 0.3, 0.5, 0.2], seed=1, **OPTIONS)
"""


def run(script, home, folder, options=None, **variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL"))}
    (folder / "temporary").mkdir()
    done = subprocess.run(
        [sys.executable, "-c", f"OPTIONS = {options or {}}{FIT}{script}"],
        env=kept | {"HOME": str(home), "TMPDIR": str(folder / "temporary")} | variables,
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert not list((folder / "temporary").iterdir())
    return done


@pytest.fixture
def nowhere(tmp_path):
    """A folder that not even root can make."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "home"


def test_a_default_fit_leaves_home_empty_and_loads_nothing_that_would_write_there(tmp_path):
    (home := tmp_path / "home").mkdir()
    loaded = run("fit.summary(); fit.save('fit.rth'); print(*sys.modules)", home, tmp_path).stdout.split()
    assert "stanli" in loaded
    assert not {"arviz", "xarray", "matplotlib"} & set(loaded)
    assert not list(home.iterdir())


def test_a_fit_is_reported_and_exported_quietly_without_a_home(nowhere, tmp_path):
    script = """
fit.report("report.html")
print(*fit.to_arviz().posterior["R"].shape, os.environ["HOME"], "XDG_CACHE_HOME" in os.environ)
"""
    done = run(script, nowhere, tmp_path)
    assert (done.stdout, done.stderr) == (f"4 1000 20 {nowhere} False\n", "")
    assert "data:image/png" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_chosen_for_matplotlib_that_is_of_no_use_is_still_named(nowhere, tmp_path):
    done = run("fit.plot()", nowhere, tmp_path, {"method": "cori"}, MPLCONFIGDIR=str(nowhere / "chosen"))
    assert "chosen" in done.stderr
