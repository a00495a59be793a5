"""The real data that some benchmarks read. It is kept beside the clone, and is no part of the project."""

from pathlib import Path

_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"
_IRISH = (
    "the Health Protection Surveillance Centre's counts in github.com/jpmeagher/assessEpidemicCurves "
    "(data/covid_incidence_roi_epidemiological_date.rda), as a table of date and cases"
)
_OUTBREAK = "one of the curves collected in github.com/yunPKU/infer_heterogeneity_from_incidence"
_SEIR = "the simulated epidemic of Gostic et al. (2020) in github.com/CDCgov/cfa-gam-rt"
_SCENARIOS = "24 curves that were simulated after Liu et al. (2024), and are not published"
_SOURCES = {
    "agency/ireland_hpsc.csv": "Ireland's open data set CovidStatisticsProfileHPSCIrelandOpenData",
    "agency/italy_dpc.csv": "dpc-covid19-ita-andamento-nazionale.csv in github.com/pcm-dpc/COVID-19",
    "agency/malaysia_moh.csv": "epidemic/cases_malaysia.csv in github.com/MoH-Malaysia/covid19-public",
    "agency/us_states_nyt.csv": "us-states.csv in github.com/nytimes/covid-19-data",
    "agency/world_ecdc.csv": "ECDC's table at opendata.ecdc.europa.eu/covid19/casedistribution/csv",
    "hubs/covid_time_series.parquet": (
        "target-data/time-series.parquet in github.com/CDCgov/covid19-forecast-hub"
    ),
    "hubs/flu_admissions.parquet": (
        "the releases of admissions to July 2025 in github.com/cdcepi/FluSight-forecast-hub, as one table"
    ),
    "hubs/tasks.parquet": (
        "each task's final count, with the scores of the baseline and the ensemble in "
        "github.com/CDCgov/covid19-forecast-hub and, to July 2025, github.com/cdcepi/FluSight-forecast-hub"
    ),
    "ireland/daily.csv": _IRISH,
    "ireland/paper_case.csv": f"the rounded, centred 7-day mean, 29 June to 30 November 2020, of {_IRISH}",
    "outbreaks/canada_measles_2019_weekly.csv": _OUTBREAK,
    "outbreaks/freetown_ebola_weekly.csv": _OUTBREAK,
    "outbreaks/korea_mers_2015.csv": _OUTBREAK,
    "outbreaks/tianjin_covid_2020.csv": _OUTBREAK,
    "revisions/germany_covid_admissions.csv": (
        "the Robert Koch Institute's admissions by date of report, in github.com/epinowcast/baselinenowcast"
    ),
    "revisions/nyc_mpox_line_list.csv": "New York City's mpox line list in github.com/sarahhbellum/NobBS",
    "truth/scenarios.csv": _SCENARIOS,
    "truth/scenarios_generation_interval.csv": f"the generation interval of {_SCENARIOS}",
    "truth/seir.csv": _SEIR,
    "truth/seir_generation_interval.csv": f"the generation interval of {_SEIR}",
    "wastewater/zurich.csv": "Eawag's measurements at Zurich in 2022, in github.com/adrian-lison/EpiSewer",
    "wastewater/zurich_episewer_rt.csv": "the example estimate of Rt in github.com/adrian-lison/EpiSewer",
}


def reference_file(name: str) -> Path:
    """The file's path. If it is absent the benchmark stops, and says where the data is published."""
    path, source = _FOLDER / name, _SOURCES[name]
    if not path.is_file():
        raise SystemExit(f"This benchmark needs {path}, which is not there. That file holds {source}.")
    return path
