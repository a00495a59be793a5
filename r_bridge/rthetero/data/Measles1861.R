utils::data("Measles1861", package = "EpiEstim", envir = environment())
