"""Pooled regions on every executor, and from a checkpoint."""

import logging
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh
from rt_hetero.api.regions.checkpoint import Checkpoint
from tests.api.test_backtest_streams import GI, WEEKS, wave

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

LEVELS = {"a": 300, "b": 400, "c": 500, "empty": 0}
CASES = pd.concat(
    pd.DataFrame({"region": name, "date": WEEKS, "cases": wave(level, level).round()})
    for name, level in LEVELS.items()
)
VISITS = pd.concat(
    pd.DataFrame({"region": name, "date": WEEKS, "value": wave(0.01, seed)})
    for seed, name in enumerate("abC")
)


def pooled(cases=CASES, **keywords):
    options = {"streams": {"visits": rh.Stream(VISITS, "share")}, "endemic": True, "draws": 50}
    return rh.estimate_regions(cases, GI, "nowcast", seed=1, pool=True, **options, **keywords)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fits")


@pytest.fixture(scope="module")
def serial(folder):
    with pytest.warns(rh.RtHeteroWarning, match="c: Not in the stream 'visits'.* It has 'C'"):
        return pooled(workers=1, checkpoint=folder)


def assert_same(first, second):
    assert_frame_equal(first.rt, second.rt, check_exact=True)
    assert_frame_equal(first.summary(), second.summary(), check_exact=True)
    assert_frame_equal(first.forecast(14).table, second.forecast(14).table, check_exact=True)


def test_a_region_that_fails_or_lacks_a_stream_stops_no_other(serial):
    assert {name: list(fit.curve.streams) for name, fit in serial.fits.items()} == {
        "a": ["visits"],
        "b": ["visits"],
        "c": [],
    }
    assert list(serial.failures) == ["empty"]
    assert all("is pooled with" in " ".join(fit.diagnostics.notes) for fit in serial.fits.values())


def test_workers_and_the_order_of_rows_change_nothing(serial):
    assert_same(serial, pooled(CASES[::-1], workers=2))


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_executor_changes_nothing(serial, kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(1, spawn) as executor:
        assert_same(serial, pooled(executor=executor))


def test_dask_changes_nothing(serial):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        assert_same(serial, pooled(executor=client))


def test_a_resumed_run_is_the_whole_run(serial, folder, tmp_path, caplog):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    Checkpoint(tmp_path).path("b").unlink()
    with caplog.at_level(logging.INFO):
        assert_same(serial, pooled(workers=1, checkpoint=tmp_path))
    assert "Reusing 2 of 3 regions" in caplog.text


@pytest.fixture
def fitted():
    """Registers `pooler`, which logs the regions that it fits, and fails in "raises"."""
    log = []

    class Pooler(rh.Estimator):
        name, quantity = "pooler", "instantaneous"
        handles = ("weekly", "totals", "missing_days", "streams", "denominator")

        def pool(self, curves, gi, options):
            return options

        def estimate(self, curve, gi, options, seed):
            logging.getLogger("pooler").warning(curve.region)
            return rh.Estimate(summary={"mean": np.ones(len(curve)) * (1 / (curve.region != "raises"))})

    class Keep(logging.Handler):
        def emit(self, record):
            log.append(record.msg)

    logging.getLogger("pooler").addHandler(handler := Keep())
    rh.register(Pooler())
    yield log
    rh.unregister("pooler")
    logging.getLogger("pooler").removeHandler(handler)


def doubled(table, column, region):
    return table.assign(**{column: table[column] * np.where(table["region"] == region, 2, 1)})


@pytest.mark.parametrize(
    ("pool", "change", "again"),
    [
        (True, {}, ""),
        (True, {"cases": doubled(CASES, "cases", "b")}, "abc"),
        (True, {"cases": CASES[CASES["region"] != "b"]}, "ac"),
        (True, {"cases": CASES.assign(denominator=100)}, "abc"),
        (True, {"streams": {"visits": rh.Stream(doubled(VISITS, "value", "b"), "share")}}, "abc"),
        (True, {"streams": {"visits": rh.Stream(VISITS, "share", [0.5, 0.5])}}, "abc"),
        (True, {"streams": {"visits": rh.Stream(VISITS, "concentration")}}, "abc"),
        (True, {"pool": False}, "abc"),
        (False, {"pool": True}, "abc"),
        (False, {"streams": {"visits": rh.Stream(doubled(VISITS, "value", "b"), "share")}}, "b"),
    ],
)
def test_a_saved_fit_is_reused_only_if_all_that_it_learnt_from_is_the_same(
    fitted, tmp_path, pool, change, again
):
    same = {"cases": CASES, "gi": GI, "method": "pooler", "workers": 1, "checkpoint": tmp_path, "pool": pool}
    same["streams"] = {"visits": rh.Stream(VISITS, "share")}
    rh.estimate_regions(**same)
    fitted.clear()
    rh.estimate_regions(**same | change)
    assert "".join(fitted) == again


def test_a_region_that_fails_after_pooling_stops_no_other(fitted):
    regions = rh.estimate_regions(
        CASES.replace({"region": {"b": "raises"}}), GI, "pooler", pool=True, workers=1
    )
    assert list(regions.fits) == ["a", "c"]
    assert "ZeroDivisionError" in regions.failures["raises"]


@pytest.mark.parametrize("name", ["version-1-draws", "version-2-nowcast"])
def test_a_checkpoint_of_an_earlier_release_opens_and_is_fitted_afresh(fitted, tmp_path, name):
    path = Checkpoint(tmp_path).path("a")
    shutil.copy(Path(__file__).parents[1] / "output" / "storage" / f"{name}.rth", path)
    (tmp_path / "rt-hetero-run.json").write_text('{"seed": 77}')
    assert isinstance(rh.load(path), rh.Fit)
    assert rh.estimate_regions(CASES, GI, "pooler", pool=True, workers=1, checkpoint=tmp_path).seed == 77
    assert fitted == ["a", "b", "c"]
