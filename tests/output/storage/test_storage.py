import dataclasses
import datetime as dt
import io
import json
import math
import os
import pickle
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh

HERE = Path(__file__).parent
GI = rh.GenerationInterval.gamma(4, 2, max_days=12)
SMALL = {"inference": "laplace", "chains": 2, "draws": 20, "seed": 3}

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def curve(days=35):
    return rh.simulate([1.2] * days, GI, k=1, initial=[20] * 4, start="2021-03-01", seed=1)[["date", "cases"]]


def reopened(fit, folder):
    fit.save(folder / "fit.rth")
    return rh.load(folder / "fit.rth")


def assert_same(a, b):
    assert vars(a).keys() == vars(b).keys()
    for name in ("rt", "parameters", "cases"):
        assert_frame_equal(getattr(a, name), getattr(b, name), check_exact=True)
    for name in ("method", "quantity", "gi", "options", "seed", "versions"):
        assert getattr(a, name) == getattr(b, name)
    for name in ("samples", "sample_stats"):
        np.testing.assert_equal(dict(getattr(a, name)), dict(getattr(b, name)))
    np.testing.assert_equal(a.evidence and vars(a.evidence), b.evidence and vars(b.evidence))
    assert a.diagnostics.messages == b.diagnostics.messages
    np.testing.assert_equal((a.curve.period, a.curve.covers), (b.curve.period, b.curve.covers))
    assert a.summary() == b.summary()


def rewritten(source, target, change=None, members=None):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        record = json.loads(old.read("fit.json"))
        contents = {name: old.read(name) for name in old.namelist()} | (members or {})
        for name, content in (contents | {"fit.json": json.dumps(record | (change or {}))}).items():
            new.writestr(name, content)
    return target


def test_a_loaded_fit_is_whole(tmp_path):
    cases = curve().assign(imported=[2] * 3 + [0] * 32, region="Côte d'Or").drop(index=20)
    gi = rh.GenerationInterval.one_of([GI, rh.GenerationInterval.gamma(5, 2)], [1, 2])
    fit = rh.estimate_rt(cases, gi, k=rh.LogNormal(-1, 0.5), reporting="both", **SMALL)
    loaded = reopened(fit, tmp_path)
    assert_same(fit, loaded)
    assert loaded.versions["numpy"] == np.__version__
    assert_frame_equal(loaded.forecast(5).table, fit.forecast(5).table)
    assert_frame_equal(loaded.predictive_check().table, fit.predictive_check().table)
    assert_frame_equal(loaded.to_epiestim(), fit.to_epiestim())
    assert_same(reopened(loaded.instantaneous(3), tmp_path), fit.instantaneous(3))


