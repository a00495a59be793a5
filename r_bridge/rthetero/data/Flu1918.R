utils::data("Flu1918", package = "EpiEstim", envir = environment())
