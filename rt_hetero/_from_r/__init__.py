"""What the R package rthetero calls.

Only dicts, lists, numbers and text cross, as an older reticulate cannot convert NumPy 2 or pandas 3. Errors
and warnings are part of the reply, so that R can raise them as its own.
"""

import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..api import registry
from ..api.estimation import estimate_rt
from ..api.exports import ANY_WINDOW
from ..api.fit import Fit
from ..base.errors import BackendUnavailable, EstimatorError, InputError, RtHeteroWarning
from ..base.wording import speaking_to
from ..epidemic.curve import calendar_day
from ..epidemic.delays.delay import Delay
from ..epidemic.delays.interval import GenerationInterval
from ..epidemic.priors import LogNormal, Normal
from ..epidemic.streams import Stream

_PRIORS: dict[frozenset[str], Any] = {
    frozenset({"mu", "sigma"}): LogNormal,
    frozenset({"mean", "sd"}): Normal,
}
_DELAYS = {"gamma": Delay.gamma, "lognormal": Delay.lognormal}
_EPIESTIM_PRIOR = 5


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """`value` or `error`, and `warnings`.

    The request has `cases` (columns) or `stream`, `gi`, `method`, `seed`, `options` and `libraries`. With
    `epiestim` (`t_start`, `t_end`, `quantity`, `config`) the table is EpiEstim's, and otherwise `fit.rt`.
    """
    reply: dict[str, Any]
    # In estimate_R, `method` is EpiEstim's word for how the interval is given.
    speaking = speaking_to("r", {"method": "estimator"} if request.get("epiestim") else {})
    with warnings.catch_warnings(record=True) as caught, speaking, _r_libraries(request["libraries"]):
        warnings.simplefilter("always", RtHeteroWarning)
        try:
            reply = {"value": _estimate(request)}
        except (InputError, BackendUnavailable, EstimatorError) as error:
            reply = {"error": str(error)}
        except Exception as error:
            reply = {"error": f"Python failed with {type(error).__name__}: {error}"}
    return {**reply, "warnings": list(dict.fromkeys(str(each.message) for each in caught))}


def _estimate(request: dict[str, Any]) -> dict[str, Any]:
    method, epiestim = request["method"], _native(request.get("epiestim"))
    options = {name: _option(name, value) for name, value in dict(request["options"]).items()}
    if epiestim:
        options |= _from_config(method, epiestim, options)
    cases = _stream(request["stream"]) if request.get("stream") else _cases(request["cases"])
    gi = _interval(_native(request["gi"]))
    if isinstance(cases, pd.DataFrame) and (today := options.pop("no_cases_until", None)) is not None:
        _say_quiet(cases, today)
    fit = estimate_rt(cases, gi, method, seed=_native(request["seed"]), **options)
    if epiestim:
        table = fit.to_epiestim(epiestim["t_start"], epiestim["t_end"], quantity=epiestim["quantity"])
        table = table.select_dtypes("number")  # R adds the dates, if its EpiEstim's own table has them.
    else:
        table = fit.rt
    completes = "completed" in fit.samples and fit.curve.kind == "count"
    return {
        "table": _columns(table),
        "parameters": _columns(fit.parameters.rename_axis("name").reset_index()),
        "diagnostics": _diagnostics(fit),
        "completed": _columns(fit.completed()) if completes else None,
        "seed": float(fit.seed),
    }


def _cases(columns: dict[str, Any]) -> pd.DataFrame:
    """A table with report dates may have EpiEstim's names too."""
    table = pd.DataFrame(columns)
    if "report_date" not in table:
        return table
    if {"local", "imported"} <= set(table) and not {"I", "cases"} & set(table):
        table["cases"] = table.pop("local") + table["imported"]
    return table.rename(
        columns={old: new for old, new in (("dates", "date"), ("I", "cases")) if new not in table}
    )


def _stream(given: dict[str, Any], name: str | None = None) -> Stream:
    try:
        return Stream(pd.DataFrame(given["columns"]), given["kind"], _option("delay", given["delay"]))
    except InputError as error:
        raise InputError(str(error) if name is None else f"In the stream {name!r}: {error}") from None


