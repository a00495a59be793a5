import sys

import pytest

import rt_hetero as rh
from rt_hetero import registry

PLUGIN = """
import rt_hetero as rh

class Flat(rh.Estimator):
    name, quantity = "flat", "instantaneous"

    def estimate(self, curve, gi, options, seed):
        return rh.Estimate(summary={"mean": [1.5] * len(curve)})

@rh.hookimpl
def rt_hetero_estimators():
    return [Flat()]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with an `rt_hetero` entry point on the path."""
    names = []

    def install(name, source):
        names.append(name)
        (tmp_path / f"{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[rt_hetero]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        registry._entries.cache_clear()

    yield install
    registry._entries.cache_clear()
    for name in names:
        sys.modules.pop(name, None)


def test_built_in_methods_are_listed():
    table = rh.methods().loc[["epiestim_wt", "epiestim_cori"]]
    assert list(table["quantity"]) == ["cohort", "instantaneous"]
    assert set(table["package"]) == {"rt-hetero"}


def test_a_plugin_is_listed_and_runs(install):
    install("flatplugin", PLUGIN)
    assert rh.methods().loc["flat", ["package", "available"]].tolist() == ["flatplugin", True]
    assert set(rh.estimate_rt([20] * 10, rh.GenerationInterval.gamma(3, 1), "flat").rt["mean"]) == {1.5}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_module", "no_such_module"),
        (PLUGIN.replace("rt_hetero_estimators", "rt_hetero_estimator"), "unknown hook"),
        (PLUGIN.replace("@rh.hookimpl", ""), "hookimpl"),
        (PLUGIN.replace("[Flat()]", "1 / 0"), "ZeroDivisionError"),
        (PLUGIN.replace("[Flat()]", "[Flat]"), "instances of Estimator"),
        (PLUGIN.replace('"instantaneous"', '"other"'), "quantity"),
        (PLUGIN.replace('"flat"', '"epiestim_wt"'), "rt-hetero already provides"),
    ],
    ids=["import", "misspelt", "unmarked", "raises", "class", "quantity", "clash"],
)
def test_a_broken_plugin_is_reported_and_leaves_the_others(install, source, message):
    install("brokenplugin", source)
    install("flatplugin", PLUGIN)
    with pytest.warns(rh.PluginWarning, match=f"brokenplugin.*{message}"):
        packages = rh.methods()["package"]
    assert (packages["flat"], packages["epiestim_wt"]) == ("flatplugin", "rt-hetero")
