"""Run one command, and turn its outcome into text and an exit code."""

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from importlib import import_module

from ..base.errors import BackendUnavailable, EstimatorError, InputError, RtHeteroWarning
from ..base.wording import printable, printable_lines, speaking_to
from ..output.labels import Labels

_EXIT_CODES = {EstimatorError: 1, InputError: 2, BackendUnavailable: 3}


def load_command(name: str) -> Callable[[Namespace], str]:
    """Import what this command needs, and no more. Its `run` returns the text to show."""
    return import_module(f".commands.{'estimate' if name == 'compare' else name}", __package__).run


def run_command(arguments: Namespace, stopping: Callable[[], bool]) -> int:
    """The exit code. `stopping` says whether a signal has come, which may surface as any other failure."""
    report, failure, code = "", "", 0
    run = load_command(arguments.command)
    speaking = speaking_to("command", {"method": "methods"} if "methods" in arguments else {})
    with warnings.catch_warnings(record=True) as caught, speaking:
        warnings.simplefilter("always", RtHeteroWarning)
        try:
            report = run(arguments)
        except (EstimatorError, InputError, BackendUnavailable) as error:
            failure = str(error)
            code = next(number for kind, number in _EXIT_CODES.items() if isinstance(error, kind))
        if stopping():
            raise KeyboardInterrupt
    labels = Labels(counts_of=getattr(arguments, "counts_of", None) if report else None)
    for message in dict.fromkeys(printable(warning.message) for warning in caught):
        # A fit warns with "method: message", and its summary already holds the message.
        if labels.worded(message.partition(": ")[2] or message) not in report:
            print(f"rt-hetero: warning: {message}", file=sys.stderr)
    if failure:
        print(f"rt-hetero: error: {failure}", file=sys.stderr)
    else:
        _show(report)
    return code


def _show(report: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        print(printable_lines(report), flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would fail again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
