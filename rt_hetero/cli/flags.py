"""The flags of the commands. Help and usage errors need no more than this, so it imports nothing heavy."""

import math
from argparse import ArgumentParser, BooleanOptionalAction
from pathlib import Path

from ..reading.choices import EARLY_REPORTS, POLICIES, WEEKS

BACKTEST_FILES = ("scores.csv", "revisions.csv", "backtest.png", "report.html")
# Flags that are newer than the first plugins. A method that has an option of the same name keeps the flag.
YIELDING = (
    *("site", "map", "previous"),
    *("config", "denominator", "kind", "value", "combine", "pool", "rt_factor"),
    *("hub", "location", "reference_date", "horizons", "hub_daily"),
    *("title", "counts_of", "full"),
)
# Options of methods, which are among the flags only for --help to show them.
SHOWN_OPTIONS = ("delay", "truncation", "endemic", "population")


def add_fitting_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="TOML file whose keys are these flags, with `file` for the input and a table [streams.NAME] for "
        "each further stream; a flag overrides its key",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="default: one is drawn, and shown")
    parser.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="an option of the method"
    )

    model = parser.add_argument_group(
        "options that most runs need", "Use --method nowcast to ask whether it is growing now."
    )
    model.add_argument("--delay", help="from infection to the count's date, as 'gamma(4,2)' (nowcast)")
    model.add_argument(
        "--truncation",
        metavar="DELAY",
        help="from that date to the report, if the last counts are incomplete",
    )
    model.add_argument(
        "--endemic",
        action="store_true",
        help="the counts are a small share of a disease that stays (nowcast)",
    )
    model.add_argument("--population", metavar="N", help="how many people can be infected (nowcast)")
    add_interval_flags(parser)
    add_input_flags(parser)


def add_result_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder for report.html, summary.json, rt.png, settings.toml, fit.rth and the tables: rt.csv, "
        "growth.csv, parameters.csv and, where late reports are modelled, completed.csv",
    )
    parser.add_argument(
        "--previous",
        metavar="DIR",
        help="an earlier run's --out, which may be this one's: adds changes.csv, and a section to the report",
    )
    parser.add_argument("--title", metavar="TEXT", help="of the report")
    parser.add_argument("--counts-of", metavar="WORD", help="what is counted, as admissions (default: cases)")
    parser.add_argument("--full", action="store_true", help="show the full summary, and every region")
    parser.add_argument(
        "--forecast", type=int, metavar="DAYS", help="forecast cases: forecast.csv, the plots and the report"
    )
    parser.add_argument(
        "--rt-factor", type=float, metavar="F", help="what if: 0.8 lowers the forecast's Rt by a fifth"
    )
    parser.add_argument(
        "--quantity", choices=("instantaneous", "cohort"), help="which Rt to give (default: the method's own)"
    )
    parser.add_argument("--site", action="store_true", help="add site/index.html, and a page for each region")
    parser.add_argument("--map", metavar="FILE", help="GeoJSON of the regions, for a map on that site")


def add_hub_flags(parser: ArgumentParser) -> None:
    hub = parser.add_argument_group("forecast hubs")
    hub.add_argument("--hub", metavar="TARGET", help="add hub.csv for this target, as 'wk inc flu hosp'")
    hub.add_argument("--location", metavar="CODE", help="of one curve (default: its region)")
    hub.add_argument(
        "--reference-date",
        metavar="DATE",
        help="default: that of the round open on the last day, or on --as-of",
    )
    hub.add_argument("--horizons", metavar="N,N,...", help="default: those after the data, up to 3")
    hub.add_argument("--hub-daily", action="store_true", help="the target is daily, and not weekly")


def add_interval_flags(parser: ArgumentParser) -> None:
    gi = parser.add_argument_group("generation interval", "Give --gi, or --gi-mean and --gi-sd, or --gi-pmf.")
    gi.add_argument("--gi", metavar="NAME", help="a published interval; `rt-hetero intervals` lists them")
    gi.add_argument("--gi-mean", type=float, metavar="DAYS", help="mean of a gamma distribution")
    gi.add_argument("--gi-sd", type=float, metavar="DAYS", help="its standard deviation")
    gi.add_argument("--gi-max-days", type=int, metavar="DAYS", help="its last lag")
    gi.add_argument("--gi-pmf", metavar="PMF", help="probabilities from lag 0, as 0,0.4,0.6 or in a file")


