"""The built-in estimators, registered through the same hook as anyone else's."""

from ..contract.estimator import Estimator
from ..contract.hooks import hookimpl
from .bayesian.nowcast import Nowcast
from .bayesian.outbreak import Outbreak
from .bayesian.published import Heterogeneous, Homogeneous
from .classical.bertozzi import Bertozzi
from .classical.cori import Cori
from .classical.wallinga_teunis import WallingaTeunis
from .r.epiestim import EpiEstimCori, EpiEstimWT


@hookimpl
def rt_hetero_estimators() -> list[Estimator]:
    return [
        Heterogeneous(),
        Homogeneous(),
        Nowcast(),
        Outbreak(),
        EpiEstimWT(),
        EpiEstimCori(),
        WallingaTeunis(),
        Cori(),
        Bertozzi(),
    ]
