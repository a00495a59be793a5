utils::data("Flu2009", package = "EpiEstim", envir = environment())
