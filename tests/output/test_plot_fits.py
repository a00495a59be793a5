import io
import itertools

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import rt_hetero as rh
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.output.plots.rt import plot_fits

GI = rh.GenerationInterval.gamma(5, 2.5)


def make_fit(cases=(50,) * 40, quantity="cohort", **estimate):
    curve = as_curve(cases)
    mean = np.where(np.arange(len(curve)) < 3, 90.0, 2.0)
    summary = {"mean": mean, "lower_95": mean - 0.5, "upper_95": mean + 0.5}
    return rh.Fit("toy", quantity, curve, GI, {}, 1, rh.Estimate(summary=summary, **estimate))


def dated(days, **columns):
    return pd.DataFrame({"date": pd.date_range("2020-12-10", periods=days), "cases": 50} | columns)


def words(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def test_faded_rows_do_not_set_the_range():
    assert 2.5 < make_fit().plot().axes[1].get_ylim()[1] < 4


def test_full_and_faded_bands_meet_exactly():
    ax = make_fit(seed_days=5, low_information=np.arange(40) == 19).plot().axes[1]
    full, faded = sorted(ax.collections, key=lambda band: -band.get_alpha())

    def spans(band):
        return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in band.get_paths()]

    assert spans(full) == [(5.5, 19.5), (20.5, 35.5)]
    assert spans(faded) == [(0.5, 5.5), (19.5, 20.5), (35.5, 40.5)]


def test_imports_and_missing_days_show():
    ax = make_fit(dated(40, imported=7).drop(index=9)).plot().axes[0]
    drawn = dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    assert drawn["Imported"].get_data().values.sum() == 7 * 39
    assert drawn["No report"].get_xdata().tolist() == [mpl.dates.datestr2num("2020-12-19")]


def test_a_region_is_not_mathematics():
    assert r"\$x^\$" in words(make_fit(dated(40, region="$x^$")).plot())


def test_notices_appear_only_when_due():
    failed = rh.Diagnostics(problems=["Try draws=4000."])
    k = np.linspace(0, 1, 1001).reshape(1, -1)
    due = words(plot_fits([make_fit(diagnostics=failed, draws={"k": k}), make_fit(quantity="instantaneous")]))
    plain = words(make_fit().plot())
    for phrase in ("NOT CONVERGED", "Try draws=4000.", "are mixed", "k = 0.50 (95%: 0.025–0."):
        assert phrase in due
        assert phrase not in plain


@pytest.mark.parametrize("days", [9, 38, 155, 1500, 4000])
def test_dates_do_not_collide_and_give_the_year(days):
    figure = make_fit(dated(days)).plot()
    figure.draw_without_rendering()
    labels = figure.axes[1].get_xticklabels()
    assert len(labels) >= 4
    assert "\n202" in labels[0].get_text()
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in itertools.pairwise(labels)
    )


def test_it_draws_on_given_axes_and_changes_no_settings():
    before = dict(mpl.rcParams.copy())
    figure = Figure()
    axes = figure.subplots(3)
    assert make_fit().plot(ax=axes[0]) is figure
    assert make_fit().plot(ax=axes[1:]) is figure
    assert [ax.get_ylabel() for ax in figure.axes] == ["Cohort Rt", "Daily cases", "Cohort Rt"]
    assert dict(mpl.rcParams.copy()) == before
    with pytest.raises(rh.InputError, match="or a pair"):
        make_fit().plot(ax=axes)
