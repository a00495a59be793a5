# What informs a fit beside the counts: other streams, and a denominator.

stream <- function(values, kind = "count", delay = NULL) {
  if (is.numeric(values) && !is.null(names(values))) values <- data.frame(date = names(values), value = values)
  if (!is.data.frame(values) || !all(c("date", "value") %in% names(values))) {
    refuse(
      "A stream needs a data frame with the columns 'date' and 'value', or numbers named by their dates, not ",
      shown(if (is.data.frame(values)) names(values) else values), "."
    )
  }
  if (!is.character(kind) || !isTRUE(kind %in% c("count", "share", "concentration"))) {
    refuse("kind must be \"count\", \"share\" or \"concentration\", not ", shown(kind), ".")
  }
  values <- as.data.frame(values)[intersect(c("date", "value", "as_of", "region"), names(values))]
  if (is_grates(values$date)) unknown_dates(values$date, "a stream's date")
  structure(list(values = values, kind = kind, delay = plain(delay, "delay")), class = "rthetero_stream")
}

is_stream <- function(x) inherits(x, "rthetero_stream")

plain_stream <- function(x) {
  list(columns = lapply(plain_columns(x$values), as.list), kind = x$kind, delay = x$delay)
}

plain_streams <- function(streams) {
  keys <- names(streams)
  named <- is.list(streams) && length(keys) && all(nzchar(keys)) && !anyDuplicated(keys)
  if (!named || !all(vapply(streams, is_stream, NA))) {
    refuse("streams must give each stream a name of its own, as in list(visits = stream(frame, \"share\")).")
  }
  lapply(streams, plain_stream)
}

with_denominator <- function(frame, column) {
  if (is.null(column)) return(frame)
  others <- setdiff(names(frame), c("date", "dates", "report_date", "cases", "I", "local", "imported"))
  if (!is.character(column) || !isTRUE(column %in% others)) {
    refuse(
      "denominator must name a column beside the counts and their dates, not ", shown(column), ". The others are: ",
      if (length(others)) toString(sQuote(others, FALSE)) else "none", "."
    )
  }
  frame$denominator <- frame[[column]]
  frame
}
