library(testthat)
library(rthetero)

test_check("rthetero")
