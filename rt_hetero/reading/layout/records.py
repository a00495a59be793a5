"""A table as records of region, day and counts, whichever way it is laid out."""

import dataclasses

import numpy as np
import pandas as pd

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ..cells import names
from ..cells.dates import UNDATED, Times
from ..cells.numbers import are_numbers, is_number, parse_numbers
from ..request import EVERY_COLUMN, Request, quoted, typed
from ..series.curves import build, is_cumulative, unwrap_numbers
from ..series.denominators import Basis, beside_reports, denominators, of_alike
from ..series.reports import build_reports, dated_reports
from ..series.revisions import increments
from .columns import check_undated, choose_times, date_columns, report_column, report_times
from .counts import choose_counts, choose_imported, describes, region_columns
from .denominator import basis_of, denominator_column, note_unused, parse_denominator
from .incomplete import flag_columns, flagged, without_flagged
from .periods import date_limits, with_periods
from .rows import imported_rows, in_order, region_names, selected, with_dates
from .strata import add_alike, add_up, check_addable, check_distinct, choose_region, without_total
from .table import Table, check_lengths
from .triangles import after_delays, delay_columns, one_row_a_report, unreached


def curves_in(whole: Table, request: Request) -> pd.DataFrame:
    """The curves that were asked for. `region` is "" where the table has none."""
    whole = one_row_a_report(whole, request)
    request.check_reports()
    # Dates and number styles are judged on every row, as those kept may be too few to tell.
    times, used = choose_times(whole, request)
    strata = [whole.find(name, "sum_over") for name in request.sum_over if name != EVERY_COLUMN]
    taken = {*used, *strata, *(whole.find(name, "where") for name in request.where)}
    if request.region not in (None, EVERY_COLUMN):
        taken.add(whole.find(request.region, "region"))
    if request.denominator is not None:
        taken.add(denominator_column(whole, used, request))
    reports = calendar = None
    if request.report_column is not None:
        taken.add(report_column(whole, request))
        whole, times, reports = with_reports(whole, times, used, request)
    kept = selected(whole, request)
    table = whole.rows(kept)
    if times is not None:
        times = with_periods(dataclasses.replace(times, days=times.days[kept]), table, used, request)
        date_limits(times, request)
    if reports is not None:
        # The rows that `where` drops still show how far reporting had got. A release may not cover them all.
        calendar = np.where(kept | (request.vintage is None), reports.days, np.nan)
        reports = dataclasses.replace(reports, days=reports.days[kept])
    if request.line_list or (times is not None and _is_line_list(whole, times, taken, request)):
        if times is None:
            raise InputError(f"A line list needs a column of dates. Name it with {typed('date')}.")
        return _line_list(table, times, reports, calendar, used, request)

    flags = flag_columns(whole, request)
    taken.update(flags)
    across = request.region == EVERY_COLUMN
    counts = (
        region_columns(whole, taken, request)
        if across
        else [choose_counts(whole, taken - set(whole.matches(request.cases)), request)]
    )
    if counts[0] in used:
        raise InputError(
            f"{quoted(whole.header[counts[0]])} cannot hold both dates and cases. Check {typed('cases')}."
        )
    if counts == whole.matches(request.denominator) and request.denominator is not None:
        raise InputError(
            f"{quoted(request.denominator)} cannot hold both the cases and their denominator. Name two "
            f"columns, with {typed('cases')} and {typed('denominator')}."
        )
    taken.update(counts)
    if calendar is not None:  # A reporting triangle may be padded with empty cells for the days to come.
        dated = ~np.isnan(calendar)
        calendar = calendar[dated][are_numbers(whole.cells[:, counts][dated]).any(axis=1)]
    if times is None:
        check_lengths(table, counts)
        check_undated(table, taken)
        named = request.region if request.region and not across else None
        groups = table.column(table.find(named, "region")) if named else pd.Series("", table.lines)
        times, good = in_order(table, counts, groups, request)
        days = times.days[good]
    else:
        good, days = dated_rows(table, times, reports, used, counts, request)
    table = table.rows(good)
    check_lengths(table, counts)

    def parse(index: int) -> Floats:
        others = (cell for sample in whole.samples for cell in sample)
        return parse_numbers(table.column(index), others, table.separator, request)

    if across:
        pieces = [
            pd.DataFrame({"region": table.header[each], "day": days, "cases": parse(each)}) for each in counts
        ]
        rows = pd.concat(pieces)
    else:
        moments = days if reports is None else days + 1e6 * reports.days[good]
        region = choose_region(table, moments, taken, request)
        labels = "" if region is None else region_names(table.column(region), request).to_numpy()
        rows = pd.DataFrame({"region": labels, "day": days, "cases": parse(counts[0])})
        if (imported := choose_imported(whole, counts[0], request)) is not None:
            rows = _with_imported(
                rows, parse(imported), table.header[counts[0]], table.header[imported], request
            )
    if request.denominator is not None:
        rows["denominator"] = parse_denominator(table, rows["cases"].to_numpy(), request)
    if reports is not None:
        rows["report"] = reports.days[good][rows.index]
    rows["flagged"] = flagged(table, request, flags)[rows.index]
    name = "Each column" if across else table.header[counts[0]]
    frame = _curves(rows.copy(deep=False), table, times, calendar, taken, strata, name, request)
    if request.denominator is None and not across:
        note_unused(frame, rows, table, taken, request)
    return frame


