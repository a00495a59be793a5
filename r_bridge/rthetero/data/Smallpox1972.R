utils::data("Smallpox1972", package = "EpiEstim", envir = environment())
