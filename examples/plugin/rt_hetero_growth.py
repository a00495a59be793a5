"""Rt from the growth rate r of a trailing window, by the Euler–Lotka equation R = 1 / Σ_s ω_s exp(−r s)."""

import numpy as np
from pydantic import Field
from scipy import special

import rt_hetero as rh

LEVELS = {"lower_95": 0.025, "lower_90": 0.05, "lower_50": 0.25, "median": 0.5}
LEVELS |= {"upper_50": 0.75, "upper_90": 0.95, "upper_95": 0.975}


class GrowthOptions(rh.Options):
    span: int = Field(14, ge=5, description="Days over which the growth rate is fitted.")


class GrowthRate(rh.Estimator):
    name = "growth_rate"
    quantity = "instantaneous"
    description = "Rt from the slope of log cases."
    options = GrowthOptions
    handles = ("missing_days",)

    def check(self, curve: rh.Curve, gi: rh.GenerationInterval, options: GrowthOptions) -> None:
        if options.span > len(curve):
            raise rh.InputError(f"span={options.span} exceeds the curve's {len(curve)} days. Pass less.")

    def estimate(
        self, curve: rh.Curve, gi: rh.GenerationInterval, options: GrowthOptions, seed: int
    ) -> rh.Estimate:
        rate, error, freedom, start = np.full((4, len(curve)), np.nan)
        for last in range(options.span - 1, len(curve)):
            days = np.arange(last + 1 - options.span, last + 1)
            start[last] = days[0] + 1
            days = days[~np.isnan(curve.cases[days])]
            if len(days) < 5 or not curve.cases[days].all():
                continue  # A zero has no logarithm, so the day stays NaN.
            (rate[last], _), covariance = np.polyfit(days, np.log(curve.cases[days]), 1, cov=True)
            # The scatter about the line sets the error, but never below that of Poisson counts.
            poisson = 1 / (curve.cases[days].mean() * days.var() * len(days))
            error[last], freedom[last] = np.sqrt(max(covariance[0, 0], poisson)), len(days) - 2

        # R rises with r, so the quantiles of r map onto those of R.
        summary = {"p_above_1": special.stdtr(freedom, rate / error)}
        for column, level in LEVELS.items():
            quantile = rate + error * special.stdtrit(freedom, level)
            summary[column] = 1 / (np.exp(-np.outer(quantile, np.arange(len(gi.pmf)))) @ gi.pmf)
        return rh.Estimate(summary=summary, t_start=start)


@rh.hookimpl
def rt_hetero_estimators() -> list[rh.Estimator]:
    return [GrowthRate()]
