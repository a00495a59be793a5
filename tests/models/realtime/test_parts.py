"""A part written outside the package reaches the fit, its draws, the saved fit and the forecast."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import rt_hetero as rh
from rt_hetero.contract.samples import Samples
from rt_hetero.epidemic.curve import Curve
from rt_hetero.estimators.bayesian.nowcast import Nowcast
from rt_hetero.estimators.bayesian.options import NowcastOptions
from rt_hetero.estimators.bayesian.realtime import density_of, usual_parts
from rt_hetero.models.realtime.laplace.linear import Linear
from rt_hetero.models.realtime.parts.part import ReportingPart, TransmissionPart
from rt_hetero.models.realtime.terms import Gaussian

GI = rh.GenerationInterval.gamma(4, 2, max_days=10)


class LastingStep:
    """One step, `days_ago` days before the end, that stays."""

    def starts(self, frame):
        return {self.name: (self.days(frame)[[-self.days_ago]], np.zeros(1))}

    def terms(self, frame, latent):
        return [Gaussian(latent[self.name], 0.0, {"size": 1.0})]

    def effect(self, frame, latent):
        days = self.days(frame)
        return latent[self.name].at(np.where(days > days[-1] - self.days_ago, 0, -1))

    def future(self, fit, days, rng):
        return np.repeat(fit.recent(self.name, 1), days, axis=1)


@dataclass(frozen=True)
class MoreTesting(LastingStep, ReportingPart):
    name = "more_testing"
    label = "by a lasting step"
    days_ago: int = 20
    size: rh.LogNormal = rh.LogNormal(0.0, 0.5)

    def days(self, frame):
        return frame.days


@dataclass(frozen=True)
class Lockdown(LastingStep, TransmissionPart):
    name = "lockdown"
    days_ago: int = 20
    size: rh.LogNormal = rh.LogNormal(0.0, 0.5)

    def days(self, frame):
        return frame.rt_days


def fit_with(part, cases, **options):
    class WithPart(Nowcast):
        name = "with-part"

        def parts(self, options):
            return [*super().parts(options), part]

    rh.register(WithPart())
    try:
        return rh.estimate_rt(cases, GI, "with-part", seed=1, **options)
    finally:
        rh.unregister("with-part")


@pytest.fixture(scope="module")
def tripled():
    """A steady epidemic, of which three times as much is reported in the last 20 days."""
    return fit_with(MoreTesting(), np.random.default_rng(0).poisson([300] * 50 + [900] * 20))


def test_the_part_explains_the_step_and_rt_does_not(tripled):
    step = np.exp(np.median(tripled.draws("more_testing"), axis=(0, 1)))
    np.testing.assert_allclose(step, [1] * 50 + [3] * 20, rtol=0.15)
    np.testing.assert_allclose(tripled.rt["median"][10:], 1, atol=0.06)
    assert "size" in tripled.parameters.index
    assert "by a lasting step" in tripled.summary()


def test_the_forecast_keeps_the_step_and_so_does_the_saved_fit(tripled, tmp_path):
    forecast = tripled.forecast(7).table
    np.testing.assert_allclose(forecast["median"], 900, rtol=0.12)
    tripled.save(tmp_path / "fit.rth")
    again = rh.load(tmp_path / "fit.rth")
    np.testing.assert_allclose(again.draws("more_testing"), tripled.draws("more_testing"), atol=1e-3)
    np.testing.assert_allclose(again.forecast(7).table["median"], forecast["median"], rtol=0.02)


def test_without_the_parts_code_the_fit_opens_and_refuses_to_forecast(tripled, tmp_path):
    tripled.save(tmp_path / "fit.rth")
    script = "import rt_hetero as rh; f = rh.load('fit.rth'); print(f); f.save('again.rth'); f.forecast(7)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "Rt typically moves" in done.stdout
    assert "InputError: This fit's model has the part 'more_testing'" in done.stderr
    assert rh.load(tmp_path / "again.rth").model == tripled.model


def test_a_part_can_hold_the_mean_of_log_rt():
    cases = rh.simulate([1.0] * 50 + [0.7] * 20, GI, initial=[5000] * 10, seed=1)
    fit = fit_with(Lockdown(days_ago=17), cases)
    mean, last = fit.draws("lockdown")[..., -1], np.log(fit.draws("R")[..., -1])
    assert np.median(mean) < -0.1
    # Without steps or a trend, Rt fades towards the part's mean, and not towards 1.
    fit.samples = Samples(
        {**fit.samples, **{name: 0 * fit.samples[name] for name in ("step_sd", "trend_sd", "trend")}}
    )
    ahead = np.log(fit.forecast(60).draws("R")[..., -1])
    np.testing.assert_allclose(ahead, mean + np.exp(-60 / 50) * (last - mean))


def test_nuts_refuses_a_part_that_its_program_lacks():
    with pytest.raises(rh.InputError, match="lacks 'more_testing'"):
        fit_with(MoreTesting(), [300, 320] * 20, inference="nuts")


def test_the_front_does_not_widen_with_the_history():
    def width(days):
        share, sd = np.r_[np.ones(days - 3), 0.9, 0.6, 0.3], np.r_[np.zeros(days - 3), 0.05, 0.1, 0.2]
        curve, options = Curve(np.full(days, 50.0), completeness=share, completeness_sd=sd), NowcastOptions()
        density = density_of(curve, GI, options, usual_parts(options))
        return Linear(density, density.terms(density.start, np.zeros(density.epidemic.days))).pattern.width

    assert width(400) == width(40)
