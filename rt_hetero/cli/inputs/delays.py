"""The text of `--delay` and `--truncation`."""

import os
import re

from ...base.errors import InputError
from ...epidemic.delays.delay import Delay, checked_delay
from .interval import pmf_from

_FAMILIES = {"gamma": Delay.gamma, "lognormal": Delay.lognormal}


def delay_from(flag: str, text: str | None) -> Delay | None:
    """A published delay, a distribution by its mean and sd, a pmf or a file of one, or a sum of these."""
    if text is None or text.lower() == "none":
        return None
    # A plus sign after a digit and an "e" belongs to an exponent.
    first, *rest = [text] if os.path.isfile(text) else re.split(r"(?<!\d[eE])\+", text)
    return sum((_part(flag, each.strip()) for each in rest), _part(flag, first.strip()))


def _part(flag: str, text: str) -> Delay:
    if os.path.isfile(text) or re.fullmatch(r"[-+\d.eE\s\[\]]*[,\s][-+\d.eE,\s\[\]]*|1(\.0*)?", text):
        return checked_delay(pmf_from(flag, text), flag)
    if re.fullmatch(r"[A-Za-z][\w-]*", text) and text.lower() not in _FAMILIES:
        try:
            return Delay.named(text)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
    named = re.fullmatch(r"(\w+)\s*\(([^,]*),([^,]*)\)", text.lower())
    try:
        family, mean, sd = (_FAMILIES[named[1]], float(named[2]), float(named[3])) if named else (None, 0, 0)
    except (KeyError, ValueError):
        family = None
    if family is None:
        raise InputError(
            f"{flag} takes gamma(MEAN,SD) or lognormal(MEAN,SD) in days, a published delay's name, "
            "probabilities from lag 0 such as 0.5,0.3,0.2, a file of them, or a sum such as "
            f"'gamma(4,2)+lognormal(3,2)', not {text!r}."
        )
    try:
        return family(mean, sd)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
