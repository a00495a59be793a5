"""The one hook through which a plugin provides estimators, and the rules for what it declares."""

import re
from collections.abc import Collection, Iterable
from typing import get_args

import pluggy

from ..base.errors import InputError
from .estimator import Capability, Estimator, Quantity
from .options import Options

PROJECT = "rt_hetero"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


class _Hooks:
    @_hookspec
    def rt_hetero_estimators(self) -> Iterable[Estimator]:
        """Return the estimators this plugin provides."""
        raise NotImplementedError


def provided_by(plugin: object) -> list[Estimator]:
    """A plugin's estimators. Each plugin has a manager to itself, so that its faults reach no other."""
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(_Hooks)
    manager.register(plugin)
    manager.check_pending()
    if not manager.hook.rt_hetero_estimators.get_hookimpls():
        raise TypeError("it needs a function rt_hetero_estimators, marked with @rt_hetero.hookimpl")
    estimators = [estimator for provided in manager.hook.rt_hetero_estimators() for estimator in provided]
    for estimator in estimators:
        check_declaration(estimator)
    return estimators


def check_declaration(estimator: object) -> None:
    """Raise `InputError` unless this is an estimator whose attributes can be used."""
    if not isinstance(estimator, Estimator):
        hint = " Call the class to make one." if isinstance(estimator, type) else ""
        raise InputError(f"Only instances of Estimator can be registered, not {estimator!r}.{hint}")
    name, quantity = getattr(estimator, "name", None), getattr(estimator, "quantity", None)
    options, handles, capabilities = estimator.options, estimator.handles, get_args(Capability)
    rules = {
        # A name goes into comma-separated flags, file names and plot legends.
        "name": (
            isinstance(name, str) and re.fullmatch(r"[^\W_][\w.-]*", name),
            "letters, digits, '_', '.' and '-', starting with a letter or digit",
        ),
        "quantity": (quantity in get_args(Quantity), f"one of {get_args(Quantity)}"),
        "description": (isinstance(estimator.description, str), "text"),
        "options": (isinstance(options, type) and issubclass(options, Options), "a subclass of Options"),
        "handles": (
            isinstance(handles, Collection) and all(each in capabilities for each in handles),
            f"a tuple of any of {capabilities}",
        ),
    }
    for attribute, (met, rule) in rules.items():
        if not met:
            value = getattr(estimator, attribute, None)
            raise InputError(f"{type(estimator).__name__}.{attribute} must be {rule}, not {value!r}.")
    if "streams" in handles and not {"missing_days", "totals"} <= set(handles):
        raise InputError(
            f"{name} handles 'streams', whose values skip days and can cover several. Add 'missing_days' and "
            "'totals' to its handles."
        )
    for option in sorted(options.model_fields.keys() & {"cases", "gi", "method", "methods", "seed"}):
        raise InputError(
            f"{name} cannot have an option {option!r}, which estimate_rt or compare takes. Rename it."
        )