def with_reports(
    table: Table, times: Times | None, used: list[int], request: Request
) -> tuple[Table, Times | None, Times]:
    """The table, its times and those of its reports, without the cells of a triangle that are yet to come."""
    index = report_column(table, request)
    if times and times.dated and names.says(table.header[index], names.DELAY) and table.numeric(index):
        reports = after_delays(table.column(index), with_periods(times, table, used, request), request)
    else:
        reports = report_times(table, times, used, request)
    if not (table.padded and times):
        return table, times, reports
    past = ~unreached(table, times.days, reports.days)
    times, reports = (dataclasses.replace(each, days=each.days[past]) for each in (times, reports))
    return table.rows(past), times, reports


def dated_rows(
    table: Table, times: Times, reports: Times | None, used: list[int], counts: list[int], request: Request
) -> tuple[Bools, Floats]:
    """The rows that can be placed in time, and their days. With `report_date`, that date alone will do."""
    reported = None if reports is None or request.vintage else ~np.isnan(reports.days)
    good = with_dates(table, times, used, counts, request, reported=reported)
    if reports is not None:
        reports = dataclasses.replace(reports, days=reports.days[good])
        column = [report_column(table, request)]
        good[good.copy()] = with_dates(
            table.rows(good), reports, column, counts, request, request.report_keyword
        )
    days = times.days[good]
    undated = np.isnan(days)
    days[undated] = UNDATED - pd.factorize(table.cells[good, used[-1]][undated])[0]
    return good, days


def _curves(
    rows: pd.DataFrame,
    table: Table,
    times: Times,
    calendar: Floats | None,
    taken: set[int],
    strata: list[int],
    name: str,
    request: Request,
) -> pd.DataFrame:
    if rows["cases"].isna().all():
        raise InputError(
            f"There are no cases at all: {quoted(name)} is empty. Choose a column with {typed('cases')}."
        )
    if request.sum_over:
        check_addable(rows, table, taken, strata, request)
    basis = None if request.denominator is None else basis_of(table, rows["denominator"], request)

    def parts() -> list[np.ndarray]:
        return [rows["region"].to_numpy(), *(table.cells[rows.index, index] for index in strata)]

    if EVERY_COLUMN in request.sum_over:
        if basis is not None:
            rows = rows.assign(denominator=of_alike(rows, parts(), basis, request))
        rows = add_alike(rows, table, strata, name, request)
    curve = parts()
    check_distinct(rows, table, times, taken, strata, name, request)
    if times.numbered:
        rows["day"] = unwrap_numbers(rows.reset_index(drop=True), curve, times).to_numpy()
    marked = rows[rows.pop("flagged").to_numpy()]
    # A table of reports that never writes 0 leaves its zeros out.
    omits_zeros = request.vintage is None and not (rows["cases"] == 0).any()
    cumulative = calendar is None and is_cumulative(rows, curve, name, request)
    if calendar is not None:
        rows, times = dated_reports(rows, table.lines, times, False, request)
        curve = parts()
    stated = None
    if basis is not None:
        stated = denominators(rows.assign(line=table.lines[rows.index]), curve, basis, name, request)
        rows = rows.drop(columns="denominator")
    if calendar is not None:
        rows = increments(rows, curve, name, request)
    if strata:
        rows = add_up(rows, table, strata, cumulative, request)
    rows = without_total(rows.reset_index(drop=True), request)
    if calendar is not None:
        frame = build_reports(rows, times, calendar, omits_zeros, request)
        return frame if stated is None else _based(beside_reports(frame, stated), basis)
    if stated is not None:
        rows = rows.merge(stated, "left", ["region", "day"])
    if len(marked) and request.no_cases_until is None:
        rows = without_flagged(rows.reset_index(drop=True), marked, times, request)
    # As in the R package, plain dates that are never within a week of another are those of longer totals.
    weekly = times.weekly or names.says(times.name, names.WEEK)
    tally = table.tally and not cumulative and (weekly or bool((np.diff(np.unique(rows["day"])) < 7).any()))
    if tally:
        request.notes.append("In an incidence2 object, a date without a row has 0 cases.")
        times = dataclasses.replace(times, weekly=weekly)
    return _based(build(rows, times, cumulative, tally, request), basis)


