import contextlib
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import rt_hetero as rh
from rt_hetero.api import registry
from rt_hetero.api.jobs import executors
from rt_hetero.base.wording import option, speaking_to
from rt_hetero.cli import main

GI = rh.GenerationInterval.gamma(4, 2, max_days=12)
LAPLACE = {"inference": "laplace", "draws": 50, "reporting": "none"}

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def table(*names):
    curves = [
        rh.simulate([1.2] * 30, GI, k=1, initial=[20] * 4, start="2021-03-01", seed=seed).assign(region=name)
        for seed, name in enumerate(names)
    ]
    return pd.concat([curve[["date", "cases", "region"]] for curve in curves], ignore_index=True)


@pytest.fixture
def calls(tmp_path):
    """Registers `probe`, which acts on its region's name. Returns a function that takes its calls so far."""
    log = tmp_path / "calls"

    class Probe(rh.Estimator):
        name, quantity = "probe", "cohort"

        class options(rh.Options):
            scale: float = 1.0
            home: int = os.getpid()

        def estimate(self, curve, gi, options, seed):
            with log.open("a", encoding="utf-8") as stream:
                stream.write(f"{curve.region}\n")
            died = tmp_path / f"{curve.region}.died"
            fatal = curve.region == "dies" or (curve.region == "dies once" and not died.exists())
            if fatal and os.getpid() != options.home:
                died.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            if curve.region == "raises":
                raise ZeroDivisionError("no luck")
            if curve.region.startswith("warns"):
                warnings.warn("overflow", RuntimeWarning, stacklevel=1)
            draws = np.random.default_rng(seed).gamma(curve.cases + 1, options.scale, (1, 20, len(curve)))
            return rh.Estimate(draws={"R": draws})

    def taken():
        names = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return sorted(names)

    rh.register(Probe())
    yield taken
    rh.unregister("probe")


def test_a_region_is_its_own_fit_whatever_the_order_and_company():
    cases = table("b", "A", "c")
    regions = rh.estimate_regions(cases, GI, seed=1, workers=1, **LAPLACE)
    assert regions.rt["region"].unique().tolist() == ["A", "b", "c"]
    assert len({fit.seed for fit in regions.fits.values()}) == 3
    alone = rh.estimate_rt(cases[cases["region"] == "b"], GI, seed=regions.fits["b"].seed, **LAPLACE)
    assert_frame_equal(regions.fits["b"].rt, alone.rt, check_exact=True)
    assert regions.fits["b"].options == alone.options
    row, last = regions.summary().loc["b"], alone.rt.query("status == 'ok'").iloc[-1]
    assert (row["date"], row["rt"], row["p_above_1"]) == (last["date"], last["median"], last["p_above_1"])
    told = alone.evidence.verdict != "inconclusive"
    assert row["k"] == pytest.approx(alone.evidence.k.median if told else np.nan, nan_ok=True)
    assert regions.parameters.loc[("b", "k"), "median"] == alone.parameters.loc["k", "median"]
    with ThreadPoolExecutor(2) as pool:
        fewer = rh.estimate_regions(cases[:60][::-1], GI, seed=1, executor=pool, **LAPLACE)
    assert_frame_equal(fewer.rt, regions.rt[:60], check_exact=True)


def test_workers_die_fail_and_warn_and_the_others_finish(calls):
    cases = table("dies", "dies once", "empty", "fine", "raises", "warns 1", "warns 2")
    cases.loc[cases["region"] == "empty", "cases"] = 0
    with pytest.warns(Warning, match="overflow|FAILED") as caught:
        regions = rh.estimate_regions(cases, GI, "probe", seed=1, workers=2)
    assert calls() == ["dies", "dies", "dies once", "dies once", "fine", "raises", "warns 1", "warns 2"]
    assert [str(w.message) for w in caught if w.category is RuntimeWarning] == ["warns 1, warns 2: overflow"]
    assert regions.summary().query("state == 'failed'").index.tolist() == ["dies", "empty", "raises"]
    for name, words in {"dies": "died", "empty": "no cases", "raises": "no luck"}.items():
        assert words in regions.failures[name]
    serial = rh.estimate_regions(
        cases[cases["region"].isin(regions.fits)][:60], GI, "probe", seed=1, workers=1
    )
    assert_frame_equal(regions.rt[:60], serial.rt, check_exact=True)
    assert sum("FAILED" in text.get_text() for ax in regions.plot().axes for text in ax.texts) == 3


