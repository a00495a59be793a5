"""The pluggy registry through which every estimator is found."""

from __future__ import annotations

import functools
import importlib
import importlib.metadata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

import pandas as pd
import pluggy

from ._checks import suggestion
from .errors import InputError, PluginWarning
from .estimator import Estimator, Quantity

PROJECT = "rt_hetero"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


class _Hooks:
    @_hookspec
    def rt_hetero_estimators(self) -> Iterable[Estimator]:
        """Return the estimators this plugin provides."""
        raise NotImplementedError


@dataclass(frozen=True)
class _Entry:
    estimator: Estimator
    package: str


@functools.cache
def _entries() -> dict[str, _Entry]:
    built_in = _provided_by(importlib.import_module("rt_hetero.estimators"))
    entries = {estimator.name: _Entry(estimator, "rt-hetero") for estimator in built_in}
    for point in sorted(importlib.metadata.entry_points(group=PROJECT), key=lambda point: point.value):
        package = point.dist.name if point.dist else point.name
        try:
            estimators = _provided_by(point.load())
        except Exception as error:
            _warn(package, f"was left out. {type(error).__name__}: {error}")
            continue
        for estimator in estimators:
            if taken := entries.get(estimator.name):
                _warn(package, f"cannot add {estimator.name!r}, which {taken.package} already provides")
            else:
                entries[estimator.name] = _Entry(estimator, package)
    return entries


def _provided_by(plugin: object) -> list[Estimator]:
    """A plugin's estimators. Each plugin has a manager to itself, so that its faults reach no other."""
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(_Hooks)
    manager.register(plugin)
    manager.check_pending()
    if not manager.hook.rt_hetero_estimators.get_hookimpls():
        raise TypeError("it needs a function rt_hetero_estimators, marked with @rt_hetero.hookimpl")
    estimators = [estimator for provided in manager.hook.rt_hetero_estimators() for estimator in provided]
    for estimator in estimators:
        if not isinstance(estimator, Estimator):
            raise TypeError(f"the hook must return instances of Estimator, not {estimator!r}")
        if not isinstance(estimator.name, str) or estimator.quantity not in get_args(Quantity):
            raise TypeError(
                f"{type(estimator).__name__} needs a name, and a quantity in {get_args(Quantity)}"
            )
    return estimators


def _warn(package: str, problem: str) -> None:
    warnings.warn(f"The plugin {package} {problem}. Update or uninstall it.", PluginWarning, stacklevel=4)


def find(method: object) -> Estimator:
    """The estimator registered under this name."""
    entries = _entries()
    if not isinstance(method, str) or method not in entries:
        raise InputError(f"There is no method {method!r}. {suggestion(method, entries)}")
    return entries[method].estimator


def methods() -> pd.DataFrame:
    """Every method, indexed by name: `quantity`, `available`, `why_not`, `package` and `description`."""
    rows = []
    for name, entry in _entries().items():
        estimator = entry.estimator
        why_not = estimator.why_unavailable()
        rows.append((name, estimator.quantity, not why_not, why_not, entry.package, estimator.description))
    columns = ["method", "quantity", "available", "why_not", "package", "description"]
    table = pd.DataFrame(rows, columns=columns)
    return table.astype(dict.fromkeys(columns, "string") | {"available": "bool"}).set_index("method")
