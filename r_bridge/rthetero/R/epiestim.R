# EpiEstim's two estimating functions: its arguments in, its object out.

estimate_R <- function(incid, method = c("non_parametric_si", "parametric_si"), config = list(),
                       estimator = "heterogeneous", ..., dt = 1L, dt_out = 7L, date_convention = NULL) {
  options <- without_reconstruction(list(...))
  like_epiestim("instantaneous", incid, method, config, estimator, options, dt, dt_out, date_convention)
}

wallinga_teunis <- function(incid, method = c("non_parametric_si", "parametric_si"), config = list(),
                            estimator = "heterogeneous", ...) {
  options <- list(...)
  if (!is.null(options[["count"]]) && !identical(options[["count"]], "I")) {
    refuse("rthetero does not support count = ", shown(options[["count"]]), ". Name the column of counts 'I'.")
  }
  options[c("count", "quiet")] <- NULL
  like_epiestim("cohort", incid, method, config, estimator, options)
}

like_epiestim <- function(quantity, incid, method, config, estimator, options, dt = 1, dt_out = 7,
                          date_convention = NULL) {
  method <- checked_method(method, quantity)
  for (name in intersect(c("si_data", "si_sample"), names(options))) {
    if (!is.null(options[[name]])) refuse("rthetero does not support ", name, ". ", known_methods)
    options[name] <- NULL
  }
  if ("seed" %in% names(options)) refuse("As in EpiEstim, the seed belongs in config: make_config(seed = 1).")
  config <- checked_config(config, quantity)
  rows <- epiestim_frame(incid, dt, date_convention, options[["denominator"]])
  options["denominator"] <- NULL
  counts <- rows
  counts$denominator <- NULL
  late <- "report_date" %in% names(rows)
  frame <- if (late) daily_totals(counts) else shared_among_days(counts)
  gi <- config_interval(config, method)
  request <- c(
    lapply(config_windows(config, nrow(frame), days_covered(rows)[1], dt_out), as.list),
    list(quantity = quantity, config = plain_options(config[intersect(option_fields, names(config))]))
  )
  columns <- plain_columns(if (late) rows else without_token_imports(rows))
  fit <- fit_in_python(columns, gi, estimator, config[["seed"]], options, request)

  # EpiEstim's plot() takes the first element for the table.
  result <- c(
    list(R = installed_table(fit$table, frame[["dates"]], quantity), method = method),
    interval_fields(config, method, nrow(frame)),
    count_fields(frame),
    list(
      k = if ("k" %in% rownames(fit$parameters)) fit$parameters["k", ],
      estimator = estimator, diagnostics = fit$diagnostics, seed = fit$seed
    )
  )
  result$completed <- fit$completed
  structure(result, class = if (quantity == "cohort" && epiestim_3()) "wallinga_teunis" else "estimate_R")
}

epiestim_3 <- function() package_version(getNamespaceVersion("EpiEstim")) >= "3.0"

# EpiEstim 3 drops the windows without an estimate. Its estimate_R dates the rest, if the counts have dates.
installed_table <- function(table, dates, quantity) {
  table <- list2DF(lapply(table, as.double))
  if (!epiestim_3()) return(table)
  table <- table[!is.na(table[["Mean(R)"]]), ]
  if (quantity == "cohort") {
    rownames(table) <- NULL
    return(table[c("t_start", "t_end", "Mean(R)", "Std(R)", "Quantile.0.025(R)", "Quantile.0.975(R)")])
  }
  if (is.null(dates)) return(table)
  columns <- append(names(table), c("date_start", "date_end"), 2)
  table$date_start <- dates[table$t_start]
  table$date_end <- dates[table$t_end]
  table[columns]
}

# EpiEstim 3's arguments for filling in daily counts, which the models here infer as they fit.
without_reconstruction <- function(options) {
  defaults <- list(
    recon_opt = "naive", iter = 10, tol = 1e-6, grid = list(precision = 0.001, min = -1, max = 1),
    backimputation_window = 0
  )
  for (name in intersect(names(defaults), names(options))) {
    value <- options[[name]]
    if (is.list(value) && setequal(names(value), names(defaults$grid))) value <- value[names(defaults$grid)]
    if (!isTRUE(all.equal(defaults[[name]], value, tolerance = 1e-12))) {
      refuse(
        "rthetero takes ", name, " only at its default, ", shown(defaults[[name]]), ", not ", shown(value),
        ", as it does not reconstruct counts before fitting. Leave it out."
      )
    }
    options[name] <- NULL
  }
  options
}

