# EpiEstim's two estimators on plain vectors. Each returns EpiEstim's table, with a row for each window.

cori <- function(local, imported, pmf, t_start, t_end, mean_prior, std_prior) {
  config <- EpiEstim::make_config(list(
    si_distr = pmf, t_start = t_start, t_end = t_end, mean_prior = mean_prior, std_prior = std_prior
  ))
  incidence <- data.frame(local = local, imported = imported)
  numeric_columns(EpiEstim::estimate_R(incidence, method = "non_parametric_si", config = config)$R)
}

wallinga_teunis <- function(cases, pmf, t_start, t_end, n_sim, seed) {
  # A plain list, because make_config() rejects n_sim.
  config <- list(si_distr = pmf, t_start = t_start, t_end = t_end, n_sim = n_sim, seed = seed)
  numeric_columns(EpiEstim::wallinga_teunis(cases, method = "non_parametric_si", config = config)$R)
}

# EpiEstim 3 adds columns of dates.
numeric_columns <- function(table) Filter(is.numeric, as.list(table))
