"""What a program can rely on, read through the public interface alone.

Run against a release, `python tests/release/surface.py` prints the record that the tests hold later code to.
It grows with each release, so an earlier record comes from the file as it was then.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import rt_hetero as rh
import rt_hetero.testing
from rt_hetero.cli import main

GI = rh.GenerationInterval.gamma(4, 2)
GI_FLAGS = ["--gi-mean", "4", "--gi-sd", "2"]
QUICK = {"inference": "laplace", "draws": 50}
TABLES = {"rt", "parameters", "table", "forecasts", "scores", "revisions", "weekly"}
COMMANDS = ("estimate", "compare", "backtest", "simulate", "methods", "intervals", "doctor")


def command(*arguments):
    """(exit code, standard output)."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        try:
            code = main([str(each) for each in arguments])
        except SystemExit as stop:
            code = stop.code
    return code, out.getvalue()


def arguments_of(function):
    """[name, kind, default] for each. The default is None where the argument is required."""
    return [
        [
            each.name,
            each.kind.name,
            None if each.default is each.empty else getattr(each.default, "__name__", repr(each.default)),
        ]
        for each in inspect.signature(function).parameters.values()
    ]


def public(thing):
    names = {name for name in dir(thing) if not name.startswith("_")}
    return (
        names | {field.name for field in dataclasses.fields(thing)}
        if dataclasses.is_dataclass(thing)
        else names
    )


def examples():
    cases = rh.simulate([1.1] * 42, GI, k=0.5, initial=[40] * 4, start="2021-03-01", seed=1)
    regions = pd.concat([cases.assign(region=name) for name in "AB"])
    fit = rh.estimate_rt(cases, GI, reporting="both", seed=1, **QUICK)
    late = pd.concat(cases.assign(report_date=cases["date"] + pd.Timedelta(days=lag)) for lag in range(3))
    late = late.loc[late["report_date"] <= cases["date"].max(), ["date", "report_date", "cases"]]
    nowcast = rh.estimate_rt(late, GI, "nowcast", delay=rh.Delay.gamma(2, 1), seed=1, **QUICK)
    with_k = rh.estimate_regions(regions, GI, workers=1, seed=1, reporting="none", **QUICK)
    return regions, {
        "Fit by nowcast": nowcast,
        "Forecast by nowcast": nowcast.forecast(14),
        "Latest": nowcast.latest,
        "PooledK": with_k.pooled_k(),
        "Backtest": rh.backtest(cases, GI, "cori", cuts=2, horizon=7, workers=1, seed=1),
        "Fit": fit,
        "Forecast": fit.forecast(14),
        "Growth": fit.growth(),
        "PredictiveCheck": fit.predictive_check(),
        "Comparison": rh.compare(cases, GI, ["cori", "wallinga_teunis"], seed=1),
        "Sensitivity": rh.sensitivity(cases, [GI], seed=1, **QUICK),
        "Regions": rh.estimate_regions(regions, GI, "cori", workers=1, seed=1),
        "OffspringFit": rh.fit_offspring([0, 0, 1, 0, 7, 2]),
    }


def python_surface(results):
    named = {name: getattr(rh, name) for name in rh.__all__}
    named["testing.check_estimator"] = rt_hetero.testing.check_estimator
    del named["hookimpl"], named["Options"]  # pluggy's and pydantic's to describe
    attributes, signatures = {"rt_hetero": rh.__all__}, {}
    for name, thing in (named | results).items():
        if inspect.isfunction(thing):
            signatures[name] = arguments_of(thing)
        elif isinstance(thing, type) and issubclass(thing, Exception):
            attributes[f"{name} is a"] = [kind.__name__ for kind in thing.__mro__]
        else:
            attributes[name] = sorted(public(thing))
            if name in named:
                signatures[name] = arguments_of(named[name])
            for member in attributes[name]:
                if inspect.isroutine(getattr(thing, member, None)):
                    signatures[f"{name}.{member}"] = arguments_of(getattr(thing, member))
    for name in ("Fit", "Fit by nowcast"):
        attributes[f"{name}: draws"] = sorted(results[name].samples)
        attributes[f"{name}: parameters"] = sorted(results[name].parameters.index)
    attributes["Latest.to_dict()"] = sorted(results["Latest"].to_dict())
    attributes["methods"] = list(rh.methods().query("package == 'rt-hetero'").index)
    attributes["intervals"] = list(rh.intervals().index)
    return attributes, signatures