def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_table(calls, tmp_path):
    distributed = pytest.importorskip("distributed")
    cases = table("a", "b", "c", "dies once", "e", "f")
    serial = rh.estimate_regions(cases, GI, "probe", seed=1, workers=1)
    calls()
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        regions = rh.estimate_regions(cases, GI, "probe", seed=1, executor=client)
        assert (tmp_path / "dies once.died").exists()
        assert calls().count("dies once") == 2
        assert_frame_equal(regions.rt, serial.rt, check_exact=True)

        cases.to_csv(tmp_path / "cases.csv", index=False)
        command = ["estimate", str(tmp_path / "cases.csv"), "--gi-mean=4", "--gi-sd=2", "--method=cori"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0


def test_a_run_resumes_only_what_is_unchanged(calls, tmp_path):
    names = ["../up", "CON", "CORK", "Cork", "東京" * 200]
    cases, folder = table(*names), tmp_path / "saved"

    def again(cases=cases, gi=GI, **keywords):
        return rh.estimate_regions(cases, gi, "probe", workers=1, checkpoint=folder, **keywords)

    first = again()
    assert calls() == names
    assert len({path.name.lower() for path in folder.glob("*.rth")}) == 5
    assert_frame_equal(again(scale=1.0).rt, first.rt, check_exact=True)
    assert calls() == []

    next(folder.glob("con-*")).write_bytes(b"PK")
    cases.loc[10, "cases"] += 1
    again()
    assert calls() == ["../up", "CON"]
    changes = {}
    for name, value in {"scale": 2.0, "gi": [0, 0.5, 0.5], "seed": first.seed ^ 1}.items():
        changes[name] = value
        again(**changes)
        assert calls() == names


def test_a_redefined_method_is_run_again(tmp_path):
    source = (
        "class Flat(rh.Estimator):\n name, quantity = 'flat', 'cohort'\n"
        " def estimate(self, curve, *rest): return rh.Estimate(summary={'mean': [LEVEL] * len(curve)})\n"
        "rh.register(Flat(), replace=True)"
    )
    for level in ("1.5", "2.5"):
        exec(source.replace("LEVEL", level), {"rh": rh})
        regions = rh.estimate_regions(table("a"), GI, "flat", seed=1, workers=1, checkpoint=tmp_path)
        rh.unregister("flat")
        assert regions.summary().loc["a", "rt"] == float(level)


def test_each_region_keeps_its_own_import_rate(tmp_path):
    quiet = [3, 4, 2, 2, 1, 1] + [0] * 24
    cases = pd.concat([table("Busy"), table("Quiet").assign(cases=quiet)])
    keywords = {"method": "homogeneous", **LAPLACE}
    regions = rh.estimate_regions(cases, GI, seed=1, workers=1, checkpoint=tmp_path, **keywords)
    fit = regions.fits["Quiet"]
    alone = rh.estimate_rt(cases[30:], GI, seed=fit.seed, **keywords)
    assert regions.fits["Busy"].options["import_rate"] is None
    assert fit.options["import_rate"] == alone.options["import_rate"] == 0.01
    assert_frame_equal(fit.forecast(28).table, alone.forecast(28).table)
    assert np.median(fit.forecast(28).draws().sum(axis=-1)) == 0

    (saved,) = tmp_path.glob("quiet-*.rth")
    before = saved.stat().st_ino
    rh.estimate_regions(cases[30:], GI, workers=1, checkpoint=tmp_path, **keywords)
    assert saved.stat().st_ino == before  # Its fingerprint owed nothing to the other region.


@pytest.mark.parametrize(("declared", "ran_with"), [(("cores", "progress"), (1, False)), ((), (None, True))])
def test_a_plugin_shares_the_cores_only_if_it_declares_them(declared, ran_with, request):
    seen = []

    class Toy(rh.Estimator):
        name, quantity = "toy", "cohort"

        class options(rh.Options):
            standard_options = declared
            cores: int | None = None
            progress: bool = True

        def estimate(self, curve, gi, options, seed):
            seen.append((options.cores, options.progress))
            return rh.Estimate(summary={"mean": [1.0] * len(curve)})

    rh.register(Toy())
    request.addfinalizer(lambda: rh.unregister("toy"))
    regions = rh.estimate_regions(table("a"), GI, "toy", workers=1)
    assert seen == [ran_with]
    assert regions.fits["a"].options == {"cores": None, "progress": True}


def test_cores_and_progress_do_not_count_as_changes(tmp_path):
    rh.estimate_regions(table("a"), GI, workers=1, checkpoint=tmp_path, **LAPLACE)
    (path,) = tmp_path.glob("*.rth")
    before = path.stat().st_ino
    rh.estimate_regions(table("a"), GI, checkpoint=tmp_path, cores=2, progress=False, **LAPLACE)
    assert path.stat().st_ino == before


def test_the_cores_are_shared_out(monkeypatch):
    monkeypatch.setattr(executors, "available_cores", lambda: 8)
    assert executors._share_cores(56, None, None, False) == (8, 1)
    assert executors._share_cores(3, None, None, False) == (3, 2)
    assert executors._share_cores(56, None, 4, False) == (2, 4)
    assert executors._share_cores(56, 2, None, False) == (2, 1)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"chain": 2}, "Did you mean 'chains'"),
        ({"workers": 0}, "workers must be"),
        ({"executor": 4}, "pass workers"),
        ({"checkpoint": __file__}, "checkpoint folder"),
        ({"import_rate": [1.0, 2.0]}, "No region can be estimated"),
        ({"cases": table("a", None)}, "row 31 has none"),
        ({"cases": [1, 2]}, "column 'region'"),
    ],
)
def test_common_errors_are_raised_up_front(keywords, words):
    with pytest.raises(rh.InputError, match=words):
        rh.estimate_regions(**{"cases": table("a", "b"), "gi": GI, **keywords})


