"""The options that the core takes on behalf of a method, and those given for several methods at once."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..base.checks import suggestion
from ..base.errors import InputError
from ..base.wording import option
from ..contract.estimator import Estimator
from . import registry

SPREAD = "spread"
STREAMS = "streams"
TRUNCATION = "truncation"


def takes_spread(estimator: Estimator) -> bool:
    daily = "totals" not in estimator.handles and not estimator.exact_counts
    return daily and SPREAD not in estimator.options.model_fields


def option_names(estimator: Estimator) -> set[str]:
    """The method's own options, and those that the core takes for it."""
    spread = [SPREAD] if takes_spread(estimator) else []
    return {
        *estimator.options.model_fields,
        TRUNCATION,
        *spread,
        *[STREAMS] * ("streams" in estimator.handles),
    }


def deal_out(methods: Iterable[str], given: Mapping[str, Any]) -> list[tuple[Estimator, dict[str, Any]]]:
    """Each method with the options that it takes. An option that none takes is refused."""
    names = [methods] if isinstance(methods, str) else list(methods) if isinstance(methods, Iterable) else []
    estimators = [registry.find(name) for name in names]
    if not names or len(set(names)) < len(names):
        raise InputError(f"{option('methods')} must name one or more methods, each once, not {methods!r}.")
    declared = {name for estimator in estimators for name in option_names(estimator)}
    for name in given:
        if name not in declared:
            raise InputError(
                f"None of {', '.join(names)} has an option {name!r}. {suggestion(name, declared)}"
            )
    return [
        (each, {name: given[name] for name in given if name in option_names(each)}) for each in estimators
    ]
