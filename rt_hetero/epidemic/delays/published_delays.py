"""Published incubation periods and delays to admission, by name, each with its source."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from ...base.late import pd
from .names import DATABASE, find_named


class PublishedDelay(NamedTuple):
    """One study's estimate, in days, in the family that it fitted."""

    name: str
    mean: float
    sd: float
    family: Literal["gamma", "lognormal"]
    description: str
    citation: str

    @property
    def source(self) -> str:
        return f"{self.citation}, {DATABASE}."


def _reviewed(name: str, median: float, dispersion: float, disease: str) -> PublishedDelay:
    """The review gives a log-normal by its median, and the exponential of the sd of its log."""
    variance = math.log(dispersion) ** 2
    mean = median * math.exp(variance / 2)
    return PublishedDelay(
        f"{name}-incubation",
        round(mean, 2),
        round(mean * math.sqrt(math.expm1(variance)), 2),
        "lognormal",
        f"infection to onset, {disease}",
        f"From the median of {median:g} days and dispersion of {dispersion:g} in Lessler et al. (2009), "
        "Lancet Infectious Diseases, doi:10.1016/S1473-3099(09)70069-6",
    )


_LINTON = "Linton et al. (2020), Journal of Clinical Medicine, doi:10.3390/jcm9020538"
_MADEWELL = "Madewell et al. (2022), medRxiv, doi:10.1101/2022.10.26.22281516"

PUBLISHED_DELAYS = (
    PublishedDelay(
        "covid-incubation", 5.6, 2.8, "lognormal", "infection to onset, COVID-19 (ancestral virus)", _LINTON
    ),
    PublishedDelay(
        "covid-onset-to-admission", 3.3, 4.2, "gamma", "onset to admission, COVID-19 (China, 2020)",
        f"Without a correction for recent onsets, in {_LINTON}",
    ),
    PublishedDelay(
        "ebola-incubation", 10.3, 8.2, "gamma", "infection to onset, Ebola (West Africa, 2013-14)",
        "The WHO Ebola Response Team (2015), New England Journal of Medicine, doi:10.1056/NEJMc1414992",
    ),
    _reviewed("influenza", 1.4, 1.51, "influenza A"),
    _reviewed("measles", 12.5, 1.23, "measles"),
    PublishedDelay(
        "mpox-incubation", 5.6, 4.4, "lognormal", "infection to first symptom, mpox (US, 2022)", _MADEWELL
    ),
    PublishedDelay("mpox-rash", 7.5, 4.9, "lognormal", "infection to rash, mpox (US, 2022)", _MADEWELL),
    _reviewed("rsv", 4.4, 1.24, "RSV"),
    _reviewed("sars", 4.0, 1.81, "SARS (2003)"),
)  # fmt: skip


def delays() -> pd.DataFrame:
    """The published delays that `Delay.named` and `--delay` take, indexed by name.

    The columns are `mean` and `sd` in days, `family`, `description` and `source`. Add the steps from
    infection to the date of your counts. Each is one study's estimate in one setting, and the steps after
    onset depend on the health system, so prefer your own line list for those.
    """
    rows = [{**each._asdict(), "source": each.source} for each in PUBLISHED_DELAYS]
    return pd.DataFrame(rows).drop(columns="citation").set_index("name")


def find_delay(name: object) -> PublishedDelay:
    return find_named(name, {each.name: each for each in PUBLISHED_DELAYS}, "delay")
