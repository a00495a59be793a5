estimate_rt <- function(cases, gi, method = "heterogeneous", ..., denominator = NULL, seed = NULL) {
  if (is_stream(cases) && !is.null(denominator)) refuse("A stream has no denominator. Divide its values by it.")
  columns <- if (is_stream(cases)) cases else plain_columns(with_denominator(as_frame(cases, "cases"), denominator))
  fit <- fit_in_python(columns, as_interval(if (!missing(gi)) gi), method, seed, list(...))
  structure(
    fit$table,
    parameters = fit$parameters, diagnostics = fit$diagnostics, seed = fit$seed, completed = fit$completed
  )
}

as_interval <- function(gi) {
  if (is.character(gi) && length(gi) == 1 && !is.na(gi)) {
    return(list(constructor = "named", arguments = list(name = unname(gi))))
  }
  if (all(c("mean", "sd") %in% names(gi)) && all(names(gi) %in% c("mean", "sd", "max_days"))) {
    return(list(constructor = "gamma", arguments = plain(as.list(gi), "gi")))
  }
  if (!is.numeric(gi) || any(c("mean", "sd") %in% names(gi))) {
    refuse(
      "gi must be list(mean = , sd = ) or probabilities from lag 0, not ", shown(gi),
      ". There is no default, as it belongs to the pathogen. A published one goes by name, as gi = \"mpox\": ",
      "`rt-hetero intervals` lists them."
    )
  }
  pmf_interval(gi, "gi")
}

pmf_interval <- function(pmf, name) {
  if (sum(dim(pmf) > 1) > 1) refuse(name, " must be one distribution, not a matrix of them. Choose one.")
  list(constructor = "from_pmf", arguments = list(pmf = plain(pmf, name)))
}
