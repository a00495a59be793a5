utils::data("mers_2014_15", package = "EpiEstim", envir = environment())
