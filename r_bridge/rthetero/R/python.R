# The one call into Python. Only plain lists, numbers and strings cross.

refuse <- function(...) stop(..., call. = FALSE)

shown <- function(value) strtrim(deparse1(value), 60)

python_side <- function(module = "rt_hetero._from_r") {
  tryCatch(with_imp(reticulate::import(module)), error = function(error) {
    python <- if (reticulate::py_available()) reticulate::py_config()$python
    refuse(how_to_install(conditionMessage(error), python))
  })
}

# An old reticulate, such as Debian 12's, probes Python with the module `imp`, which Python 3.12 removed.
# A stand-in is on the path for as long as Python takes to start.
with_imp <- function(start) {
  if (reticulate::py_available() || package_version(getNamespaceVersion("reticulate")) >= "1.35") {
    return(start)
  }
  folder <- tempfile()
  before <- Sys.getenv("PYTHONPATH", NA)
  on.exit({
    unlink(folder, recursive = TRUE)
    if (is.na(before)) Sys.unsetenv("PYTHONPATH") else Sys.setenv(PYTHONPATH = before)
  })
  dir.create(folder)
  writeLines(c(
    "import importlib.util, os",
    "def find_module(name): return None, os.path.dirname(importlib.util.find_spec(name).origin), None"
  ), file.path(folder, "imp.py"))
  Sys.setenv(PYTHONPATH = paste(c(before[!is.na(before) & nzchar(before)], folder), collapse = .Platform$path.sep))
  start
}

how_to_install <- function(reason, python) {
  paste0(
    "rthetero needs the Python package rt-hetero, and ",
    if (is.null(python)) "Python did not start" else paste(python, "could not import it"),
    ":\n  ", trimws(reason), "\n",
    "rt-hetero is on no package index. In a clone of its repository, with Python 3.11 or later, run:\n",
    "  python3 -m venv .venv && .venv/bin/pip install .\n",
    "Then restart R, and before the first estimate run:\n",
    "  Sys.setenv(RETICULATE_PYTHON = \"/path/to/the/clone/.venv/bin/python\")",
    if (is.null(python)) {
      "\nThat Python must have a shared libpython: on Debian install python3-dev, or build with --enable-shared."
    }
  )
}

fit_in_python <- function(cases, gi, method, seed, options, epiestim = NULL) {
  if (!is.character(method) || length(method) != 1 || is.na(method)) {
    refuse("The estimator must be one name, such as \"heterogeneous\", not ", shown(method), ".")
  }
  request <- list(
    cases = if (!is_stream(cases)) lapply(cases, function(column) as.list(unname(column))),
    stream = if (is_stream(cases)) plain_stream(cases),
    gi = gi,
    method = method,
    options = plain_options(options),
    # Drawn here, so that set.seed() repeats a fit.
    seed = if (is.null(seed)) sample.int(.Machine$integer.max, 1) else plain(seed, "seed"),
    libraries = as.list(.libPaths()),
    epiestim = epiestim
  )
  reply <- python_side()$answer(request)
  for (text in reply[["warnings"]]) warning(text, call. = FALSE)
  if (!is.null(reply[["error"]])) refuse(reply[["error"]])

  fit <- reply[["value"]]
  fit$table <- as_table(fit$table)
  if (!is.null(fit$completed)) fit$completed <- as_table(fit$completed)
  parameters <- as_table(fit$parameters)
  fit$parameters <- data.frame(parameters[-1], row.names = parameters$name)
  fit$diagnostics <- lapply(fit$diagnostics, function(x) if (is.double(x) && is.nan(x)) NA_real_ else x)
  fit$diagnostics$messages <- as.character(fit$diagnostics$messages)
  fit
}

plain_options <- function(options) {
  keys <- names(options)
  if (length(options) && (is.null(keys) || !all(nzchar(keys)) || anyDuplicated(keys))) {
    refuse("Each option of the estimator needs its name, once, as in inference = \"laplace\".")
  }
  Map(plain, options, keys)
}

# reticulate would turn a logical NA into TRUE, and an array into a NumPy one.
plain <- function(value, name) {
  if (is.null(value)) return(NULL)
  if (name == "streams") return(if (length(value)) plain_streams(value))
  if (name == "no_cases_until" && inherits(value, "Date")) value <- format(value, "%Y-%m-%d")
  if (name %in% c("delay", "truncation") && all(c("mean", "sd") %in% names(value))) value <- as.list(value)
  if (is.list(value)) return(lapply(value, plain, name))
  if (!(is.numeric(value) || is.character(value) || is.logical(value)) || anyNA(value)) {
    refuse(name, " must be numbers, text, TRUE or FALSE, with no NA, not ", shown(value), ".")
  }
  if (length(value) == 1) as.vector(value) else as.list(as.vector(value))
}

as_table <- function(columns) {
  table <- lapply(columns, function(column) {
    values <- unlist(column$values)
    if (column$type == "character") return(replace(as.character(values), values == "", NA))
    values <- replace(as.double(values), is.na(values), NA)
    switch(column$type, Date = .Date(values), integer = as.integer(values), values)
  })
  names(table) <- vapply(columns, `[[`, "", "name")
  list2DF(table)
}