def test_a_nowcast_is_small_and_the_same_after_loading(tmp_path):
    fit = rh.estimate_rt(curve(90), GI, "nowcast", population=10**6, inference="laplace", seed=1)
    loaded = reopened(fit, tmp_path)
    whole = (tmp_path / "fit.rth").read_bytes()
    assert len(whole) < 650_000
    assert_same(fit, loaded)
    assert_frame_equal(loaded.forecast(5).table, fit.forecast(5).table, check_exact=True)
    np.testing.assert_allclose(np.median(loaded.draws("R"), axis=(0, 1)), loaded.rt["median"], rtol=1e-12)
    np.testing.assert_allclose(loaded.draws("susceptible") + loaded.draws("infections").cumsum(axis=2), 10**6)
    loaded.save(tmp_path / "again.rth")
    assert (tmp_path / "again.rth").read_bytes() == whole
    flipped = bytearray(whole)
    flipped[len(whole) // 2] ^= 1
    (tmp_path / "fit.rth").write_bytes(flipped)
    with pytest.raises(rh.InputError, match="truncated or damaged"):
        rh.load(tmp_path / "fit.rth")


@pytest.mark.parametrize("name", ["version-1-draws", "version-2-nowcast"])
def test_a_released_file_is_saved_again_without_rounding(name, tmp_path):
    again = reopened(rh.load(HERE / f"{name}.rth"), tmp_path)
    with zipfile.ZipFile(HERE / f"{name}.rth") as archive:
        for series, member in json.loads(archive.read("fit.json"))["draws"].items():
            np.testing.assert_array_equal(again.draws(series), np.load(io.BytesIO(archive.read(member))))


def test_weekly_and_undated_fits(tmp_path):
    weekly = curve(70).resample("W", on="date").sum().reset_index()
    fit = rh.estimate_rt(weekly, GI, "homogeneous", **SMALL)
    assert fit.curve.period == 7
    assert_same(fit, reopened(fit, tmp_path))
    fit = rh.estimate_rt(curve()["cases"].tolist(), GI, "cori")
    assert_same(fit, reopened(fit, tmp_path))


def test_it_opens_without_its_plugin_whatever_the_options(tmp_path):
    class Odd(rh.Estimator):
        name, quantity = "odd", "cohort"

        class options(rh.Options):
            plain: Any
            strange: Any

        def estimate(self, curve, gi, options, seed):
            draws = {"R": np.ones((1, 3, len(curve))), "../a b": [[1, 2, 3]]}
            return rh.Estimate(draws=draws, sample_stats={"diverging": [[True, False, False]]})

    plain = {"type": "normal", (1, 2): [math.inf, dt.date(2020, 1, 1), Path("a"), None, "\ud800"]}
    loop = {}
    loop["self"] = loop
    rh.register(Odd())
    try:
        fit = rh.estimate_rt(curve(), GI, "odd", plain=plain, strange=[len, 1j, loop])
    finally:
        rh.unregister("odd")
    loaded = reopened(fit, tmp_path)
    assert loaded.options["plain"] == plain
    assert loaded.options["strange"][:2] == ["<built-in function len>", "1j"]
    assert loaded.draws("../a b").tolist() == [[1, 2, 3]]
    assert loaded.sample_stats["diverging"].dtype == bool
    assert_frame_equal(loaded.rt, fit.rt)


def test_tables_and_versions_are_stored_not_worked_out_again(tmp_path):
    fit = rh.estimate_rt(curve(), GI, "cori")
    fit.rt["status"], fit.versions = pd.array(["censored"] * 35, "string"), {"rt-hetero": "0.0.1"}
    fit.diagnostics = dataclasses.replace(fit.diagnostics, problems=["Stuck."], max_rhat=math.inf)
    assert_same(fit, reopened(fit, tmp_path))


@pytest.mark.parametrize("name", ["version-1-draws", "version-1-summaries"])
def test_files_of_version_1_open_unchanged(name):
    """These files are never made again: they stand for what users have on their disks."""
    fit = rh.load(HERE / f"{name}.rth")
    with zipfile.ZipFile(HERE / f"{name}.rth") as archive:
        record = json.loads(archive.read("fit.json"))
    stored = {column["name"]: column["values"] for column in record["rt"]}
    np.testing.assert_array_equal(fit.rt["median"], np.array(stored["median"], dtype=float))
    assert fit.rt["status"].tolist() == stored["status"]
    assert (fit.seed, fit.versions["rt-hetero"]) == (3, "0.1.0")
    assert "2021-03-01 to 2021-04-04" in fit.summary()
    if name.endswith("draws"):
        assert fit.options["k"] == rh.LogNormal(-1, 0.5)
        assert {"k", "noise", "weekday_monday"} <= set(fit.parameters.index)
        np.testing.assert_allclose(np.median(fit.draws("R"), axis=(0, 1)), fit.rt["median"])
        assert len(fit.forecast(3).table) == 3
        assert fit.instantaneous().quantity == "instantaneous"
        assert fit.to_arviz().sample_stats["diverging"].shape == (2, 20)


def test_damage_is_named(tmp_path):
    whole, path = (HERE / "version-1-draws.rth").read_bytes(), tmp_path / "fit.rth"
    flipped = bytearray(whole)
    flipped[len(whole) // 2] ^= 1
    for content in [flipped, whole[:-1], *(whole[:size] for size in range(0, len(whole), 2999))]:
        path.write_bytes(content)
        with pytest.raises(rh.InputError, match="truncated or damaged"):
            rh.load(path)


def test_other_files_are_named(tmp_path):
    source = HERE / "version-1-summaries.rth"
    with pytest.raises(rh.InputError, match=r"newer rt-hetero.*version 99"):
        rh.load(rewritten(source, tmp_path / "new.rth", {"version": 99, "rt": None}))
    with pytest.raises(rh.InputError, match="not a saved fit"):
        rh.load(__file__)
    with pytest.raises(rh.InputError, match="Cannot read"):
        rh.load(tmp_path / "absent.rth")


def test_no_code_runs_on_loading(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    member = io.BytesIO()
    np.save(member, np.array([Trap()]))
    rewritten(HERE / "version-1-draws.rth", tmp_path / "a.rth", members={"draws/0.npy": member.getvalue()})
    (tmp_path / "b.rth").write_bytes(pickle.dumps(Trap()))
    for name in ("a.rth", "b.rth"):
        with pytest.raises(rh.InputError):
            rh.load(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.rth"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rh.InputError, match="No space"):
        rh.load(HERE / "version-1-summaries.rth").save(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_the_days_that_counts_cover_are_stored_not_guessed_again(tmp_path):
    fit = rh.estimate_rt(curve().drop(index=[19, 20]), GI, gaps="carried", **SMALL)
    assert fit.curve.covers[18:23].tolist() == [1, 0, 0, 3, 1]
    fit.options["gaps"] = "missed"
    loaded = reopened(fit, tmp_path)
    assert loaded.curve.covers[21] == 3
    replicates = loaded.predictive_check().table["median"]
    assert replicates[21] > 2 * replicates[22]


def record_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("fit.json"))


def test_any_edit_to_a_file_is_damage(tmp_path):
    source, target, zeros = tmp_path / "fit.rth", tmp_path / "edited.rth", io.BytesIO()
    fit = rh.estimate_rt(curve(), GI, "nowcast", **SMALL)
    fit.save(source)
    record = record_of(source)
    record["rt"][5]["values"][-1] += 0.1
    edits = [{"rt": record["rt"]}, {"covers": [99] * 35}, {"seed": 4}]
    for change in edits + [{key: "other"} for key in record if key != "format"]:
        with pytest.raises(rh.InputError, match="damaged"):
            rh.load(rewritten(source, target, change))
    np.save(zeros, 0 * fit.draws("R"))
    with pytest.raises(rh.InputError, match="damaged"):
        rh.load(rewritten(source, target, members={record["draws"]["R"]["file"]: zeros.getvalue()}))
    assert_same(fit, rh.load(rewritten(source, target, {"unknown": 1})))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("covers", 3), 99),
        (("covers", 3), -1),
        (("covers", 3), 2),
        (("quantity",), "other"),
        (("seed",), -1),
        (("curve", "cases", 3), -5),
        (("curve", "imported"), [1, 2]),
        (("curve", "period"), 7),
        (("curve", "first_date"), "1999-01-01"),
        (("curve", "completeness", 3), None),
        (("rt", 1, "values", 3), 99),
        (("rt", 5, "name"), "other"),
        (("rt", -1, "values", 3), "other"),
        (("rt", -2, "values", 9), 99),
        (("parameters", 0, "values", 0), "other"),
        (("diagnostics", "max_rhat"), "high"),
        (("diagnostics", "notes"), [1]),
        (("evidence", "log_bayes_factor"), None),
        (("options", "delay"), 3),
        (("draws", "eta"), "draws/0.npy"),
    ],
    ids=str,
)
def test_a_released_file_whose_fields_disagree_is_damaged(place, value, tmp_path):
    record = holder = record_of(HERE / "version-2-nowcast.rth")
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value
    with pytest.raises(rh.InputError, match="damaged"):
        rh.load(rewritten(HERE / "version-2-nowcast.rth", tmp_path / "fit.rth", record))
