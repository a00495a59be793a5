"""The commands, and the parsing of their arguments."""

import argparse
import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

from ..base.wording import printable
from . import flags

_SOURCE = re.compile(r"-$|.*\.[a-zA-Z]|\w+://")
_EXAMPLE = "example: rt-hetero estimate cases.csv --gi-mean 5 --gi-sd 2.5 --out results/"
_OPTIONS_HELP = (
    "Any option of a method is also a flag, such as --chains 2 or --k 'lognormal(0,1)'. "
    "`rt-hetero methods NAME` lists them."
)
_BACKTEST = (
    "Cut the curve on past days, fit each method to what was known then, and score its forecasts of weekly "
    "totals against what came, beside a flat line. Says which did best, and whether that is beyond chance."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Version(argparse.Action):
    """argparse's own action needs the version beforehand, and looking it up takes longer than all else."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"rt-hetero {version('rt-hetero')}")
        parser.exit()


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """The parsed arguments. Their `command` is the name of the one to run."""
    parser = _Parser(
        prog="rt-hetero",
        description="Estimate the reproduction number Rt and the dispersion k from daily case counts.",
        epilog=_EXAMPLE,
    )
    parser.add_argument(
        "--version",
        action=_Version,
        nargs=0,
        dest=argparse.SUPPRESS,
        help="show program's version number and exit",
    )
    commands = parser.add_subparsers(required=True, title="commands")

    estimate = commands.add_parser("estimate", help="estimate Rt with one method", epilog=_OPTIONS_HELP)
    estimate.add_argument("--method", default="heterogeneous", help="default: %(default)s")
    compare = commands.add_parser("compare", help="run several methods on one curve", epilog=_OPTIONS_HELP)
    compare.add_argument(
        "--methods", default="heterogeneous,homogeneous", metavar="A,B,C", help="default: %(default)s"
    )
    flags.add_result_flags(estimate)
    flags.add_result_flags(compare)
    backtest = commands.add_parser(
        "backtest",
        help="score methods on the curve's own past",
        description=_BACKTEST,
        epilog=_OPTIONS_HELP,
    )
    flags.add_backtest_flags(backtest)
    fitting, chosen = (estimate, compare, backtest), commands.choices.get(argv[0]) if argv else None
    for command in fitting:
        flags.add_fitting_flags(command)
    flags.add_place_flags(estimate, "several regions")
    flags.add_hub_flags(estimate)
    if chosen is not None and chosen in fitting:
        argv = _prepare(chosen, fitting, argv)

    simulate = commands.add_parser("simulate", help="draw an epidemic curve with a known Rt and k")
    flags.add_simulate_flags(simulate)
    flags.add_interval_flags(simulate)
    methods = commands.add_parser("methods", help="list the methods, or the options of one")
    methods.add_argument("name", nargs="?", help="the method whose options to list")
    commands.add_parser("intervals", help="list the published intervals that --gi takes")
    commands.add_parser("doctor", help="say what is installed, and how to install the rest")
    for name, command in commands.choices.items():
        command.set_defaults(command=name)
    for command in fitting:  # The list of every flag would fill the first screen.
        command.usage = "%(prog)s [file] [--config FILE] [--gi NAME] [--out DIR] [flags]"
    arguments = parser.parse_args(argv)
    if chosen in fitting and arguments.file is not None:
        arguments.given.add("file")
    lacks_input = chosen in fitting and arguments.file is None
    if lacks_input and not any(pair.startswith("config=") for pair in arguments.option):
        commands.choices[arguments.command].error("the following arguments are required: file")
    return arguments


def _prepare(
    command: argparse.ArgumentParser, fitting: Sequence[argparse.ArgumentParser], argv: Sequence[str]
) -> list[str]:
    """The words for a command that fits. Its arguments also get what `inputs/settings.py` must know.

    That is its `flags`; their `actions` by name; the names that are `given`; and those known `elsewhere`.
    """
    actions = {action.dest: action for action in _actions(command)}
    by_flag = {flag: action for action in actions.values() for flag in action.option_strings}
    later = {*flags.YIELDING, *flags.SHOWN_OPTIONS}
    words = _spell_out_options(
        argv, {"--help", *(flag for flag in by_flag if by_flag[flag].dest not in later)}, by_flag
    )
    typed = (word.partition("=")[0] for word in words)
    command.set_defaults(
        flags={"--help", *(flag for flag in by_flag if by_flag[flag].dest not in flags.SHOWN_OPTIONS)},
        actions={name: action for name, action in actions.items() if name not in flags.SHOWN_OPTIONS},
        given={by_flag[flag].dest for flag in typed if flag in by_flag},
        elsewhere={action.dest for other in fitting for action in _actions(other)} - actions.keys(),
    )
    return words


def _actions(command: argparse.ArgumentParser) -> list[argparse.Action]:
    return [each for each in command._actions if each.dest != "help"]  # noqa: SLF001 (there is no public list)


def _spell_out_options(
    argv: Sequence[str], own: Collection[str], known: Mapping[str, argparse.Action]
) -> list[str]:
    """Rewrite each flag that is not the command's own, such as `--n-sim 0`, as `--option=n-sim=0`."""
    spelt, rest = [], list(argv)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        flag, equals, value = word.partition("=")
        if word.startswith("--") and flag not in own:
            if not equals:
                follows = bool(rest) and not rest[0].startswith("--")
                switch = flag in known and known[flag].nargs == 0
                if follows and switch:  # The file may come next.
                    follows = not os.path.exists(os.path.expanduser(rest[0])) and not _SOURCE.match(rest[0])
                value = rest.pop(0) if follows else "true" if switch or flag not in known else ""
            word = f"--option={flag[2:]}={value}"
        spelt.append(word)
    return spelt + rest
