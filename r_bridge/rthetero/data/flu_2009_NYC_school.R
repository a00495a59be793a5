utils::data("flu_2009_NYC_school", package = "EpiEstim", envir = environment())
