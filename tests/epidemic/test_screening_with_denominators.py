import dataclasses

import numpy as np
import pandas as pd
import pytest

from rt_hetero.epidemic.curve import as_curve
from rt_hetero.epidemic.schedule.gaps import settle
from rt_hetero.epidemic.screening import screen, suspect_end

CHANGES = {
    "times the highest": {50: 6},
    "dip and then catch up": {45: 0.3, 46: 0.3, 47: 1.7, 48: 1.7},
    "may be incomplete": {58: 0.4, 59: 0.4},
    "and stay there": dict.fromkeys(range(50, 60), 1e-5),
}


def frame(changes):
    tests = np.full(60, 2000.0)
    tests[list(changes)] *= list(changes.values())
    cases = np.random.default_rng(0).poisson(0.1 * tests)
    return pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=60), "cases": cases, "denominator": tests}
    )


@pytest.mark.parametrize("fault", CHANGES)
def test_what_the_denominator_explains_is_no_fault(fault):
    table = frame(CHANGES[fault])
    assert not screen(as_curve(table))
    assert any(fault in each for each in screen(as_curve(table.assign(denominator=2000))))


def test_zeros_on_days_with_hardly_a_test_are_true():
    table = frame({day: 0.0005 for day in range(60) if day % 7 > 4})
    assert settle(as_curve(table), {})[0].covers.all()
    assert not settle(as_curve(table.assign(denominator=2000)), {})[0].covers.all()


@pytest.mark.parametrize("fault", CHANGES)
def test_measurements_are_not_judged_as_counts(fault):
    curve = dataclasses.replace(as_curve(frame(CHANGES[fault])[["date", "cases"]]), kind="concentration")
    assert not screen(curve)
    assert not suspect_end(curve).any()
