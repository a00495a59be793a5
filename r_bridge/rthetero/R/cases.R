# Counts in any accepted form, as columns that Python can take. Python checks their values.

plain_columns <- function(frame) {
  if (unit_in(frame) == "week") frame <- on_last_days(frame)
  if (unit_in(frame) == "month" && nrow(frame) < 2) refuse("Monthly totals need 2 months or more, and there is one.")
  columns <- lapply(frame, function(column) {
    if (inherits(column, c("Date", "POSIXt"))) column <- format(column, "%Y-%m-%d")
    # R's NA is a signalling NaN, about which NumPy warns.
    if (is.numeric(column)) return(replace(as.double(column), is.na(column), NaN))
    lapply(as.character(column), function(text) if (is.na(text)) NaN else text)
  })
  dated <- vapply(frame, inherits, NA, c("Date", "POSIXt"))
  if (any(dated) && !any(c("date", "dates") %in% names(frame))) {
    refuse("Dates must be in a column named 'date' or 'dates', not '", names(frame)[dated][1], "'. Rename it.")
  }
  columns
}

# Weekly totals with a row for each day, and NA on all but a week's last. Python knows them by their spacing.
on_last_days <- function(weeks) {
  dates <- weeks[["dates"]]
  if (anyNA(dates) || anyDuplicated(dates)) {
    row <- which(is.na(dates) | duplicated(dates))[1]
    refuse("Each week needs one dated row, but row ", row, " has ", format(dates[row]), ". Add up each week's rows.")
  }
  last <- if (is.null(dates)) 7 * seq_len(nrow(weeks)) else as.double(dates - min(dates)) + 7
  counts <- weeks[intersect(c("I", "cases", "local"), names(weeks))]
  reported <- sort(last[rowSums(is.na(counts)) == 0])
  if (length(reported) < 3 || !any(diff(reported) == 7)) {
    refuse(
      "Weekly totals need counts for 3 weeks or more, two of them in a row, and these have ", length(reported),
      ". Add more weeks."
    )
  }
  days <- weeks[match(seq_len(max(last)), last), , drop = FALSE]
  if (!is.null(dates)) days$dates <- min(dates) - 7 + seq_len(max(last))
  days
}

# A row for each day, with an even share of its total, for the result's fields. It is never fitted.
shared_among_days <- function(rows) {
  if (unit_in(rows) == "day") return(rows)
  covered <- days_covered(rows)
  counts <- rows[setdiff(names(rows), "dates")]
  # In whole cases, as EpiEstim's plot() cuts fractions off.
  shares <- function(total, n) if (is.numeric(total)) diff(round(total * (0:n) / n)) else rep(total, n)
  days <- list2DF(lapply(counts, function(totals) unlist(Map(shares, totals, covered), use.names = FALSE)))
  if ("dates" %in% names(rows)) days$dates <- rows$dates[1] - covered[1] + seq_len(sum(covered))
  days
}

# The columns that EpiEstim reads, with one row for each day, week or month, as its windows count days.
# With report dates, a day has a row for each of them.
epiestim_frame <- function(incid, dt, date_convention, denominator = NULL) {
  if (is_stream(incid)) refuse("EpiEstim's result needs counts. Give a stream alone to estimate_rt().")
  incid <- with_dt(with_denominator(as_frame(incid, "incid"), denominator), dt, date_convention)
  has <- function(...) all(c(...) %in% names(incid))
  if (!has("I") && !has("local", "imported") && has("cases")) {
    names(incid)[names(incid) == "cases"] <- "I"
    if (!has("dates")) names(incid)[names(incid) == "date"] <- "dates"
  }
  if (!has("I") && !has("local", "imported")) {
    refuse(
      "incid needs a column 'I', or 'local' and 'imported', but it has ",
      toString(sQuote(names(incid), FALSE)), ". Rename the column of counts."
    )
  }
  if (has("imported") && !has("local")) {
    warning("As in EpiEstim, incid$imported is not used without incid$local. Add that column.", call. = FALSE)
  }
  frame <- as.data.frame(incid)[if (has("local", "imported")) c("local", "imported") else "I"]
  if (has("denominator")) frame$denominator <- incid[["denominator"]]
  if (has("report_date")) {
    if (!inherits(incid[["dates"]], "Date") || all(is.na(incid[["dates"]]))) {
      refuse("With report_date, incid$dates must be Dates. Add that column, or convert it with as.Date().")
    }
    return(cbind(frame, as.data.frame(incid)[c("dates", "report_date")]))
  }
  if (has("dates")) frame$dates <- checked_dates(incid)
  # EpiEstim ignores dates under another name, but they may show that the rows are not days.
  other <- Find(function(column) inherits(column, c("Date", "POSIXt")), incid)
  if (!has("dates") && !is.null(other) && unit_in(incid) == "day") checked_dates(data.frame(dates = other))
  structure(frame, unit = unit_in(incid))
}

