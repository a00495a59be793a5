"""One set of arguments from the flags and from `--config`. A flag overrides its key."""

from argparse import Action, Namespace
from collections.abc import Collection, Sequence

from ...api import registry
from ...api.core_options import STREAMS, option_names
from ...base.errors import InputError
from ...base.progress import foretell
from ...base.wording import flag_of, some
from ...contract.estimator import Estimator
from ..flags import YIELDING
from .cases import STREAM_KEYS
from .config import Table, as_text, read_config, stream_tables
from .options import WORDS, estimators_from, named_options, parse_options, why_refused

# Ways to say one thing. A flag of one way overrides the keys of the others too.
_RIVALS = (
    ({"gi"}, {"gi_mean", "gi_sd", "gi_max_days"}, {"gi_pmf"}),
    ({"workers"}, {"scheduler"}),
    ({"report_date"}, {"vintage"}),
    ({"cases"}, {"value"}),
)


def settle(arguments: Namespace) -> None:
    """Complete the arguments of a command that fits. `streams` gets the table of each stream."""
    _take(arguments, ["config"])
    config = None if arguments.config is None else read_config(arguments.config)
    if config is not None:
        _choose_methods(arguments, config)
    _take(arguments, YIELDING)
    arguments.streams = {}
    if config is not None:
        _apply(arguments, config)
    if arguments.file is None and not arguments.streams:
        raise InputError(
            "There is no input. Name a file after the command, or with the key 'file' of --config."
        )


def _take(arguments: Namespace, names: Collection[str]) -> None:
    """These flags were parsed as options, which they stay if a method has an option of that name."""
    declared = {name for each in estimators_from(arguments) for name in each.options.model_fields}
    given = named_options(arguments.option)
    for name in [name for name in given if name in names and name in arguments.actions.keys() - declared]:
        setattr(arguments, name, _parsed(arguments.actions[name], given.pop(name)))
        arguments.given.add(name)
    arguments.option = [f"{name}={text}" for name, text in given.items()]


def _parsed(action: Action, text: str) -> object:
    flag = flag_of(action.dest)
    if action.nargs == 0:
        if (value := WORDS.get(text.lower())) is None:
            raise InputError(f"{flag} takes no value, or else true or false, not {text!r}.")
        return value
    if not text:
        raise InputError(f"{flag} needs a value. --help says which.")
    if action.choices is not None and text not in action.choices:
        raise InputError(f"{flag} must be one of {some(map(repr, action.choices))}, not {text!r}.")
    try:
        return float(text) if action.type is float else text
    except ValueError:
        raise InputError(f"{flag} must be a number, not {text!r}.") from None


def _choose_methods(arguments: Namespace, config: Table) -> None:
    """One file can serve several commands, so `method` stands in for `methods`."""
    own = "method" if "method" in arguments else "methods"
    key = next((key for key in (own, "method") if key in config.values), None)
    if key is not None and own not in arguments.given:
        setattr(arguments, own, config.flag_value(key, None))


def _apply(arguments: Namespace, config: Table) -> None:
    estimators, actions, given = estimators_from(arguments), arguments.actions, arguments.given
    options = {name for each in estimators for name in option_names(each)} - {STREAMS}
    flags = actions.keys() - {"config"} - (options & set(YIELDING))
    if stray := [
        key for key in config.values if key not in {*flags, *options, *arguments.elsewhere, STREAMS}
    ]:
        if stray[0] in option_names(registry.find("nowcast")):
            names = " or ".join(each.name for each in estimators)
            raise config.refusal(stray[0], f'is no option of {names}. Remove it, or use method = "nowcast".')
        config.check_keys({*flags, *options, *arguments.elsewhere, STREAMS})
    overridden = set(given)
    for ways in _RIVALS:
        if any(way & given for way in ways):
            overridden.update(*(way for way in ways if not way & given))
    chosen: dict[str, str] = {}
    unused = []
    for key in (key for key in config.values if key not in (STREAMS, "method")):
        if key == "option":
            chosen |= named_options(config.flag_value(key, actions[key]))
        elif key in flags:
            value = config.flag_value(key, actions[key])
            if key not in overridden:
                setattr(arguments, key, value)
        elif key in options:
            chosen[key] = _option(config, key, estimators)
        else:
            unused.append(key.replace("_", "-"))
    if arguments.command != "compare" and None not in (arguments.workers, arguments.scheduler):
        raise config.refusal("scheduler", "cannot go with 'workers', as a cluster has its own. Keep one.")
    if "method" in arguments and "method" not in {*given, *config.values} and "methods" in config.values:
        raise config.refusal(
            "methods", "is for compare and backtest. Add the key 'method', or give --method."
        )
    if unused:
        foretell(f"{arguments.command} has no use for these keys of {config.place}: {', '.join(unused)}.")
    arguments.option = [f"{name}={text}" for name, text in (chosen | named_options(arguments.option)).items()]
    arguments.streams = stream_tables(config, STREAM_KEYS)


def _option(config: Table, key: str, estimators: Sequence[Estimator]) -> str:
    """A method's option as its flag would have it, once its type is seen to be right."""
    raw = config.values[key]
    try:
        text = as_text(raw)
        if isinstance(raw, str) and (beside := config.with_files(raw)) != raw:
            value = parse_options([f"{key}={beside}"], estimators, ())[key]
            # A word such as "auto" stays a word, though a file has that name.
            text = raw if why_refused(estimators, key, value) else beside
        value = parse_options([f"{key}={text}"], estimators, ())[key]
    except InputError as error:
        raise config.refusal(key, f"is refused. {error}") from None
    if why := why_refused(estimators, key, value):
        raise config.refusal(key, f"is refused. {why}")
    if isinstance(raw, str) and isinstance(value, bool | int | float):
        wanted = "true or false" if isinstance(value, bool) else "a number"
        raise config.refusal(key, f'must be {wanted}, without quotes, not "{raw}".')
    return text
