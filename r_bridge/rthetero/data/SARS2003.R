utils::data("SARS2003", package = "EpiEstim", envir = environment())