def add_input_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", help="CSV, TSV, Excel, Parquet or R file; a URL; or - for standard input"
    )

    rows = parser.add_argument_group("columns and rows", "Columns are found where only one makes sense.")
    rows.add_argument("--date", metavar="COLUMN", help="dates, weeks, or numbers of days or weeks")
    rows.add_argument("--cases", metavar="COLUMN", help="counts, imported cases included")
    rows.add_argument("--imported", metavar="COLUMN", help="imported cases; in a line list, COLUMN=VALUE")
    rows.add_argument("--denominator", metavar="COLUMN", help="tests done, or the share of sites reporting")
    rows.add_argument("--region", metavar="COLUMN", help="region names, or * if each region is a column")
    rows.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep these rows; repeated on one column, rows with any of the values",
    )
    rows.add_argument(
        "--sum-over",
        action="append",
        metavar="COLUMN",
        help="add up its parts, repeatable; * adds all rows of a date",
    )
    rows.add_argument("--start", metavar="DATE", help="first date or week to keep, as 2020-03-31 or 2020-W14")
    rows.add_argument("--end", metavar="DATE", help="last date or week to keep")
    rows.add_argument("--no-cases-until", metavar="DATE", help="today, if no case came since the last report")

    other = parser.add_argument_group("shares and concentrations", "In place of counts, for nowcast.")
    other.add_argument("--kind", choices=("count", "share", "concentration"), help="default: count")
    other.add_argument("--value", metavar="COLUMN", help="the shares or concentrations")
    other.add_argument("--combine", choices=("mean", "median"), help="for several values on one date")

    late = parser.add_argument_group("late reports", "For files that say when each count became known.")
    late.add_argument("--report-date", metavar="COLUMN", help="the day of a row's report, or its delay")
    late.add_argument("--vintage", metavar="COLUMN", help="the day of a release that repeats the series")
    late.add_argument("--as-of", metavar="DATE", help="leave out what was reported after this day")
    late.add_argument(
        "--early-reports",
        choices=EARLY_REPORTS,
        default="refuse",
        help="what to do with reports dated before their case; clip moves them to it (default: %(default)s)",
    )

    doubts = parser.add_argument_group("ambiguous files", "Needed only when an error asks for one.")
    doubts.add_argument("--cumulative", action=BooleanOptionalAction, help="the counts are running totals")
    doubts.add_argument(
        "--negatives",
        choices=POLICIES,
        default="refuse",
        help="what to do with negative counts; redistribute keeps the total (default: %(default)s)",
    )
    doubts.add_argument("--line-list", action=BooleanOptionalAction, help="each row is one case")
    doubts.add_argument("--dayfirst", action=BooleanOptionalAction, help="01/02/2020 is 1 February")
    doubts.add_argument(
        "--weeks", choices=WEEKS, help="how weeks are numbered, or which of their days dates them"
    )
    doubts.add_argument("--year", type=int, help="year of the earliest date, if the dates have none")
    doubts.add_argument("--decimal", metavar="MARK", help="decimal mark; with ',' the number 1.234 is 1234")
    doubts.add_argument("--encoding", metavar="NAME", help="of a text file that is not Unicode, as cp1250")
    doubts.add_argument("--sheet", metavar="NAME", help="sheet (or its number), R object, or file in a zip")


def add_place_flags(parser: ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title)
    group.add_argument("--pool", action="store_true", help="let the regions learn from each other (nowcast)")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as tcp://HOST:8786")


def add_backtest_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--methods", default="nowcast,cori", metavar="A,B,C", help="default: %(default)s")
    parser.add_argument(
        "--cuts",
        default="8",
        metavar="N|DAYS",
        help="how many, spread evenly (default: %(default)s); or dates or day numbers, as "
        "2020-09-01,2020-10-01",
    )
    parser.add_argument(
        "--horizon", type=int, default=14, metavar="DAYS", help="days to forecast (default: %(default)s)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"folder for {', '.join(BACKTEST_FILES)} and summary.json"
    )
    add_place_flags(parser, "regions, and where the fits run")


def add_simulate_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rt", required=True, metavar="R,R,...", help="Rt of each day, or a file with one a line; see --days"
    )
    parser.add_argument(
        "--days",
        metavar="N,N,...",
        help="how long each value of --rt lasts, as in --rt 1.4,0.8 --days 40,30 (default: one day each)",
    )
    parser.add_argument("--k", type=float, default=math.inf, help="dispersion (default: no superspreading)")
    parser.add_argument(
        "--initial", default="10", metavar="N,...", help="cases of the first days (default: 10)"
    )
    parser.add_argument(
        "--import-rate", default="0", metavar="RATE", help="imports a day: one, or one a day (default: 0)"
    )
    parser.add_argument("--delay", help="from infection to the count's date, as 'gamma(4,2)' or a pmf")
    parser.add_argument("--truncation", metavar="DELAY", help="from that date to the case's report")
    parser.add_argument("--start", metavar="DATE", help="first date (default: the days are numbered)")
    parser.add_argument("--seed", type=int, metavar="N", help="default: one is drawn, and shown")
    parser.add_argument("--out", type=Path, metavar="FILE", help="CSV file (default: standard output)")
