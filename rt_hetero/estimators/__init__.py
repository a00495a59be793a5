"""The built-in estimators, registered through the same hook as anyone else's."""

from ..estimator import Estimator
from ..registry import hookimpl
from .epiestim import EpiEstimCori, EpiEstimWT
from .stan import Heterogeneous, Homogeneous


@hookimpl
def rt_hetero_estimators() -> list[Estimator]:
    return [Heterogeneous(), Homogeneous(), EpiEstimWT(), EpiEstimCori()]
