"""The pluggy registry through which every estimator is found."""

from __future__ import annotations

import functools
import importlib
import importlib.metadata
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd
import pluggy

from ._checks import suggestion
from .errors import InputError
from .estimator import Estimator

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
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(_Hooks)
    manager.register(importlib.import_module("rt_hetero.estimators"), "rt-hetero")
    manager.load_setuptools_entrypoints(PROJECT)
    manager.check_pending()
    packages = {plugin: dist.project_name for plugin, dist in manager.list_plugin_distinfo()}
    entries: dict[str, _Entry] = {}
    for hook in manager.hook.rt_hetero_estimators.get_hookimpls():
        for estimator in hook.function():  # type: ignore[attr-defined]
            entries.setdefault(estimator.name, _Entry(estimator, packages.get(hook.plugin, hook.plugin_name)))
    return entries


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
