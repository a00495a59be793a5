# Calls and not imports: loading EpiEstim takes seconds, and estimate_rt() does not need it.

make_config <- function(...) EpiEstim::make_config(...)

discr_si <- function(...) EpiEstim::discr_si(...)

overall_infectivity <- function(...) EpiEstim::overall_infectivity(...)

estimate_R_plots <- function(...) EpiEstim::estimate_R_plots(...)