def _say_quiet(cases: pd.DataFrame, today: Any) -> None:
    """R has no `read_cases`, so the fit takes this option."""
    if "report_date" not in cases:
        raise InputError("no_cases_until is for a table with report_date. To other counts, add rows of 0.")
    last = cases["report_date"].dropna().max()
    if (day := calendar_day(today)) is None or day < (calendar_day(last) or day):
        raise InputError(f"no_cases_until must be a date from the last report, {last}, on, not {today!r}.")
    cases.attrs["no_cases_until"] = day


def _native(value: Any) -> Any:
    """R writes 7 for a double, and strict options want an int. Those that want a float take either."""
    if isinstance(value, dict):
        return {name: _native(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_native(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _option(name: str, value: Any) -> Any:
    if name in ("delay", "truncation") and value is not None:
        return _delay(name, value)
    if name == "streams" and value is not None:
        return {key: _stream(each, key) for key, each in value.items()}
    if isinstance(value, dict) and (prior := _PRIORS.get(frozenset(value))):
        return prior(**value)
    return _native(value)


def _delay(name: str, value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(each, dict | list) for each in value):
        return value
    if value == 1:  # R's c(1) arrives as a number
        return [1.0]
    if isinstance(value, dict) and set(value) - {"distribution"} == {"mean", "sd"}:
        if (family := str(value.get("distribution", "gamma"))) not in _DELAYS:
            raise InputError(f'{name}$distribution must be "gamma" or "lognormal", not "{family}".')
        return _DELAYS[family](value["mean"], value["sd"])
    raise InputError(
        f"{name} must be list(mean = , sd = ) or probabilities from lag 0, such as c(0.5, 0.3, 0.2), not "
        f"{value!r:.60}."
    )


def _interval(gi: dict[str, Any]) -> GenerationInterval:
    return getattr(GenerationInterval, gi["constructor"])(**gi["arguments"])


def _from_config(method: str, epiestim: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options that EpiEstim's config stands for."""
    declared = registry.find(method).options.model_fields
    if "window" in given:
        raise InputError("The windows come from config$t_start and config$t_end, so leave out `window`.")
    options = {}
    if "window" in declared:
        lengths = np.unique(np.subtract(epiestim["t_end"], epiestim["t_start"])) + 1
        options["window"] = 1 if method in ANY_WINDOW else int(lengths[0])
    for name, value in dict(epiestim["config"]).items():
        # make_config fills in the prior, so only another value shows that the user chose one.
        if name != "n_sim" and value == _EPIESTIM_PRIOR:
            continue
        if name in given:
            raise InputError(f"{name} is given both in config and as an option. Keep one.")
        if name in declared:
            options[name] = value
        elif name != "n_sim":  # The other methods draw no trees, so there is nothing for it to set.
            raise InputError(
                f"config${name} = {value} sets Cori's gamma prior, which {method} does not have. Leave it "
                'out, or use estimate_R with estimator = "cori".'
            )
    return options


def _columns(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each column with its R type. NA is NaN among numbers and "" in text, so that lists have one type."""
    columns = []
    for name, column in table.items():
        if column.dtype.kind == "M":
            kind, column = "Date", (column - pd.Timestamp(0)).dt.days
        else:
            kind = {"i": "integer", "f": "double"}.get(column.dtype.kind, "character")
        if kind == "character":
            values = ["" if pd.isna(value) else str(value) for value in column]
        else:
            values = column.to_numpy(dtype=float, na_value=np.nan).tolist()
        columns.append({"name": name, "type": kind, "values": values})
    return columns


def _diagnostics(fit: Fit) -> dict[str, Any]:
    found = fit.diagnostics
    figures = {name: getattr(found, name) for name in ("max_rhat", "min_ess", "divergences")}
    return {
        "converged": bool(found.converged),
        **{name: float("nan" if value is None else value) for name, value in figures.items()},
        "messages": list(found.messages),
    }


@contextlib.contextmanager
def _r_libraries(folders: list[str]) -> Iterator[None]:
    """Let the R worker find the packages that the calling R does, such as those of an renv project."""
    before = os.environ.get("R_LIBS")
    os.environ["R_LIBS"] = os.pathsep.join(folders)
    try:
        yield
    finally:
        if before is None:
            del os.environ["R_LIBS"]
        else:
            os.environ["R_LIBS"] = before
