"""Regions keep their draws out of memory, and the command keeps them on disk once."""

import gc
import pickle
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh
from rt_hetero.api.regions import shelf
from rt_hetero.cli import main
from rt_hetero.cli.results import packing, tables
from rt_hetero.output.report import pages

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

GI, DAYS, DRAWS = [0, 0.3, 0.4, 0.3], 30, 4000
COMMAND = ["estimate", "cases.csv", "--region=region", "--gi-mean=4", "--gi-sd=2", "--method=drawn"]
COMMAND += ["--workers=1", "--seed=1", "--out=out"]


def table(names):
    dates = pd.date_range("2024-01-01", periods=DAYS)
    return pd.concat(
        pd.DataFrame({"region": name, "date": dates, "cases": 40 + dates.day % 5}) for name in names
    )


def drawn(seed):
    """In 64ths, which any precision holds exactly."""
    return np.random.default_rng(seed).integers(50, 100, (1, DRAWS, DAYS)) / 64


@pytest.fixture(autouse=True)
def fitted(monkeypatch, tmp_path):
    """The regions that the method `drawn` has been run on."""
    names = []

    class Drawn(rh.Estimator):
        name, quantity = "drawn", "instantaneous"

        def estimate(self, curve, gi, options, seed):
            Drawn.__log__.append(curve.region)
            return rh.Estimate(draws={"R": drawn(seed)})

    Drawn.__log__ = names  # Under any other name it would be part of the fingerprint.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shelf, "_IN_MEMORY", 0)
    rh.register(Drawn())
    yield names
    rh.unregister("drawn")


def run(names, **keywords):
    return rh.estimate_regions(table(names), GI, "drawn", workers=1, **{"seed": 1, **keywords})


def assert_whole(regions, names):
    assert list(regions.fits) == list(names)
    for fit in regions.fits.values():
        np.testing.assert_array_equal(fit.draws("R"), drawn(fit.seed))


def test_the_draws_are_not_in_memory():
    run("a")
    tracemalloc.start()
    regions = run("abcd")
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < drawn(0).nbytes
    assert_whole(regions, "abcd")


def test_tables_plots_and_reports_read_no_draws(monkeypatch):
    run("abc").save("all.rth")
    monkeypatch.setattr(shelf.Stored, "__call__", lambda _: pytest.fail("The draws were read."))
    monkeypatch.setattr(pages, "_MOST_PANELS", 2)
    for regions in (run("abc"), rh.load("all.rth")):
        assert len(regions.summary()) == len(regions.plot().axes) == 3
        assert "3 regions" in str(regions)
        page = regions.report("report.html").read_text(encoding="utf-8")
        assert page.count("<figure>") == 2
        assert "leaves out 1 region" in page


def test_the_draws_outlive_the_files_that_they_came_from():
    run("abc", checkpoint="fits")
    resumed = run("abc", checkpoint="fits")
    run("abc", checkpoint="fits", seed=2).save("other.rth")
    shutil.rmtree("fits")
    resumed.save("all.rth")
    loaded = rh.load("all.rth")
    loaded.save("all.rth")
    again = rh.load("all.rth")
    shutil.copyfile("other.rth", "all.rth")
    for regions in (resumed, loaded, again, pickle.loads(pickle.dumps(loaded))):
        assert_whole(regions, "abc")
        assert_frame_equal(regions.summary(), resumed.summary())


def test_a_headline_follows_a_changed_fit():
    fit = run("a").fits["a"]
    before = fit.latest.median
    fit.rt = fit.rt.assign(median=2 * fit.rt["median"])
    assert fit.latest.median == 2 * before


def test_the_command_moves_many_fits_and_resumes_however_the_move_ends(fitted, monkeypatch):
    monkeypatch.setattr(packing, "MOST_COPIED", 0)
    monkeypatch.setattr(packing, "_BATCH", 1)
    monkeypatch.setattr(tables, "_AT_ONCE", 2)
    table("abé").to_csv("cases.csv", index=False)

    def until_the_last(fit):
        if fit.curve.region == "é":
            raise OSError(28, "No space left on device")
        return shelf.content_of(fit)

    with monkeypatch.context() as full:
        full.setattr(packing, "content_of", until_the_last)
        assert main(COMMAND) != 0
    assert [path.name for path in Path("out").glob("[!.]*")] == ["fits"]
    assert len(list(Path("out/fits").glob("*.rth"))) == 1
    for names in ("abé", "abé", "abéü"):
        table(names).to_csv("cases.csv", index=False)
        assert main([*COMMAND, "--site"]) == 0
        assert fitted == list(names)
        assert not [*Path("out/fits").glob("*.rth"), *Path("out").glob(".rt-hetero-*")]
        assert_whole(regions := rh.load("out/fit.rth"), names)
        assert Path("out/rt.csv").read_bytes() == tables.as_csv(regions.rt)