with_dt <- function(frame, dt, date_convention) {
  if (!is.numeric(dt) || !isTRUE(all(dt == 1) || all(dt == 7)) || !length(dt)) {
    refuse(
      "dt must be 1 for daily counts or 7 for weekly totals, not ", shown(dt), ". For other schedules, give ",
      "estimate_rt() each count with its last date, and gaps = \"carried\"."
    )
  }
  if (!is.null(date_convention) && !isTRUE(date_convention %in% c("start", "end"))) {
    refuse("date_convention must be \"start\" or \"end\", not ", shown(date_convention), ".")
  }
  if (dt[1] == 1 || unit_in(frame) == "week") return(frame)
  if (!is.null(attr(frame, "unit")) || "report_date" %in% names(frame)) {
    refuse("dt = 7 is for weekly totals, but these counts are by ", unit_in(frame), ". Leave dt out.")
  }
  column <- intersect(c("dates", "date"), names(frame))[1]
  if (!is.na(column)) {
    if (is.null(date_convention)) {
      warning("Each date is taken as its week's last day. Set date_convention to \"end\" or \"start\".", call. = FALSE)
    }
    dates <- calendar_days(frame[[column]])
    if (identical(date_convention, "start") && (inherits(dates, "Date") || is.numeric(dates))) dates <- dates + 6
    frame$dates <- dates
  }
  structure(frame, unit = "week")
}

# Cases without a date are left to the fit, which imputes one.
daily_totals <- function(rows) {
  rows <- rows[!is.na(rows$dates), ]
  dates <- seq(min(rows$dates), max(rows$dates), by = "day")
  day <- factor(as.integer(rows$dates - dates[1]) + 1L, seq_along(dates))
  counts <- rows[setdiff(names(rows), c("dates", "report_date"))]
  totals <- lapply(counts, function(column) as.vector(tapply(as.double(column), day, sum, default = 0)))
  list2DF(c(totals, list(dates = dates)))
}

checked_dates <- function(frame) {
  dates <- calendar_days(frame[["dates"]])
  if (!inherits(dates, "Date") && !is.numeric(dates)) {
    refuse("incid$dates must be Dates or day numbers, not ", class(dates)[1], ". Convert it with as.Date().")
  }
  steps <- diff(as.double(dates))
  row <- which(is.na(steps) | steps != days_covered(frame)[-1])[1] + 1
  if (!is.na(row)) {
    refuse(
      "incid$dates must rise by one ", unit_in(frame), ", but ", format(dates[row]), " follows ", format(dates[row - 1]),
      " (row ", row, "). Sort the rows, and give one for each ", unit_in(frame), ".",
      if (isTRUE(all(steps == 7))) " For weekly totals, pass dt = 7 to estimate_R."
    )
  }
  dates
}

# EpiEstim has its users mark day 1 as imported. If that is all, the curve suits methods without imports too.
without_token_imports <- function(frame) {
  counts <- c(frame[["local"]], frame[["imported"]])
  if (is.numeric(counts) && isTRUE(all(frame$imported[-1] == 0, frame$local[1] >= 0, frame$imported[1] >= 0))) {
    frame$I <- frame$local + frame$imported
    frame[c("local", "imported")] <- NULL
  }
  frame
}
