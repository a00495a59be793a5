"""Published serial and generation intervals, by name, each with its source."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ...base.late import pd
from .names import DATABASE, find_named


class PublishedInterval(NamedTuple):
    """One study's estimate, in days. `citation` also says where the figures were read."""

    name: str
    mean: float
    sd: float
    kind: Literal["serial", "generation"]
    description: str
    citation: str

    @property
    def source(self) -> str:
        """The sentence that cites it."""
        return (
            f"The {self.kind} interval of {self.description}, with mean {self.mean:g} and sd {self.sd:g} "
            f"days, from {self.citation}."
        )


_EPIESTIM = "as given in EpiEstim's documentation"
_HART = (
    "Hart et al. (2022), Lancet Infectious Diseases, doi:10.1016/S1473-3099(22)00001-9, as posterior means "
    "of the authors' results in github.com/will-s-hart/variant_generation_times. The figure usually quoted "
    "from that study is the intrinsic mean, {} days, which holds where susceptible contacts do not run out"
)
_VINK = (
    "Vink et al. (2014), American Journal of Epidemiology, doi:10.1093/aje/kwu209, "
    "as listed in the R package mitey"
)

PUBLISHED = (
    PublishedInterval(
        "covid-ancestral", 4.7, 2.9, "serial", "COVID-19 (ancestral virus, 28 pairs)",
        "Nishiura et al. (2020), International Journal of Infectious Diseases, "
        f"doi:10.1016/j.ijid.2020.02.060, {DATABASE}",
    ),
    PublishedInterval(
        "covid-alpha", 4.5, 3.4, "generation", "COVID-19 (Alpha, as realised in UK households)",
        _HART.format(5.5),
    ),
    PublishedInterval(
        "covid-delta", 3.3, 2.5, "generation", "COVID-19 (Delta, as realised in UK households)",
        _HART.format(4.7),
    ),
    # The paper states the mean. The sd is that of its fitted lognormal: meanlog 0.979, sdlog 0.470.
    PublishedInterval(
        "covid-omicron", 3.0, 1.5, "generation", "COVID-19 (Omicron, Dutch households, 2021)",
        "Park et al. (2023), PNAS, doi:10.1073/pnas.2221887120, with the sd of the authors' lognormal fit "
        "in github.com/parksw3/omicron-generation",
    ),
    PublishedInterval(
        "ebola", 14.2, 9.6, "serial", "Ebola (West Africa, 2013-14)",
        "the WHO Ebola Response Team (2015), New England Journal of Medicine, "
        f"doi:10.1056/NEJMc1414992, {DATABASE}",
    ),
    PublishedInterval(
        "influenza", 2.6, 1.5, "serial", "influenza",
        f"Ferguson et al. (2005), Nature 437:209-214, {_EPIESTIM} of Flu2009",
    ),
    PublishedInterval(
        "influenza-h1n1pdm", 2.51, 1.55, "serial", "influenza (pandemic H1N1, UK, 2009)",
        f"Ghani et al. (2009), PLoS Currents, doi:10.1371/currents.RRN1130, {DATABASE}",
    ),
    PublishedInterval(
        "marburg", 9.0, 5.4, "generation", "Marburg (modelled from non-human viral loads)",
        f"Ajelli and Merler (2012), PLoS One, doi:10.1371/journal.pone.0050948, {DATABASE}, "
        "which files it as a serial interval",
    ),
    # Of the review's six measles data sets, this is the nearest to its overall mean of 11.7 days.
    PublishedInterval("measles", 11.9, 2.6, "serial", "measles (US households, Chapin 1925)", _VINK),
    PublishedInterval(
        "mers", 12.6, 2.8, "serial", "MERS (South Korea, 2015)",
        f"Cowling et al. (2015), Eurosurveillance, doi:10.2807/1560-7917.es2015.20.25.21163, {DATABASE}",
    ),
    PublishedInterval(
        "mpox", 8.5, 5.0, "serial", "mpox (US outbreak of 2022, by symptom onset)",
        f"Madewell et al. (2022), medRxiv, doi:10.1101/2022.10.26.22281516, {DATABASE}",
    ),
    PublishedInterval(
        "mpox-clade-i", 17.2, 9.0, "generation", "mpox (clade I, African households)",
        f"Marziano et al. (2024), Emerging Infectious Diseases, doi:10.3201/eid3010.240665, {DATABASE}",
    ),
    PublishedInterval("rsv", 7.5, 2.1, "serial", "RSV (English households, Crowcroft 2008)", _VINK),
    PublishedInterval(
        "sars", 8.4, 3.8, "serial", "SARS (2003)",
        f"Lipsitch et al. (2003), Science 300:1966-1970, {_EPIESTIM} of SARS2003",
    ),
)  # fmt: skip


def intervals() -> pd.DataFrame:
    """The published intervals that `GenerationInterval.named` and `--gi` take, indexed by name.

    The columns are `mean` and `sd` in days, `kind`, `description` and `source`. `kind` is "generation"
    (infection to infection) or "serial" (onset to onset, which stands in for it and is often wider).

    Each is one study's estimate in one setting, without its uncertainty. Intervals within households tend
    to be shorter than in a whole population, and too short an interval pulls Rt towards 1. Prefer an
    estimate from your own outbreak, and use `sensitivity` to see how much the choice matters.
    """
    rows = [{**each._asdict(), "source": each.source} for each in PUBLISHED]
    return pd.DataFrame(rows).drop(columns="citation").set_index("name")


def find_interval(name: object) -> PublishedInterval:
    return find_named(name, {each.name: each for each in PUBLISHED}, "interval")
