set.seed(1)
date <- as.Date("2024-01-01") + 0:48
interval <- list(mean = 5, sd = 2.5)
nowcast <- function(cases, ...) quietly(estimate_rt(cases, interval, "nowcast", inference = "laplace", seed = 1, ...))
latest <- function(rt) tail(rt$median, 1)
cases <- data.frame(date, cases = rpois(49, 100 * exp(0.04 * 0:48)))
load <- data.frame(date, value = rlnorm(49, 0.04 * 0:48, 0.05))
truth <- (1 + 0.04 * 2.5^2 / 5)^(5 / 2.5)^2

test_that("a stream gives Rt alone, and carries the counts on", {
  wastewater <- stream(load, "concentration", delay = list(mean = 2, sd = 1))
  expect_equal(latest(nowcast(wastewater)), truth, tolerance = 0.05)
  rt <- nowcast(cases[1:42, ], streams = list(wastewater = wastewater))
  expect_identical(max(rt$date), max(date))
  expect_equal(latest(rt), truth, tolerance = 0.05)
})

test_that("a denominator passes through both functions", {
  tests <- round(2000 * exp(0.04 * pmax(-20:28, 0)))
  tested <- data.frame(dates = date, I = rpois(49, 0.1 * tests), tests)
  expect_equal(latest(nowcast(tested, denominator = "tests")), 1, tolerance = 0.05)
  expect_warning(estimate_rt(tested, interval, "cori"), "denominator = \"tests\"")
  config <- list(mean_si = 5, std_si = 2.5, seed = 1)
  res <- quietly(estimate_R(tested, "parametric_si", config, "nowcast", inference = "laplace", denominator = "tests"))
  expect_equal(tail(res$R[["Median(R)"]], 1), 1, tolerance = 0.05)
  expect_equal(res$I, tested$I)
})

test_that("endemic and population reach the model", {
  plain <- nowcast(cases)
  expect_false(identical(nowcast(cases, endemic = TRUE)$median, plain$median))
  expect_false(identical(nowcast(cases, population = 5e4)$median, plain$median))
})

test_that("bad streams and denominators are refused", {
  expect_error(stream(cases), "'date' and 'value'")
  expect_error(stream(load, "rate"), "kind must be")
  expect_error(nowcast(cases, streams = stream(load)), "a name of its own")
  expect_error(nowcast(cases, streams = list(a = stream(transform(load, value = -value)))), "stream 'a'.*negative")
  expect_error(nowcast(cases, denominator = "tests"), "must name a column")
  expect_error(cori(stream(load)), "needs counts")
})
