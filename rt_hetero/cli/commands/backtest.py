"""The command `backtest`."""

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ...api.backtest import Backtest
from ...api.backtest.run import run_backtest
from ...base.wording import printable
from ...output import backtest_words
from ..flags import BACKTEST_FILES
from ..inputs.cases import input_from
from ..inputs.interval import interval_from
from ..inputs.options import methods_from
from ..inputs.settings import settle
from ..results.folder import Folder, claimed
from ..results.repeat import SETTINGS, settings_file
from .regional import dask_client


def run(arguments: Namespace) -> str:
    settle(arguments)
    methods, options = methods_from(arguments)
    gi, (cases, streams, notes) = interval_from(arguments), input_from(arguments)
    with claimed(arguments, BACKTEST_FILES) as folder, dask_client(arguments.scheduler) as client:
        cuts, horizon, workers = _cuts(arguments.cuts), arguments.horizon, arguments.workers
        test = run_backtest(
            cases,
            gi,
            methods,
            options | streams,
            cuts,
            horizon,
            arguments.seed,
            client,
            workers,
            arguments.pool,
        )
        if folder is None:
            return f"{test}\n\nAdd --out DIR to save the scores, the plot and the report."
        written = _write(test, folder, notes, settings_file(arguments, test.seed))
        return f"{test}\n\nWrote {', '.join(map(printable, written))}"


def _cuts(text: str) -> int | list[int | str]:
    """A lone number is a count. With a comma, as in "40,", numbers are days."""
    if text.strip().removeprefix("-").isdecimal():
        return int(text)
    return [int(word) if word.isdecimal() else word for word in map(str.strip, text.split(",")) if word]


def _write(test: Backtest, folder: Folder, notes: Sequence[str], settings: bytes) -> list[Path]:
    from ...output.plots.style import png
    from ...output.report.backtest import backtest_page

    table = test.summary()
    contents = (test.scores, test.revisions, png(test.plot(), 150), backtest_page(test, notes))
    summary = {
        "verdict": " ".join(backtest_words.verdict(table)),
        "methods": json.loads(table.to_json(orient="index")),
        "cuts": [cut if isinstance(cut, int) else f"{cut:%Y-%m-%d}" for cut in test.cuts],
        "horizon": test.horizon,
        "seed": test.seed,
        "warnings": backtest_words.failures(test) + backtest_words.not_converged(test),
        "notes": backtest_words.left_out(test) + test.notes,
    }
    return folder.write(
        dict(zip(BACKTEST_FILES, contents, strict=True)) | {SETTINGS: settings}, {"backtest": summary}
    )
