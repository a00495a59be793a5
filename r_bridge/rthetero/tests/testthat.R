library(testthat)
library(rthetero)

test_check("rthetero", stop_on_warning = TRUE)
