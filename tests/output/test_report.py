from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rt_hetero as rh
from rt_hetero.cli import main
from rt_hetero.contract.evidence import Evidence
from rt_hetero.epidemic.curve import as_curve
from rt_hetero.epidemic.schedule.gaps import settle
from rt_hetero.output.report.answer import answer

GI = rh.GenerationInterval.gamma(5, 2.5)
STUCK = rh.Diagnostics(problems=["Try draws=4000."])
NAME = '<i onclick="x">東京 & $x^$</i>'


def make_fit(r=1.3, region=None, method="toy", **estimate):
    """Rt ~ N(r, 0.1²) on each day from 1 January to 1 March 2021."""
    frame = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=60), "cases": 50, "region": region})
    draws = stats.norm(r, 0.1).ppf(np.linspace(0.0005, 0.9995, 1000))[None, :, None].repeat(60, axis=2)
    estimate = rh.Estimate(**({"draws": {"R": draws}} | estimate))
    return rh.Fit(method, "cohort", as_curve(frame), GI, {}, 1, estimate)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += "" if self.lasttag == "style" else data


@pytest.mark.parametrize(
    ("r", "trend"),
    [
        (1.17, "Growing"),
        (1.16, "Probably growing"),
        (1.06, "Unclear"),
        (0.9, "Probably shrinking"),
        (0.8, "Shrinking"),
    ],
)
def test_the_trend_follows_the_chance_or_else_the_intervals(r, trend):
    fit = make_fit(r)
    bounds = fit.rt.filter(regex="median|lower|upper").to_dict("series")
    assert answer(fit).trend == answer(make_fit(draws={}, summary=bounds)).trend == trend


def test_a_best_guess_alone_settles_nothing():
    assert answer(make_fit(draws={}, summary={"mean": np.full(60, 2.0)})).trend == "Unclear"


def test_an_old_answer_is_not_passed_off_as_recent():
    assert "On 24 Feb 2021 the epidemic was growing." in make_fit()._repr_html_()
    old = answer(make_fit(low_information=np.arange(60) >= 20))
    assert "growing" not in old.headline
    assert "20 Jan 2021, 40 days earlier" in old.timing
    assert answer(make_fit(low_information=np.ones(60))).trend == "Too few cases"


def test_an_unconverged_fit_gives_no_answer():
    evidence = Evidence(9, 9, -2, 0.9)
    sound, stuck = (
        Page(make_fit(evidence=evidence, **more)._repr_html_()).text for more in ({}, {"diagnostics": STUCK})
    )
    for claim in ("was growing", "1.30", "Yes."):
        assert claim in sound
        assert claim not in stuck
    assert "Try draws=4000." in stuck


def test_a_comparison_admits_disagreement_and_a_change_of_method():
    old = rh.Comparison({"a": make_fit(low_information=np.arange(60) >= 20), "b": make_fit()})._repr_html_()
    assert "because a has no recent estimate" in old
    assert "methods disagree" in rh.Comparison({"a": make_fit(), "b": make_fit(0.7)})._repr_html_()
    assert (
        "because a did not"
        in rh.Comparison({"a": make_fit(diagnostics=STUCK), "b": make_fit()})._repr_html_()
    )


@pytest.mark.filterwarnings("error:Glyph")
def test_pages_are_self_contained_and_names_stay_text(tmp_path):
    fit = make_fit(region=NAME)
    for result in (
        fit,
        rh.Regions({NAME: fit}, {"<u>": NAME}, "toy", 1),
        rh.Regions({}, {NAME: "No."}, "toy", 1),
    ):
        page = Page(result.report(tmp_path / "r.html").read_text("utf-8"))
        assert NAME in page.text
        for tag, attrs in page.tags:
            assert tag not in ("script", "link", "i", "u", "a")
            assert tag != "img" or (attrs["alt"] and attrs["src"].startswith("data:"))


