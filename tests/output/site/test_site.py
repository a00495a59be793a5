import copy
import dataclasses
import importlib.util
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rt_hetero as rh
from rt_hetero.cli import main
from rt_hetero.output.site.geojson import Boundaries, read_boundaries
from rt_hetero.output.site.outlines import outlines
from rt_hetero.output.site.pages import Row, Site, index_page, site_files


def box(west, east, south=0, north=10):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def mapped(folder, labels, regions):
    geometry = {"type": "Polygon", "coordinates": [box(0, 1)]}
    features = [{"id": each.pop("id", None), "properties": each, "geometry": geometry} for each in labels]
    (path := folder / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return read_boundaries(path, regions).regions


def test_features_are_matched_by_whatever_fits(tmp_path):
    assert mapped(tmp_path, [{"id": 6, "n": "x"}, {"id": 48.0}, {"id": 7}], ["06", "48"]) == [
        "06",
        "48",
        None,
    ]
    assert mapped(tmp_path, [{"c": "06", "row": 1}, {"c": "01", "row": 2}], ["1", "6"]) == ["6", "1"]
    assert mapped(tmp_path, [{"row": 1, "c": "02"}, {"row": 2, "c": "01"}], ["01", "02"]) == ["02", "01"]
    assert mapped(tmp_path, [{"c": "01"}, {"c": "1"}], ["1"]) == [None, "1"]
    with pytest.raises(rh.InputError, match="equally well"):
        mapped(tmp_path, [{"row": 1, "c": "02"}, {"row": 2, "c": "01"}], ["1", "2"])
    with pytest.raises(rh.InputError, match=r"such as 'Cork'.*'Kerry'"):
        mapped(tmp_path, [{"name": "Kerry"}], ["Cork"])


def test_a_code_is_shown_with_the_maps_name_for_it(tmp_path):
    mapped(
        tmp_path,
        [{"id": 6, "NAME": "Cal"}, {"id": 7, "NAME": "East"}, {"id": 7, "NAME": "West"}],
        ["06", "07"],
    )
    site = Site("T", boundaries=read_boundaries(tmp_path / "map.json", ["06", "07"]))
    assert [site.called("06"), site.called("07")] == ["Cal (06)", "07"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("PK", "not JSON"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "FeatureCollection", "features": []}', "no polygons"),
        ('{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[1, NaN]]]}}', "feature 1"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, text, said):
    (tmp_path / "map").write_text(text)
    with pytest.raises(rh.InputError, match=said):
        read_boundaries(tmp_path / "map", ["A"])


def test_a_map_across_the_date_line_is_the_same_as_one_elsewhere():
    def drawn(*rings):
        return outlines(Boundaries([[[np.array(ring, float)]] for ring in rings], ["A", "B", "C"], ""))

    across = drawn(box(160, 170), box(170, -170), box(-170, -165))
    assert across == drawn(box(0, 10), box(10, 30), box(30, 35))


@pytest.fixture(scope="module")
def fit(built):
    return rh.load(built.out / "fit.rth").fits["Rising"]


def test_the_download_has_the_counts_and_the_fits_rt(built, fit):
    (path,) = built.site.glob("regions/rising-*.csv")
    table = pd.read_csv(path)
    assert table.query("series == 'reported'")["value"].tolist() == fit.cases["cases"].tolist()
    rt = table.query("chart == 'rt' and series != 'forecast'").sort_values("t")
    assert rt["upper_95"].tolist() == pytest.approx(fit.rt["upper_95"].tolist(), nan_ok=True)


def test_an_unsound_fit_gives_no_confident_answer(fit):
    fits = {"doubt": copy.copy(fit), "stuck": copy.copy(fit)}
    fits["doubt"].diagnostics = dataclasses.replace(fit.diagnostics, caveats=["A backlog."])
    fits["stuck"].diagnostics = dataclasses.replace(fit.diagnostics, problems=["Chains differ."])
    files = dict(site_files(Site("T"), fits, {}, lambda name: None))
    assert files["summary.csv"]["trend"].tolist() == ["in doubt", "not converged"]
    assert f"{fit.latest.median:.2f} (" not in files["index.html"].decode()
    doubt, stuck = (f"regions/{Row(name, None).stem}" for name in fits)
    assert re.search("In doubt.*A backlog.*Rt 1.3", files[f"{doubt}.html"].decode(), re.S)
    assert set(files[f"{doubt}.csv"]["state"]) == {"in doubt"}
    assert set(files[f"{stuck}.csv"]["series"]) == {"reported"}
    assert b"Chains differ." in files[f"{stuck}.html"]
    assert b"median" not in files[f"{stuck}.html"]


def test_the_index_of_3000_regions_with_a_detailed_map_is_under_10_mb(fit):
    turn = np.linspace(0, 2 * np.pi, 400)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]) * np.random.default_rng(1).uniform(
        0.3, 0.5, (400, 1)
    )
    names = [f"A county with a long name, {number}" for number in range(3000)]
    boundaries = Boundaries([[[ring + divmod(number, 55)]] for number in range(3000)], names, "")
    found = fit.latest
    page = index_page(Site("T", boundaries=boundaries), [Row(name, found) for name in names])
    assert page.count(b'href="regions/') == 6000
    assert len(page) < 10e6


def run(flags):
    return main(
        f"estimate cases.csv --gi-mean 4 --gi-sd 2 --seed 1 --no-cumulative --out out {flags}".split()
    )


@pytest.fixture
def here(built, tmp_path, monkeypatch):
    shutil.copy(built.folder / "cases.csv", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("here")
def test_a_rerun_removes_the_pages_that_have_gone_and_nothing_else(built):
    shutil.copytree(built.out, "out")
    Path("out/site/CNAME").write_text("mine")
    assert run("--site --where region=Rising --method cori --previous out") == 0
    assert not Path("out/site/regions").exists()
    assert "The trend was “growing”, with Rt 1.3" in Path("out/site/index.html").read_text("utf-8")
    assert run("--where region=Rising --method cori") == 0
    assert [path.name for path in Path("out/site").iterdir()] == ["CNAME"]


@pytest.mark.usefixtures("here")
def test_without_the_extra_the_run_is_refused_before_any_fit(monkeypatch, capsys):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *a: None if name == "plotly" else find(name, *a)
    )
    assert run("--site") != 0
    assert "pip install plotly" in capsys.readouterr().err
    assert not Path("out").exists()
