# One of EpiEstim's daily data sets, as plain vectors.
epiestim_data <- function(name) {
  store <- new.env()
  utils::data(list = name, package = "EpiEstim", envir = store)
  incidence <- store[[name]]$incidence
  if (is.data.frame(incidence)) incidence <- incidence$I
  list(cases = as.numeric(incidence), pmf = as.numeric(store[[name]]$si_distr))
}
