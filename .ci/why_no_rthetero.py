"""Print what keeps the R package from running on this Python, or nothing."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

_MISSING = 'for (p in c("EpiEstim", "reticulate", "testthat")) if (system.file(package = p) == "") cat(p, "")'


def why_not() -> str:
    if not shutil.which("Rscript"):
        return "R was not found. On Debian, run: apt-get install r-cran-{epiestim,reticulate,testthat}"
    if missing := subprocess.check_output(["Rscript", "-e", _MISSING], text=True).split():
        packages = " ".join(f"r-cran-{name.lower()}" for name in missing)
        return f"R lacks {', '.join(missing)}. On Debian, run: apt-get install {packages}"
    folders = [Path(folder) for folder in sysconfig.get_config_vars("LIBPL", "LIBDIR") if folder]
    patterns = [f"libpython{sysconfig.get_python_version()}*.{kind}*" for kind in ("so", "dylib")]
    if not any(any(folder.glob(pattern)) for folder in folders for pattern in patterns):
        return (
            "This Python has no shared libpython, which reticulate needs. For Debian's Python, run: apt-get "
            "install python3-dev. Otherwise make the environment from a Python built with --enable-shared."
        )
    return ""


if __name__ == "__main__":
    print(why_not())
