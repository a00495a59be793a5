"""The one k that summaries, tables and plots show."""

import numpy as np

from ..base.arrays import Floats
from ..contract.evidence import Dispersion
from ..contract.fit import FitData

_DIFFERS = 1.5  # as a ratio of medians


def own_k(fit: FitData) -> Dispersion | None:
    """The k of the method's own model, under its own prior."""
    if "k" not in fit.parameters.index:
        return None
    return Dispersion(*(float(fit.parameters.at["k", name]) for name in ("median", "lower_95", "upper_95")))


def is_fixed(fit: FitData) -> bool:
    return (own := own_k(fit)) is not None and own.lower_95 == own.upper_95


def quoted_k(fit: FitData) -> Dispersion | None:
    """That of the evidence, or none if the data cannot tell.

    The model's own stands in where it was fixed, or where the fit has no likelihood of k.
    """
    if fit.evidence is None or is_fixed(fit):
        return own_k(fit)
    if fit.evidence.verdict == "inconclusive":
        return None
    return fit.evidence.k if quotes_evidence(fit) else own_k(fit)


def quotes_evidence(fit: FitData) -> bool:
    found = fit.evidence
    return bool(found and found.verdict != "inconclusive" and found.k.median > 0 and not is_fixed(fit))


def differs(fit: FitData) -> bool:
    """Whether the model's own k is far from the one that is quoted."""
    own, quoted = own_k(fit), quoted_k(fit)
    if own is None or quoted is None or not quotes_evidence(fit):
        return False
    return not 1 / _DIFFERS < own.median / quoted.median < _DIFFERS


def dispersion_draws(fit: FitData) -> Floats | None:
    """A sample of the quoted k, unless there is none or a plugin's k is something else."""
    if fit.evidence is not None and quotes_evidence(fit):
        return fit.evidence.k_quantiles((np.arange(1000) + 0.5) / 1000)[None]
    k = fit.samples.get("k") if quoted_k(fit) else None
    return k if k is not None and k.ndim == 2 and np.all(k > 0) else None
