"""The command `intervals`."""

import textwrap
from argparse import Namespace

from ...base.columns import aligned
from ...epidemic.delays.published_delays import PUBLISHED_DELAYS
from ...epidemic.delays.published_intervals import PUBLISHED

_ADVICE = (
    "Use an interval with --gi NAME, as a gamma distribution with this mean and sd in days. A serial "
    "interval (onset to onset) stands in for the generation interval (infection to infection). Each is one "
    "study's estimate in one setting, and those from households tend to be short, which pulls Rt towards 1. "
    "If you have an estimate from your own outbreak, give --gi-mean and --gi-sd. Use a delay with --delay "
    "NAME, or add steps, as in --delay covid-incubation+covid-onset-to-admission."
)


def run(arguments: Namespace) -> str:
    rows = [("name", "mean", "sd", "kind", "description")]
    rows += [(each.name, f"{each.mean:g}", f"{each.sd:g}", each.kind, each.description) for each in PUBLISHED]
    sources = [_wrapped(f"{each.name}: {each.source}", "    ") for each in PUBLISHED]
    delays = [("delay", "mean", "sd", "family", "description")]
    delays += [
        (each.name, f"{each.mean:g}", f"{each.sd:g}", each.family, each.description)
        for each in PUBLISHED_DELAYS
    ]
    sources += [_wrapped(f"{each.name}: {each.source}", "    ") for each in PUBLISHED_DELAYS]
    return "\n".join([*aligned(rows), "", *aligned(delays), "", "Sources", *sources, "", _wrapped(_ADVICE)])


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
