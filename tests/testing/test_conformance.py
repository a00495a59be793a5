import dataclasses

import numpy as np
import pytest

import rt_hetero as rh
from rt_hetero.api import registry
from rt_hetero.estimators import rt_hetero_estimators
from rt_hetero.testing import check_estimator


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(each.name, marks=[pytest.mark.needs_r] if each.name.startswith("epiestim") else [])
        for each in rt_hetero_estimators()
    ],
)
def test_every_built_in_conforms(name):
    estimator = registry.find(name)
    fast = {"inference": "laplace", "n_sim": 2}
    report = check_estimator(name, **{key: fast[key] for key in fast.keys() & estimator.options.model_fields})
    assert report["constant_rt"] == "passed"
    assert set(estimator.handles) <= set(report)
    assert ("pool" in report) == (name == "nowcast")


class Sound(rh.Estimator):
    name, quantity = "sound", "instantaneous"

    def estimate(self, curve, gi, options, seed):
        infectors = np.convolve(curve.cases, gi.pmf)[: len(curve)]
        return rh.Estimate(summary=self.columns(curve.cases / np.where(infectors > 0, infectors, np.nan)))

    def columns(self, rt):
        return {"median": rt}


class Short(Sound):
    def columns(self, rt):
        return {"median": rt[1:]}


class Crossed(Sound):
    def columns(self, rt):
        return {"median": rt, "upper_95": rt / 2}


class Unseeded(Sound):
    def columns(self, rt):
        return {"median": rt * np.random.default_rng().uniform(1, 1.001)}


class Biased(Sound):
    def columns(self, rt):
        return {"median": rt * 1.1}


class Silent(Sound):
    def columns(self, rt):
        return {"median": rt * np.nan}


class Overwrites(Sound):
    def estimate(self, curve, gi, options, seed):
        curve.cases[0] += 1
        return super().estimate(curve, gi, options, seed)


class NeedsAWeek(Sound):
    def columns(self, rt):
        return {"median": rt, "sd": np.full(len(rt), rt[7])}


class Unbounded(Sound):
    class options(rh.Options):
        window: int = 7

    def check(self, curve, gi, options):
        divmod(len(curve), options.window)


class IgnoresImports(Sound):
    handles = ("imports",)


class GapsAsZeros(Sound):
    handles = ("missing_days",)

    def estimate(self, curve, gi, options, seed):
        return super().estimate(dataclasses.replace(curve, cases=np.nan_to_num(curve.cases)), gi, options, 1)


class IgnoresDenominator(Sound):
    handles = ("denominator",)


class UsesDenominator(IgnoresDenominator):
    def estimate(self, curve, gi, options, seed):
        positive = curve.cases if curve.denominator is None else 1e5 * curve.cases / curve.denominator
        return super().estimate(dataclasses.replace(curve, cases=positive), gi, options, seed)


class LosesARegion(Sound):
    def pool(self, curves, gi, options):
        return dict(list(options.items())[1:])


class PoolsAway(Sound):
    class options(rh.Options):
        common: tuple[float, ...] = ()

    def pool(self, curves, gi, options):
        return dict.fromkeys(curves, self.options(common=tuple(sum(each.cases for each in curves.values()))))

    def estimate(self, curve, gi, options, seed):
        cases = np.array(options.common) if options.common else curve.cases
        return super().estimate(dataclasses.replace(curve, cases=cases), gi, options, seed)


class IgnoresStreams(Sound):
    handles = ("streams", "missing_days", "totals")

    def estimate(self, curve, gi, options, seed):
        return rh.Estimate(
            summary={"median": np.full(len(curve), 1.2)}, low_information=np.zeros(len(curve), bool)
        )


def test_a_sound_use_of_the_denominator_passes():
    assert check_estimator(UsesDenominator())["denominator"] == "passed"


def test_a_method_that_ignores_its_streams_fails():
    with pytest.raises(AssertionError, match=r"- streams: With Rt = 0\.85"):
        check_estimator(IgnoresStreams())


def test_streams_cannot_be_declared_alone():
    with pytest.raises(rh.InputError, match="Add 'missing_days' and 'totals'"):
        check_estimator(type("Alone", (Sound,), {"handles": ("streams",)})())


def test_only_what_is_declared_is_checked():
    assert not {"imports", "missing_days"} & set(check_estimator(Sound()))


@pytest.mark.parametrize(
    ("broken", "check"),
    [
        (Short, "schema"),
        (Crossed, "ordered_quantiles"),
        (Overwrites, "input_unchanged"),
        (Unseeded, "repeatable_seeds"),
        (NeedsAWeek, "bad_input"),
        (Unbounded, "bad_input"),
        (Biased, "constant_rt"),
        (Silent, "constant_rt"),
        (IgnoresImports, "imports"),
        (GapsAsZeros, "missing_days"),
        (IgnoresDenominator, "denominator"),
        (LosesARegion, "pool"),
        (PoolsAway, "pool"),
    ],
)
def test_each_check_alone_catches_its_fault(broken, check):
    with pytest.raises(AssertionError, match=r"sound .* does not conform") as caught:
        check_estimator(broken())
    assert [line.split(":")[0] for line in str(caught.value).splitlines()[1:]] == [f"- {check}"]
