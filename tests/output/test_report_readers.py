"""What the reader of a report, or of the terminal, is and is not told."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import rt_hetero as rh
from rt_hetero.base.wording import Message
from rt_hetero.cli import main
from rt_hetero.output.labels import Labels
from rt_hetero.output.plots.style import png
from rt_hetero.output.report.canvas import Chart

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")

GI = rh.GenerationInterval.gamma(4, 2)
QUICK = {"seed": 1, "draws": 100, "inference": "laplace"}
FLAGS = ["--gi-mean=4", "--gi-sd=2", "--seed=1"]
NOWCAST = ["--method=nowcast", "--draws=100", "--inference=laplace"]


def counts(seed=0):
    cases = np.random.default_rng(seed).poisson(200 * np.exp(0.035 * np.arange(50)))
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=50), "n": cases})


def text_of(path):
    page = re.sub(r"<style>.*?</style>|<[^>]*>", " ", path.read_text("utf-8"), flags=re.S)
    return " ".join(page.split())


@pytest.fixture(scope="module")
def fit():
    return rh.estimate_rt(counts().set_index("date")["n"], GI, "nowcast", delay=[0.2, 0.3, 0.5], **QUICK)


@pytest.mark.parametrize(
    ("sentence", "worded"),
    [
        ("Cases rose: 3 cases, then 1 case.", "Admissions rose: 3 admissions, then 1 admission."),
        ("9 days without a case", "9 days without an admission"),
        ("Each day's cases in 'cases' and Cork's", "Each day's admissions in 'cases' and Cork's"),
        *((same, same) for same in ["--no-cases-until", "read_cases", 'cases="n"', "cases.csv"]),
    ],
)
def test_only_our_own_word_is_replaced(sentence, worded):
    assert Labels(counts_of="admissions").worded(sentence) == worded


def test_admissions_are_never_called_cases(fit, tmp_path):
    path = fit.report(tmp_path / "r.html", title="<i>Worst</i>", counts_of="<u>admissions")
    assert not re.search("<i>|<u>|<script", path.read_text("utf-8"))
    assert not re.search(r"(?i)\bcases?\b", text_of(path))
    assert text_of(path).startswith("&lt;i&gt;Worst")
    png(figure := fit.plot(), 30, Labels(counts_of="$x^$"))
    assert figure.axes[0].get_ylabel() == r"Daily \$x^\$"
    assert not any("cases" in each.get_text() for each in figure.findobj(Text))
    with pytest.raises(rh.InputError, match="counts_of must be some text"):
        fit.report(path, counts_of=" ")


def test_the_first_box_has_one_rt_and_the_axis_fits_it(fit, tmp_path):
    box = text_of(fit.report(tmp_path / "r.html")).partition("Warnings")[0]
    assert re.findall(r"Rt,? (?:was )?(\d\.\d\d)", box) == [f"{fit.latest.median:.2f}"]
    low, high = fit.plot().axes[-1].get_ylim()
    assert 0.8 < low < 1 < fit.latest.upper_95 < high < 1.5
    assert "the last reliable day: median" not in fit.summary()


def test_a_chart_puts_values_where_its_axis_says():
    chart = Chart("", 2, str, 0.9, 1.3)
    chart.scale("{:g}".format)
    chart.line("", 0, [1.0, 1.2])
    assert {(75.0, "1"), (25.0, "1.2")} <= set(chart.ticks)
    assert chart.layers == [("", "M250,300 750,100h0")]


def test_a_warning_stands_once_and_its_advice_apart_even_after_saving(fit, tmp_path):
    doubt, caution = Message("Odd end.", "Trim it."), Message("Odd start.", "Seed it.")
    fit.save(tmp_path / "fit.rth")
    warned = rh.load(tmp_path / "fit.rth")
    warned.diagnostics = rh.Diagnostics(cautions=[doubt, caution], caveats=[doubt])
    for result in (warned, rh.Regions({"A": warned, "B": warned}, {}, "nowcast", 1)):
        result.save(tmp_path / "again.rth")
        page = text_of(rh.load(tmp_path / "again.rth").report(tmp_path / "r.html"))
        reader, analyst = page.split("For whoever ran this")
        assert [reader.count(each) for each in ("Odd end.", "Odd start.", "Trim", "Seed it")] == [1, 1, 0, 0]
        assert "Warning 1: Trim it. Warning 2: Seed it." in analyst
        assert "Odd" not in analyst


def test_regions_show_their_forecasts(tmp_path):
    table = pd.concat(counts(seed).assign(region=name) for seed, name in enumerate(["Cases Bay", "B"]))
    regions = rh.estimate_regions(table.rename(columns={"n": "cases"}), GI, "nowcast", workers=1, **QUICK)
    ahead = regions.forecast(7)
    page = text_of(regions.report(tmp_path / "r.html", forecast=ahead, counts_of="visits"))
    total = np.quantile(ahead["Cases Bay"].draws().sum(axis=-1), 0.5, method="nearest")
    assert f"Cases Bay Growing Forecast: {total:,.0f} visits" in page
    assert page.count("Visits a day") == 2


def test_a_clean_run_takes_eight_lines_and_names_its_file(tmp_path, capsys):
    counts().to_csv(file := tmp_path / "flu.csv", index=False)
    run = ["estimate", str(file), *FLAGS, *NOWCAST, "--forecast=7", "--truncation=0.9,0.1"]
    assert main([*run, f"--out={tmp_path / 'out'}", "--title=Flu", "--counts-of=admissions"]) == 0
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) <= 8
    assert (shown.count("chance of growth"), shown.count("Forecast"), shown.count(" cases")) == (1, 1, 0)
    page = text_of(tmp_path / "out" / "report.html")
    assert "Source: flu.csv" in page
    assert str(tmp_path) not in page
    main([*run, "--full"])
    assert "Note: " in capsys.readouterr().out


def test_many_regions_lead_to_their_table(tmp_path, capsys):
    table = pd.concat(counts(seed).assign(region=f"R{seed}") for seed in range(7))
    table.to_csv(file := tmp_path / "flu.csv", index=False)
    main(["estimate", str(file), *FLAGS, "--method=cori", "--workers=1", f"--out={tmp_path}"])
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) <= 8
    assert "Trends: 7 growing" in shown
    assert f"is in {tmp_path / 'regions.csv'}" in shown


def test_a_reworded_warning_is_not_shown_twice(tmp_path, capsys):
    table = counts()
    table.loc[49, "n"] = 30
    table.to_csv(file := tmp_path / "flu.csv", index=False)
    main(["estimate", str(file), *FLAGS, "--method=cori", "--counts-of=visits"])
    assert re.findall(r"The last report has 30 (\w+)", "".join(capsys.readouterr())) == ["visits"]


def test_help_opens_with_the_delay(capsys):
    with pytest.raises(SystemExit):
        main(["estimate", "--help"])
    shown = capsys.readouterr().out
    assert shown.index("--delay") < shown.index("--gi-mean") < shown.index("--encoding")
