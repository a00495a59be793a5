# Rt from a smooth of the counts by the package mgcv: R[t] = m[t] / sum over s of gi[s] m[t - s].
gam_rt <- function(cases, gi, knots) {
  if (knots > sum(!is.na(cases))) {
    return(list(refuse = sprintf("knots=%d exceeds the %d days with a count. Pass less.", knots, sum(!is.na(cases)))))
  }
  lags <- which(cumsum(gi) >= 0.99)[1]
  if (lags > length(cases)) {
    return(list(refuse = sprintf("The interval needs %d days, and there are %d. Add more.", lags, length(cases))))
  }
  days <- data.frame(t = seq_along(cases), cases = cases)
  model <- mgcv::gam(cases ~ s(t, k = knots), family = mgcv::nb(), data = days, method = "REML")
  coefficients <- mgcv::rmvn(1000, coef(model), vcov(model))
  smooth <- exp(predict(model, days, type = "lpmatrix") %*% t(coefficients))

  # A day has an estimate once 99% of its infectors lie within the curve.
  rt <- smooth / unclass(stats::filter(smooth, gi[1:lags] / sum(gi[1:lags]), sides = 1))

  at <- function(level) apply(rt, 1, quantile, level, na.rm = TRUE)
  data.frame(
    median = at(0.5), lower_50 = at(0.25), upper_50 = at(0.75), lower_95 = at(0.025), upper_95 = at(0.975),
    p_above_1 = rowMeans(rt > 1)
  )
}