def _based(frame: pd.DataFrame, basis: Basis | None) -> pd.DataFrame:
    if basis in ("sites", "share"):
        frame.attrs["denominator"] = "sites"
    return frame


def _with_imported(
    rows: pd.DataFrame, imported: Floats, total: str, name: str, request: Request
) -> pd.DataFrame:
    if names.says_only(total, names.LOCAL, names.CASES):
        request.notes.append(f"The cases are {quoted(total)} plus {quoted(name)}.")
        return rows.assign(cases=rows["cases"] + imported, imported=imported)
    fits = (imported <= rows["cases"]) | rows["cases"].isna()
    if request.imported is None and names.key(name) != "imported" and not fits.all():
        request.notes.append(
            f"{quoted(name)} was not used, as it has gaps or exceeds the cases. See {typed('imported')}."
        )
        return rows
    if request.imported is None:
        request.notes.append(
            f"Took the imported cases from {quoted(name)}, as counted within {quoted(total)}."
        )
    return rows.assign(imported=imported)


def _is_line_list(table: Table, times: Times, taken: set[int], request: Request) -> bool:
    """Dates that repeat, unevenly, in a table with nothing that could be a count."""
    if (
        request.line_list is False
        or request.cases
        or request.cumulative
        or request.denominator
        or table.melted
    ):
        return False
    if set(request.sum_over) - {EVERY_COLUMN}:
        return False
    if times.numbered or request.region == EVERY_COLUMN:
        return False
    taken = taken | {each for each in date_columns(table) if names.says(table.header[each], names.DATE)}
    for index, name in enumerate(table.header):
        counts = any(map(is_number, table.samples[index])) or names.says_only(name, names.CASES)
        if index not in taken and counts and not describes(name):
            return False
    # Rows that repeat evenly are more likely a table of places whose counts are missing or unreadable.
    return request.report_date is not None or pd.Series(times.days).value_counts().nunique() > 1


def _line_list(
    table: Table,
    times: Times,
    reports: Times | None,
    calendar: Floats | None,
    used: list[int],
    request: Request,
) -> pd.DataFrame:
    if request.vintage is not None:
        raise InputError(
            f"A series of releases needs a column of counts; name it with {typed('cases')}. If each row is "
            f"one case, listed once, give {typed('report_date', request.vintage)} instead."
        )
    good, days = dated_rows(table, times, reports, used, [], request)
    table = table.rows(good)
    check_lengths(table, [])
    named = request.region is not None
    labels = (
        region_names(table.column(table.find(request.region, "region")), request).to_numpy() if named else ""
    )
    rows = pd.DataFrame({"region": labels, "day": days, "cases": np.ones(len(days))})
    if (imported := imported_rows(table, request)) is not None:
        rows["imported"] = imported.astype(float)
    request.notes.append(f"Counted each of {len(rows):,} rows as one case; a day without a row has 0.")
    if reports is not None and calendar is not None:
        rows, times = dated_reports(rows.assign(report=reports.days[good]), table.lines, times, True, request)
        return build_reports(rows, times, calendar, True, request)
    for index in delay_columns(table)[:1]:
        request.notes.append(
            f"If {quoted(table.header[index])} is the time from that date to the report, "
            f"{typed('report_date', table.header[index])} allows for late reports."
        )
    return build(rows.groupby(["region", "day"], sort=False).sum().reset_index(), times, False, True, request)
