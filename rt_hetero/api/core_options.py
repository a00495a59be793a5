"""The options that the core takes on behalf of a method."""

from ..contract.estimator import Estimator

SPREAD = "spread"
TRUNCATION = "truncation"


def takes_spread(estimator: Estimator) -> bool:
    return "totals" not in estimator.handles and SPREAD not in estimator.options.model_fields


def option_names(estimator: Estimator) -> set[str]:
    """The method's own options, and those that the core takes for it."""
    spread = [SPREAD] if takes_spread(estimator) else []
    return {*estimator.options.model_fields, TRUNCATION, *spread}
