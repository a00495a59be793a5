from importlib import metadata

import pytest

from rt_hetero.backends.engines import cmdstan_install
from rt_hetero.backends.rclient import install
from rt_hetero.cli import main


def test_doctor_gives_the_command_for_what_is_missing(monkeypatch, capsys):
    installed = metadata.version

    def without_stanli(name):
        if name == "stanli":
            raise metadata.PackageNotFoundError(name)
        return installed(name)

    monkeypatch.setattr(metadata, "version", without_stanli)
    monkeypatch.setattr(install, "r_status", lambda: [("R", None, "apt-get install r-base")])
    assert main(["doctor"]) == 0
    rows = {
        line.split()[0]: " ".join(line.split()[1:]) for line in capsys.readouterr().out.splitlines() if line
    }
    assert rows["numpy"] == installed("numpy")
    assert "-m pip install 'stanli" in rows["stanli"]
    assert rows["R"] == "missing apt-get install r-base"


@pytest.fixture
def cmdstan_row(tmp_path, monkeypatch, capsys):
    """What `doctor` says of a CmdStan in the conda environment `tmp_path`, which is not active."""
    monkeypatch.setattr(install, "r_status", lambda: [])
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "bin" / "cmdstan"))
    monkeypatch.delenv("CONDA_PREFIX", raising=False)

    def row():
        assert main(["doctor"]) == 0
        (line,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("  CmdStan"))
        return " ".join(line.split()[1:])

    return row


def test_doctor_offers_conda_forge_for_a_missing_cmdstan(cmdstan_row):
    row = cmdstan_row()
    assert row.startswith("missing")
    assert "conda install -c conda-forge cmdstan" in row


def test_doctor_says_to_activate_the_conda_environment_of_cmdstan(cmdstan_row, tmp_path, monkeypatch):
    (tmp_path / "bin" / "cmdstan").mkdir(parents=True)
    (tmp_path / "bin" / "cmdstan" / "makefile").write_text("CMDSTAN_VERSION := 2.39.0\n")
    (tmp_path / "conda-meta").mkdir()
    (tmp_path / "conda-meta" / "cmdstan-2.39.0-0.json").touch()
    row = cmdstan_row()
    assert row.startswith("found")
    assert f'micromamba run -p "{tmp_path}"' in row
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path))
    assert cmdstan_row() == "found"


@pytest.mark.parametrize(
    "releases",
    [["2.9.0", "2.37.0"], ["2.38.0-rc1", "2.37.1"], ["2.38.0-rc2", "2.38.0"], ["2.38.0-rc1", "2.38.0-rc2"]],
)
def test_doctor_looks_at_the_cmdstan_that_cmdstanpy_would_run(releases, tmp_path, monkeypatch):
    cmdstanpy = pytest.importorskip("cmdstanpy")
    for variable, value in {"HOME": tmp_path, "USERPROFILE": tmp_path, "CMDSTAN": ""}.items():
        monkeypatch.setenv(variable, str(value))
    for release in releases:
        (folder := tmp_path / ".cmdstan" / f"cmdstan-{release}").mkdir(parents=True)
        (folder / "makefile").touch()
    (tmp_path / ".cmdstan" / "cmdstan-2.99.0.tar.gz").touch()
    assert str(cmdstan_install.cmdstan_folder()) == cmdstanpy.cmdstan_path()
