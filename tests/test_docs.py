"""Run the Python blocks and the `rt-hetero` commands of the README and the docs, and check what they quote.

A page's blocks share a namespace. `docs/refresh.py` says how each starts, and rewrites the printed output.
"""

import ast
import contextlib
import re
import runpy
import shlex
import sys
import textwrap
import types

import matplotlib.pyplot as plt
import pytest

import rt_hetero as rh
from docs.refresh import FROM_SCRATCH, OPENING, PAGES, PYTHON, ROOT, furnish, printed
from rt_hetero.api import registry
from rt_hetero.cli import main
from rt_hetero.models.published.inference import laplace, laplace_check
from rt_hetero.sampling.posterior import Posterior

# A fenced block, or an indented command with its continuation lines.
BLOCK = re.compile(r"^ *```(\w*)\n((?s:.*?))^ *```$|^ {4}(rt-hetero (?:.*\\\n)*.*\n)", re.MULTILINE)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?rt-hetero (.*)", re.MULTILINE)
NEEDS_R = re.compile(r"epiestim_(wt|cori)|\.R\b")
# Dates count as words, which must be equal.
TOKEN = re.compile(r"\d{4}-\d\d-\d\d|\d\d [A-Z][a-z]+|(?P<number>\d+(?:,\d{3})*(?:\.\d+)?)|[^\s\d]+")

pytestmark = pytest.mark.filterwarnings("ignore::rt_hetero.RtHeteroWarning")


def blocks(page):
    """(language, code, the output shown or None), padded so that a traceback gives the page's line number."""
    text = page.read_text(encoding="utf-8")
    shown = {match.start(): match["shown"] for match in PYTHON.finditer(text)}
    for match in BLOCK.finditer(text):
        if match[3]:
            yield "sh", match[3], None
        elif match[1] == "python" or (match[1] == "sh" and COMMAND.search(match[2])):
            code = "\n" * text.count("\n", 0, match.start(2)) + textwrap.dedent(match[2])
            yield match[1], code, shown.get(match.start())


def runnable_pages():
    for page in PAGES:
        if code := "".join(code for _, code, _ in blocks(page)):
            yield pytest.param(
                page, id=page.name, marks=[pytest.mark.needs_r] if NEEDS_R.search(code) else []
            )


def agrees(shown, output):
    """The same words, and numbers within Monte Carlo error: 5%, or one unit of the last digit shown."""

    def same(ours, theirs):
        if not (ours["number"] and theirs["number"]):
            return ours[0] == theirs[0]
        expected, found = (float(each[0].replace(",", "")) for each in (ours, theirs))
        unit = 10.0 ** -len(ours[0].partition(".")[2])
        return found == pytest.approx(expected, rel=0.05, abs=1.001 * unit)

    ours, theirs = list(TOKEN.finditer(shown)), list(TOKEN.finditer(output))
    return len(ours) == len(theirs) and all(map(same, ours, theirs))


def assert_shown(shown, output):
    assert shown is None or agrees(shown, output), (
        f"The page shows\n{shown}but its code prints\n{output}If that is right, run `python docs/refresh.py`."
    )


@pytest.fixture
def scratch(page, tmp_path, monkeypatch, request):
    furnish(tmp_path, page, lambda name: request.getfixturevalue("data") / name)
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def laplace_for_nuts():
    """NUTS would take minutes over all the pages, and both give the same kind of fit."""

    def fast(estimate):
        return lambda self, curve, gi, options, seed: estimate(
            self, curve, gi, options.model_copy(update={"inference": "laplace"}), seed
        )

    def unchecked(model, hyper, asked):
        """The check judges only this stand-in. Failing it would withhold a verdict that NUTS gives."""
        return Posterior(laplace.draw(model, hyper, asked.chains, asked.draws)[0], rh.Diagnostics()), ""

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(laplace_check, "checked", unchecked)
        for name in ("heterogeneous", "homogeneous", "nowcast"):
            kind = type(registry.find(name))
            patch.setattr(kind, "estimate", fast(kind.estimate))
        yield


@pytest.fixture(scope="module")
def first_example(laplace_for_nuts):
    names = {}
    with contextlib.chdir(ROOT):
        exec(OPENING, names)
    return names


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(ROOT / page for page in listed) == PAGES[1:]


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", list(runnable_pages()))
def test_the_page_runs_and_prints_what_it_shows(page, first_example, monkeypatch, request):
    # A real module, as dataclasses and pydantic look up the module of a class.
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    if page.name not in FROM_SCRATCH:
        vars(module).update(first_example)
    for language, code, shown in blocks(page):
        if language == "python":
            assert_shown(shown, printed(compile(code, str(page), "exec"), vars(module)))
            continue
        if "pip install ./examples/plugin" in code:  # as installing it would, without a network
            plugin = runpy.run_path("examples/plugin/rt_hetero_growth.py")
            for estimator in plugin["rt_hetero_estimators"]():
                rh.register(estimator)
                request.addfinalizer(lambda name=estimator.name: rh.unregister(name))
        for command in COMMAND.findall(code.replace("\\\n", " ")):
            try:
                status = main(shlex.split(command, comments=True))
            except SystemExit as stop:
                status = stop.code
            assert status == 0, f"rt-hetero {command}"


def test_no_printed_output_escapes_the_check():
    for page in PAGES:
        checked = sum(shown is not None for _, _, shown in blocks(page))
        assert page.read_text(encoding="utf-8").count("```text") == checked, page.name


@pytest.mark.parametrize(
    ("output", "close"),
    [
        ("On 2024-03-05 growing. Rt 1.30 from 1,010 cases, 05 March", True),
        ("On 2024-03-05 growing. Rt 1.40 from 990 cases, 05 March", False),
        ("On 2024-03-06 growing. Rt 1.28 from 990 cases, 05 March", False),
        ("On 2024-03-05 growing. Rt 1.28 from 990 cases, 06 March", False),
        ("On 2024-03-05 shrinking. Rt 1.28 from 990 cases, 05 March", False),
        ("On 2024-03-05 growing. Rt 1.28 from 990 cases", False),
    ],
)
def test_printed_output_may_differ_only_by_noise(output, close):
    assert agrees("On 2024-03-05 growing. Rt 1.28 from 990 cases, 05 March", output) == close


def wordings():
    """Each string of the source but its docstrings, with … for what an f-string fills in; and the R code."""
    for path in (ROOT / "rt_hetero").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                yield "".join(each.value if isinstance(each, ast.Constant) else "…" for each in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value
    for path in (ROOT / "r_bridge" / "rthetero" / "R").glob("*.R"):
        yield path.read_text(encoding="utf-8")


def test_the_index_of_warnings_quotes_the_source():
    index = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    tables = re.findall(r"^\| The warning begins .*\n.*\n((?:\|.*\n)+)", index, re.MULTILINE)
    openings = [row.split("|")[1].strip(' "') for table in tables for row in table.splitlines()]
    source = "\n".join(wordings())
    assert openings
    assert [opening for opening in openings if opening not in source] == []
