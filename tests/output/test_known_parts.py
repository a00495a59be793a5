"""A saved fit can forecast in a process that has fitted nothing."""

import subprocess
import sys

SCRIPT = """
import importlib, pkgutil
import rt_hetero.api.loading, rt_hetero.models as models
from rt_hetero.contract.recorded import _DEFINED
known = set(_DEFINED)
for each in pkgutil.walk_packages(models.__path__, "rt_hetero.models."):
    importlib.import_module(each.name)
print(sorted(set(_DEFINED) - known), "season" in _DEFINED)
"""


def test_loading_defines_every_part_that_a_file_can_name():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[] True"
