"""The report on a backtest."""

from collections.abc import Sequence
from importlib.metadata import version

from ...derived.scores import CHANCE, BacktestData, summary
from .. import backtest_words as words
from ..plots.backtest import panels
from ..plots.style import png
from .messages import grouped
from .pages import inline, render_page


def backtest_page(test: BacktestData, notes: Sequence[str] = ()) -> bytes:
    """`notes` are the reader's choices."""
    table = summary(test)
    return render_page(
        "backtest.html",
        extent=words.extent(test),
        verdict=words.verdict(table),
        settled=table["p_value"].max() < CHANCE,
        cells=words.cells(table),
        projected=table["projected"],
        projection=words.PROJECTED,
        panels=[(label, inline(png(figure))) for label, figure in panels(test, table)],
        problems=words.failures(test) + words.not_converged(test),
        heard=grouped(test.warnings),
        limits=words.left_out(test) + test.notes,
        reading=list(notes),
        gi=test.gi,
        seed=test.seed,
        options=test.options,
        versions=[("rt-hetero", version("rt-hetero"))],
    )
