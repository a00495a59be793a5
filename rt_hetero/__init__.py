"""Estimate the reproduction number Rt and the superspreading dispersion k from case counts."""

import logging
from importlib.metadata import version

from .api import compare, estimate_rt
from .comparison import Comparison
from .curve import Curve
from .diagnostics import Diagnostics
from .errors import (
    BackendUnavailable,
    ConvergenceWarning,
    EstimatorError,
    InputError,
    ModelWarning,
    PluginWarning,
    RtHeteroWarning,
)
from .estimator import Estimate, Estimator
from .evidence import Evidence
from .fit import Fit
from .gp_prior import draw_rt_prior, plot_rt_prior
from .interval import GenerationInterval
from .interval_sensitivity import Sensitivity, sensitivity
from .offspring import fit_offspring
from .options import Options
from .priors import LogNormal, Normal
from .rclient.function import r_estimator
from .reading import read_cases
from .regions import Regions, estimate_regions
from .registry import hookimpl, methods, register, unregister
from .simulation import simulate
from .storage import load
from .superspreading import non_transmitting_share, transmission_share

__version__ = version("rt-hetero")
__all__ = [
    "BackendUnavailable",
    "Comparison",
    "ConvergenceWarning",
    "Curve",
    "Diagnostics",
    "Estimate",
    "Estimator",
    "EstimatorError",
    "Evidence",
    "Fit",
    "GenerationInterval",
    "InputError",
    "LogNormal",
    "ModelWarning",
    "Normal",
    "Options",
    "PluginWarning",
    "Regions",
    "RtHeteroWarning",
    "Sensitivity",
    "compare",
    "draw_rt_prior",
    "estimate_regions",
    "estimate_rt",
    "fit_offspring",
    "hookimpl",
    "load",
    "methods",
    "non_transmitting_share",
    "plot_rt_prior",
    "r_estimator",
    "read_cases",
    "register",
    "sensitivity",
    "simulate",
    "transmission_share",
    "unregister",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