known_methods <- "Give the serial interval, with method \"parametric_si\" or \"non_parametric_si\", or estimate_R's \"uncertain_si\"."
option_fields <- c("mean_prior", "std_prior", "n_sim")

checked_method <- function(method, quantity) {
  supported <- c("non_parametric_si", "parametric_si")
  if (identical(method, supported)) return(supported[1])
  if (quantity == "instantaneous") supported <- c(supported, "uncertain_si")
  found <- if (is.character(method) && length(method) == 1) pmatch(method, supported) else NA
  if (is.na(found)) refuse("rthetero does not support method = ", shown(method), ". ", known_methods)
  supported[found]
}

checked_config <- function(config, quantity) {
  if (!is.list(config) || (length(config) && is.null(names(config)))) {
    refuse("config must be a named list, or come from make_config(), not ", shown(config), ".")
  }
  config <- Filter(Negate(is.null), unclass(config))
  defaults <- EpiEstim::make_config()
  unknown <- setdiff(names(config), c(names(defaults), if (quantity == "cohort") "n_sim"))
  if (length(unknown)) {
    refuse("rthetero does not support config$", unknown[1], ". The estimator's options go after config, by name.")
  }
  if (!is.null(config[["cv_posterior"]]) && !identical(config[["cv_posterior"]], defaults$cv_posterior)) {
    refuse("rthetero does not support config$cv_posterior. Leave it out, and compare Std(R) with Mean(R).")
  }
  config
}

# As in EpiEstim, windows start after the first count, and those over totals are `dt_out` days long.
config_windows <- function(config, days, first_count, dt_out) {
  if (!is.numeric(dt_out) || length(dt_out) != 1 || !isTRUE(dt_out >= 1 && dt_out %% 1 == 0)) {
    refuse("dt_out must be a whole number of days, 1 or more, not ", shown(dt_out), ".")
  }
  totals <- isTRUE(first_count > 1)
  if (!totals && dt_out != 7) {
    warning("As in EpiEstim, dt_out is not used with daily counts. Set config$t_start and t_end.", call. = FALSE)
  }
  width <- if (totals) dt_out else 7
  t_start <- config[["t_start"]]
  t_end <- config[["t_end"]]
  if (is.null(t_start) && is.null(t_end)) {
    least <- width + if (totals) first_count else 1
    if (days < least) {
      refuse("Windows of ", width, " days need ", least, " days, and there are ", days, ". Set config$t_start and t_end.")
    }
    return(list(t_start = seq(least, days) - width + 1, t_end = seq(least, days)))
  }
  if (totals && is.null(t_end) && is.numeric(t_start)) t_end <- t_start + width - 1
  if (!is.numeric(t_start) || !is.numeric(t_end) || length(t_start) != length(t_end) || !length(t_end)) {
    refuse(
      "config$t_start and config$t_end must be day numbers of one length, not ", shown(t_start), " and ",
      shown(t_end), ". Give both, or neither for weekly windows."
    )
  }
  sound <- t_start >= 2 & t_start <= t_end & t_end <= days & t_start %% 1 == 0 & t_end %% 1 == 0
  bad <- which(is.na(sound) | !sound)[1]
  if (!is.na(bad)) {
    refuse(
      "A window needs whole days with 2 <= t_start <= t_end <= ", days, ", but window ", bad, " runs from ",
      t_start[bad], " to ", t_end[bad], ". Correct it or leave it out."
    )
  }
  list(t_start = as.vector(t_start), t_end = as.vector(t_end))
}

count_fields <- function(frame) {
  split <- "local" %in% names(frame)
  total <- as.double(if (split) frame$local + frame$imported else frame$I)
  imported <- if (split) as.double(frame$imported) else numeric(length(total))
  imported[1] <- total[1] # Day 1 has no infectors.
  dates <- if ("dates" %in% names(frame)) frame$dates else seq_along(total)
  list(dates = dates, I = total, I_local = total - imported, I_imported = imported)
}
