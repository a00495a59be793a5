"""The text of a method's options, as values of the types that the method declares."""

import contextlib
import difflib
import json
import re
from argparse import Namespace
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, get_args

import pydantic

from ...api import registry
from ...api.core_options import SPREAD, STREAMS, TRUNCATION, option_names, takes_spread
from ...base.errors import InputError
from ...base.wording import flag_of, option
from ...contract.estimator import Estimator
from ...contract.options import Options, build_options
from ...epidemic.delays.delay import Delay
from ...epidemic.priors import LogNormal, Normal
from ..flags import SHOWN_OPTIONS
from .delays import delay_from

_PRIORS = {"lognormal": LogNormal, "normal": Normal}
WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None}


def split_pairs(flag: str, pairs: Iterable[str]) -> dict[str, str]:
    """The `name=value` arguments of a repeated flag."""
    values: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} takes NAME=VALUE, not {pair!r}.")
        if name in values:
            raise InputError(f"{name!r} is given twice, as {values[name]!r} and {value!r}. Keep one.")
        values[name] = value
    return values


def estimators_from(arguments: Namespace) -> list[Estimator]:
    names = [arguments.method] if "method" in arguments else map(str.strip, arguments.methods.split(","))
    return list(map(registry.find, names))


def methods_from(arguments: Namespace) -> tuple[list[str], dict[str, Any]]:
    """The methods that the flags name, and the options for them."""
    estimators = estimators_from(arguments)
    return [each.name for each in estimators], parse_options(arguments.option, estimators, arguments.flags)


def named_options(pairs: Iterable[str]) -> dict[str, str]:
    """The text of each option, by the name that it has in Python."""
    parts = (pair.partition("=") for pair in pairs)
    return split_pairs("--option", (name.replace("-", "_") + equals + text for name, equals, text in parts))


def parse_options(
    pairs: Iterable[str], estimators: Sequence[Estimator], flags: Collection[str]
) -> dict[str, Any]:
    """Keywords for `estimate_rt` or `compare`. `flags` are the command's own, in case one was misspelt."""
    options: dict[str, Any] = {}
    for name, text in named_options(pairs).items():
        models = [each.options for each in estimators if name in each.options.model_fields]
        if _takes_delay(models[0].model_fields[name].annotation) if models else name == TRUNCATION:
            options[name] = delay_from(flag_of(name), text)
            continue
        if not models and name == SPREAD and any(map(takes_spread, estimators)):
            options[name] = _scalar(text)
            continue
        if not models:
            raise InputError(_unknown(name, estimators, flags))
        readings = list(_readings(text, models[0].model_fields[name].annotation))
        fitting = (value for value in readings if all(_accepts(model, name, value) for model in models))
        # If none fits, the library refuses the most natural reading, with its reasons.
        options[name] = next(fitting, readings[0])
    return options


def why_refused(estimators: Sequence[Estimator], name: str, value: Any) -> str | None:
    """What a method has against this value of one option, whatever the others are."""
    for each in estimators:
        if name in each.options.model_fields and not _accepts(each.options, name, value):
            try:
                build_options(each.name, each.options, {name: value})
            except (InputError, TypeError) as error:
                return str(error)
    return None


def _takes_delay(annotation: Any) -> bool:
    return annotation is Delay or any(map(_takes_delay, get_args(annotation)))


def _unknown(name: str, estimators: Sequence[Estimator], flags: Collection[str]) -> str:
    if name == STREAMS:
        return "Streams are given in the file of --config, each in a table such as [streams.visits]."
    declared = {flag_of(own) for each in estimators for own in option_names(each)}
    methods = " or ".join(each.name for each in estimators)
    start = f"{flag_of(name)} is neither a flag of this command nor an option of {methods}."
    if name in SHOWN_OPTIONS:
        return f"{start} Use {option('method', 'nowcast')}."
    nearest = _nearest(flag_of(name), [*flags, *declared])
    if nearest:
        return f"{start} Did you mean {nearest if nearest in flags else repr(nearest)}?"
    return f"{start} --help lists the flags, and `rt-hetero methods NAME` a method's options."


def _nearest(typed: str, flags: Iterable[str]) -> str | None:
    """The flag that `typed` is a slip for. The dashes are left out, as they make any two look alike."""
    words, word = {flag.lstrip("-"): flag for flag in sorted(flags)}, typed.lstrip("-").lower()
    swapped = (word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1))
    close = [each for each in swapped if each in words] or difflib.get_close_matches(word, words, 1, 0.8)
    return words[close[0]] if close else None


def _readings(text: str, annotation: Any) -> Iterator[Any]:
    """Everything `text` could stand for, the most natural first."""
    if prior := re.fullmatch(r"(lognormal|normal)\s*\((.*)\)", text.lower()):
        numbers = [_scalar(part) for part in prior[2].split(",")]
        if len(numbers) != 2:
            raise InputError(f"A prior takes two numbers, as in {prior[1]}(1,0.5), not {text!r}.")
        yield _PRIORS[prior[1]](*numbers)
    if text.startswith(("[", "{")):
        with contextlib.suppress(ValueError):
            yield json.loads(text)
    parts = [part.strip() for part in text.removeprefix("[").removesuffix("]").split(",")]
    items = [_scalar(part) for part in parts]
    yield from (items, text, parts) if len(parts) > 1 else (_scalar(text), text, items, parts)
    # Dates, paths, enumerations and the like, as pydantic reads them from text.
    with contextlib.suppress(pydantic.ValidationError, pydantic.PydanticUserError):
        yield pydantic.TypeAdapter(annotation).validate_python(text)


def _scalar(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return WORDS.get(text.lower(), text)


def _accepts(model: type[Options], name: str, value: Any) -> bool:
    try:
        model.model_validate({name: value})
    except pydantic.ValidationError as error:
        return all(problem["loc"][:1] != (name,) for problem in error.errors())
    except TypeError:  # A plugin's own validator, given a type it did not expect.
        return False
    return True
