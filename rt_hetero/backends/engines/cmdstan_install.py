"""What is installed of CmdStan, read from its files: importing cmdstanpy to ask would load pandas."""

import glob
import importlib.metadata
import importlib.util
import os
import re
from pathlib import Path

INSTALL = "python -m cmdstanpy.install_cmdstan"
CONDA_INSTALL = "conda install -c conda-forge cmdstan"
_PACKAGES = ("cmdstanpy", "filelock", "platformdirs")


def why_unavailable() -> str | None:
    if any(importlib.util.find_spec(name) is None for name in _PACKAGES):
        return f"The extra 'cmdstan' is not installed. Run: pip install {' '.join(_PACKAGES)} && {INSTALL}"
    folder = cmdstan_folder()
    try:
        makefile = (folder / "makefile").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return (
            f"CmdStan was not found in {folder}. If you have it, activate its conda environment or set "
            f"CMDSTAN to its folder. Otherwise run: {INSTALL}, or: {CONDA_INSTALL}"
        )
    if not (stated := re.search(r"CMDSTAN_VERSION := (\d+)\.(\d+)", makefile)):
        return None
    version, interface = (int(stated[1]), int(stated[2])), importlib.metadata.version("cmdstanpy")
    found = f"CmdStan {version[0]}.{version[1]} is too old"
    upgrade = f"{INSTALL} (and unset CMDSTAN, if it is set), or with conda: conda update cmdstan"
    if version < (2, 35):
        return f"{found}: 2.35 or later is needed. Run: {upgrade}"
    if version < (2, 37) and not interface.startswith("1."):
        return (
            f"{found} for cmdstanpy {interface}, which needs 2.37 or later. "
            f'Run: pip install "cmdstanpy<2", or: {upgrade}'
        )
    return None


def cmdstan_folder() -> Path:
    """Where cmdstanpy looks: CMDSTAN if it is set, or else the newest release in ~/.cmdstan."""
    if named := os.environ.get("CMDSTAN"):
        return Path(named)
    releases = Path(os.path.expanduser("~/.cmdstan"))
    folders = glob.glob(os.path.join(glob.escape(str(releases)), "cmdstan-*", ""))
    return max(map(Path, folders), key=_release_order, default=releases)


def _release_order(folder: Path) -> tuple[list[int], bool, list[int]]:
    """Sorts the oldest first, and a release candidate before its release."""
    release, _, candidate = folder.name.partition("-rc")
    numbers = [[int(each) for each in re.findall(r"\d+", part)] for part in (release, candidate)]
    return numbers[0], not candidate, numbers[1]


def activation_advice() -> str | None:
    """What to do if CmdStan is conda's and its environment is not active: the system's compiler may fail."""
    active = Path(os.environ.get("CONDA_PREFIX") or "/").resolve()
    for prefix in Path(os.environ.get("CMDSTAN", "/")).resolve().parents:
        if prefix != active and any(prefix.glob("conda-meta/cmdstan-*.json")):
            run = f'conda activate "{prefix}", or start your command with: micromamba run -p "{prefix}"'
            return f"CmdStan's conda environment, whose compiler it needs, is not active. Run: {run}"
    return None
