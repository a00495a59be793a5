# Run one request of worker.py. Names are looked up and data is passed: no text is ever parsed as R.
dispatch <- function(request) {
  warnings <- character()
  keep_warning <- function(condition) {
    warnings <<- c(warnings, conditionMessage(condition))
    invokeRestart("muffleWarning")
  }
  tryCatch(
    {
      value <- withCallingHandlers(run(request), warning = keep_warning)
      list(value = value, warnings = warnings)
    },
    packageNotFoundError = function(condition) list(unavailable = conditionMessage(condition)),
    error = function(condition) list(error = conditionMessage(condition))
  )
}

run <- function(request) {
  if (is.null(request[["file"]])) {
    target <- getExportedValue(request[["package"]], request[["function"]])
  } else {
    scope <- new.env(parent = globalenv())
    sys.source(request[["file"]], envir = scope)
    target <- get(request[["function"]], envir = scope, mode = "function", inherits = FALSE)
  }
  if (!is.null(request[["seed"]])) {
    # Named in full, so that a user's profile cannot change what a seed gives.
    set.seed(request[["seed"]], kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  }
  do.call(target, request[["arguments"]])
}
