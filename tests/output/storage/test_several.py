"""Comparisons and regions in one file, and files of format version 2 that every release must open."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh

HERE = Path(__file__).parent
CASES = [200 + 10 * day for day in range(24)]

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def test_a_nowcast_of_version_2_opens_and_still_works():
    fit = rh.load(HERE / "version-2-nowcast.rth")
    assert (fit.method, fit.seed, fit.cases["cases"].tolist()) == ("nowcast", 3, CASES)
    assert fit.options["delay"].pmf.tolist() == [0.25, 0.5, 0.25]
    assert fit.options["truncation"].pmf.tolist() == [0.875, 0.125]
    assert fit.curve.completeness[-2:].tolist() == [1, 0.875]
    np.testing.assert_allclose(np.median(fit.draws("R")[..., 15]), fit.rt["median"][15])
    assert fit.completed()["median"].iloc[-1] > CASES[-1]
    assert fit.forecast(3).table["t"].tolist() == [25, 26, 27]
    assert fit.cohort().quantity == "cohort"


def test_a_comparison_of_version_2_opens_and_saves_again(tmp_path):
    comparison = rh.load(HERE / "version-2-comparison.rth")
    assert isinstance(comparison, rh.Comparison)
    assert list(comparison.fits) == ["wallinga_teunis", "cori"]
    # With an interval of one day, Cori's estimate is the week's cases over those a day earlier.
    last = comparison.fits["cori"].rt["mean"].iloc[-1]
    assert last == pytest.approx((1 + sum(CASES[-7:])) / (0.2 + sum(CASES[-8:-1])))
    comparison.save(tmp_path / "again.rth")
    assert_frame_equal(rh.load(tmp_path / "again.rth").rt, comparison.rt)


def test_regions_of_version_2_open_whole_and_save_again(tmp_path):
    rh.load(HERE / "version-2-regions.rth").save(tmp_path / "again.rth")
    for regions in map(rh.load, (HERE / "version-2-regions.rth", tmp_path / "again.rth")):
        assert (list(regions.failures), regions.method, regions.seed) == (["West"], "nowcast", 3)
        totals = {name: np.nansum(fit.draws("R")) for name, fit in regions.fits.items()}
        # As the release that saved them added them up.
        assert totals == pytest.approx({"North": 385.72157374875565, "South": 270.22026312563145}, rel=1e-12)
        assert len(regions.forecast(7).table) == 14


def test_regions_keep_their_own_draws_failures_and_seed(tmp_path):
    one, other = (rh.load(HERE / "version-2-nowcast.rth") for _ in range(2))
    regions = rh.Regions({"../é": one, "b": other.cohort()}, {"c": "No cases."}, "nowcast", 7)
    regions.save(tmp_path / "regions.rth")
    again = rh.load(tmp_path / "regions.rth")
    assert (again.failures, again.method, again.seed) == ({"c": "No cases."}, "nowcast", 7)
    assert_frame_equal(again.summary(), regions.summary())
    for name, fit in regions.fits.items():
        np.testing.assert_equal(dict(again.fits[name].samples), dict(fit.samples))


def test_a_missing_array_is_damage(tmp_path):
    rh.Comparison({"nowcast": rh.load(HERE / "version-2-nowcast.rth")}).save(tmp_path / "whole.rth")
    with zipfile.ZipFile(tmp_path / "whole.rth") as whole, zipfile.ZipFile(tmp_path / "cut.rth", "w") as cut:
        for name in whole.namelist()[:-1]:
            cut.writestr(name, whole.read(name))
    with pytest.raises(rh.InputError, match="damaged"):
        rh.load(tmp_path / "cut.rth")
