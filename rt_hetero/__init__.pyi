# The public names. `__init__.py` reads this list, as do type checkers and the manual.

from .api.backtest import Backtest as Backtest
from .api.backtest import backtest as backtest
from .api.comparison import Comparison as Comparison
from .api.derived import plot_rt_prior as plot_rt_prior
from .api.estimation import compare as compare
from .api.estimation import estimate_rt as estimate_rt
from .api.fit import Fit as Fit
from .api.loading import load as load
from .api.regions import Regions as Regions
from .api.regions import estimate_regions as estimate_regions
from .api.registry import methods as methods
from .api.registry import register as register
from .api.registry import unregister as unregister
from .api.sensitivity import Sensitivity as Sensitivity
from .api.sensitivity import sensitivity as sensitivity
from .base.errors import BackendUnavailable as BackendUnavailable
from .base.errors import ConvergenceWarning as ConvergenceWarning
from .base.errors import EstimatorError as EstimatorError
from .base.errors import InputError as InputError
from .base.errors import ModelWarning as ModelWarning
from .base.errors import PluginWarning as PluginWarning
from .base.errors import RtHeteroWarning as RtHeteroWarning
from .contract.diagnostics import Diagnostics as Diagnostics
from .contract.estimator import Estimate as Estimate
from .contract.estimator import Estimator as Estimator
from .contract.evidence import Evidence as Evidence
from .contract.hooks import hookimpl as hookimpl
from .contract.options import Options as Options
from .epidemic.curve import Curve as Curve
from .epidemic.delays.delay import Delay as Delay
from .epidemic.delays.interval import GenerationInterval as GenerationInterval
from .epidemic.delays.published_delays import delays as delays
from .epidemic.delays.published_intervals import intervals as intervals
from .epidemic.dispersion.offspring import fit_offspring as fit_offspring
from .epidemic.dispersion.superspreading import non_transmitting_share as non_transmitting_share
from .epidemic.dispersion.superspreading import transmission_share as transmission_share
from .epidemic.priors import LogNormal as LogNormal
from .epidemic.priors import Normal as Normal
from .estimators.r.function import r_estimator as r_estimator
from .models.published.rt_prior import draw_rt_prior as draw_rt_prior
from .models.published.simulation import simulate as simulate
from .reading.cases import read_cases as read_cases
from .reading.streams import read_stream as read_stream

__version__: str
from .epidemic.streams import Stream as Stream