def reopened(results, folder):
    """The kind of thing that `load` gives for each kind that was saved."""
    kinds = {}
    for name in ("Fit", "Fit by nowcast", "Comparison", "Regions"):
        results[name].save(folder / "saved.rth")
        kinds[f"load({name}) is a"] = [type(rh.load(folder / "saved.rth")).__name__]
    return kinds


def tables(results):
    fit, forecast = results["Fit"], results["Forecast"]
    found = {
        "methods()": rh.methods(),
        "Backtest.failures": results["Backtest"].failures,
        "simulate()": rh.simulate([1.0] * 5, GI, seed=1),
        "intervals()": rh.intervals(),
        "Fit.completed()": results["Fit by nowcast"].completed(),
        "Fit.cases": fit.cases,
        "Fit.parameters, by name": fit.parameters.T,
        "Fit.to_epiestim()": fit.to_epiestim(),
        "Fit.to_summrt()": fit.to_summrt(),
        "Fit.to_epinow2()": fit.to_epinow2(),
        "Forecast.to_hub()": forecast.to_hub("cases", "here"),
    }
    for name, result in results.items():
        found |= {f"{name}.{each}": getattr(result, each) for each in TABLES & public(result)}
        if name in ("Comparison", "Sensitivity", "Regions", "Backtest"):
            found[f"{name}.summary()"] = result.summary()
    return {
        name: [[column, each.dtype.kind] for column, each in table.items()] for name, table in found.items()
    }


def flags_in(text):
    """Those that the help lists, and not those that it only mentions."""
    entries = re.findall(r"^  (-\S+(?: \S+)*)", text, re.MULTILINE)
    return set(re.findall(r"--[a-z][\w-]*", " ".join(entries)))


def command_line(regions, folder):
    flags = {
        name: sorted(flags_in(command(*name.split()[1:], "--help")[1]))
        for name in ("rt-hetero", *(f"rt-hetero {each}" for each in COMMANDS))
    }
    options = {
        method: dict(re.findall(r"^(--\S+) +(\S+)", command("methods", method)[1], re.MULTILINE))
        for method in rh.methods().query("package == 'rt-hetero'").index
    }
    regions.to_csv(file := folder / "cases.csv", index=False)
    reading, written = [file, "--cases", "cases", "--region", "region", *GI_FLAGS], {}
    nowcast = "--method nowcast --inference laplace --draws 50 --truncation 0.6,0.4 --forecast 7 --seed 1"
    backtest = "--methods cori --cuts 2 --horizon 7 --workers 1"
    for name, arguments in {
        "estimate": ["estimate", *reading, "--method", "cori", "--where", "region=A"],
        "compare": ["compare", *reading, "--methods", "cori,bertozzi", "--where", "region=A"],
        "regions": ["estimate", *reading, "--method", "cori", "--workers", 1],
        "nowcast": ["estimate", *reading, "--where", "region=A", *nowcast.split()],
        "backtest": ["backtest", *reading, "--where", "region=A", *backtest.split()],
    }.items():
        assert command(*arguments, "--out", folder / name)[0] == 0
        for path in (folder / name).iterdir():
            written[f"{name}: {path.name}"] = list(pd.read_csv(path)) if path.suffix == ".csv" else []
        summary = json.loads((folder / name / "summary.json").read_text())
        flags[f"{name}: keys of summary.json"] = sorted(set(keys_of(summary)))
    return flags, options, written


def keys_of(value, path=""):
    """The dotted path of every key in a JSON value."""
    if isinstance(value, list):
        for each in value:
            yield from keys_of(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield path + key
            yield from keys_of(each, f"{path}{key}.")


def surface():
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", rh.RtHeteroWarning)
        regions, results = examples()
        attributes, signatures = python_surface(results)
        flags, options, written = command_line(regions, Path(folder))
        return {
            "names": attributes | flags | reopened(results, Path(folder)),
            "signatures": signatures,
            "options": options,
            "columns": tables(results) | written,
        }


if __name__ == "__main__":
    groups = (
        f'"{group}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(items.items()))
        + "\n}"
        for group, items in surface().items()
    )
    print("{" + ",\n".join(groups) + "}")