def test_regions_put_trouble_first_and_say_each_warning_once():
    fits = {
        f"R{n}": make_fit(diagnostics=rh.Diagnostics(cautions=[f"Odd by 0.{n}5 today."])) for n in range(9)
    }
    html = rh.Regions(fits | {"Y": make_fit(diagnostics=STUCK)}, {"Z": "No cases."}, "toy", 1)._repr_html_()
    text = Page(html).text
    assert text.index("Z warning 1 Failed") < text.index("Y warning 2 Not converged") < text.index("R0")
    assert "9 of 9 regions with an answer" in text
    assert text.count("Odd by") == 1
    assert "R7 (0.75)" in text
    rules = html.split("<style>")[1].split("</style>")[0].splitlines()
    assert all(rule.strip().startswith((".rt-hetero", "@media", "}")) for rule in rules if rule)


def test_a_published_interval_is_cited(tmp_path):
    fit = make_fit()
    fit.gi = rh.GenerationInterval.named("mpox")
    assert " ".join(fit.gi.source.split()) in Page(fit.report(tmp_path / "r.html").read_text("utf-8")).text


def test_a_bad_path_is_an_input_error(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "r.html", None):
        with pytest.raises(rh.InputError):
            rh.Regions({}, {"A": "No."}, "toy", 1).report(path)
    assert not list(tmp_path.iterdir())


def test_the_command_line_reports_how_it_read_the_file(tmp_path):
    file = tmp_path / "in.csv"
    pd.DataFrame({"when": pd.date_range("2021-01-01", periods=30), "n": [50, 40, 60] * 10}).to_csv(
        file, index=False
    )
    main(["estimate", str(file), "--gi-mean=5", "--gi-sd=2.5", "--method=cori", f"--out={tmp_path}"])
    text = Page((tmp_path / "report.html").read_text("utf-8")).text
    notes = rh.read_cases(file).attrs["notes"]
    assert notes
    assert all(note in text for note in notes)


def test_bars_cover_the_days_of_their_reports():
    def bars(cases, **options):
        frame = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=len(cases)), "cases": cases})
        summary = {"mean": np.ones(len(cases))}
        ax = (
            rh.Fit(
                "toy",
                "cohort",
                settle(as_curve(frame), options)[0],
                GI,
                options,
                1,
                rh.Estimate(summary=summary),
            )
            .plot()
            .axes[0]
        )
        return ax.get_ylabel(), set(ax.patches[0].get_data().values), len(ax.lines)

    assert bars([*[np.nan] * 6, 70] * 4) == ("Weekly cases", {70}, 0)
    weekends = [10, 10, 10, 10, np.nan, np.nan, 30] * 4
    assert bars(weekends, gaps="carried") == ("Daily cases", {10}, 0)
    assert bars(weekends, gaps="missed") == ("Daily cases", {0, 10, 30}, 1)


@pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")
def test_each_method_is_given_its_own_assumptions(tmp_path):
    cases = np.random.default_rng(1).poisson(100 * np.r_[np.ones(38), 0.8, 0.5])
    quick = {"seed": 1, "inference": "laplace", "draws": 50}
    both = rh.compare(cases, GI, ["nowcast", "cori"], truncation=[0.5, 0.3, 0.2], delay=[0.5, 0.5], **quick)
    text = Page(both.report(tmp_path / "report.html").read_text()).text
    for method, assumed in [
        ("nowcast", "The share of infections that get reported may rise or fall"),
        ("nowcast", "The latest counts are incomplete, and the rest will arrive"),
        ("nowcast", "Rt is by day of infection"),
        ("cori", "The share of infections that get reported did not drift"),
        ("cori", "The latest counts are incomplete, and were left out"),
        ("cori", "Rt is by the day of the counts"),
    ]:
        assert text.count(assumed) == text.count(f"For {method}: {assumed}") == 1
    plain = rh.estimate_rt(cases[:38], GI, "nowcast", reporting="weekday", **quick)
    assert "did not drift" in " ".join(plain.model.assumptions(plain.curve))