def test_a_missing_back_end_is_raised_up_front(monkeypatch):
    monkeypatch.setattr(type(registry.find("cori")), "why_unavailable", lambda self: "Install it.")
    with pytest.raises(rh.BackendUnavailable, match="Install it"):
        rh.estimate_regions(table("a", "b"), GI, "cori")


SCRIPT = """
import pathlib, time, pandas as pd, rt_hetero as rh
class Slow(rh.Estimator):
    name, quantity = "slow", "cohort"
    def estimate(self, curve, gi, options, seed):
        pathlib.Path(curve.region).touch()
        time.sleep(0 if curve.region == "a" else 100)
        return rh.Estimate(summary={"mean": curve.cases})
rh.register(Slow())
cases = pd.DataFrame({"region": ["a"] * 9 + ["b"] * 9, "cases": 5})
rh.estimate_regions(cases, [0, 1], "slow", checkpoint="saved")
"""


@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_a_stopped_script_without_a_guard_keeps_its_work_and_leaves_no_process(how, tmp_path):
    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    def gone(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    (tmp_path / "script.py").write_text(SCRIPT)
    script = subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: (tmp_path / "b").exists() and list(tmp_path.glob("saved/a-*.rth")))
        children = psutil.Process(script.pid).children(recursive=True)
        if how == "kill":
            script.kill()
        else:
            os.killpg(script.pid, signal.SIGINT)
        script.wait(30)
    finally:
        script.kill()
    assert children
    wait_for(lambda: all(map(gone, children)))
    assert rh.load(next(tmp_path.glob("saved/*.rth"))).cases["region"][0] == "a"


def test_the_command_line_names_failures_and_resumes(calls, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table("=1+1", "raises").rename(columns={"region": "area"}).to_csv("cases.csv", index=False)
    command = "estimate cases.csv --region area --gi-mean 4 --gi-sd 2 --method probe --workers 1 --out out"
    assert main(command.split()) == 0
    assert "2 regions, 1 FAILED" in capsys.readouterr().out
    assert pd.read_csv("out/regions.csv")[["region", "state"]].to_numpy().tolist() == [
        ["'=1+1", "converged"],
        ["raises", "failed"],
    ]
    first = Path("out/rt.csv").read_bytes()
    assert calls() == ["=1+1", "raises"]
    assert main(command.split()) == 0
    assert calls() == ["raises"]
    assert Path("out/rt.csv").read_bytes() == first
    assert main([*command.split(), "--where", "area=raises"]) == 1


def test_a_worker_words_its_messages_for_the_caller(request):
    class Advising(rh.Estimator):
        name, quantity = "advising", "cohort"

        def estimate(self, curve, gi, options, seed):
            raise rh.InputError(option("method", "nowcast"))

    rh.register(Advising())
    request.addfinalizer(lambda: rh.unregister("advising"))
    with speaking_to("command", {"method": "methods"}), ThreadPoolExecutor(1) as pool:
        for place in ({"executor": pool}, {"workers": 2}):
            regions = rh.estimate_regions(table("a"), GI, "advising", **place)
            assert regions.failures == {"a": "--methods nowcast"}
