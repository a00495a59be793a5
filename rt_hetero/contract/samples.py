"""A fit's draws by name, held packed, or without the leading days on which every draw is the same."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from .packed import Packed


@dataclass(frozen=True)
class AfterConstants:
    """(chain, draw, day) draws: one value for each of the leading days, and then the `rest`."""

    leading: Floats
    rest: Floats | Packed

    def __array__(self, dtype: Any = None, copy: object = None) -> Floats:
        whole = np.empty((*self.rest.shape[:2], len(self.leading) + self.rest.shape[2]), dtype or float)
        whole[..., : len(self.leading)], whole[..., len(self.leading) :] = self.leading, self.rest
        return whole


def after_constants(
    draws: Mapping[str, Floats | Packed], leading: Mapping[str, Floats], otherwise: Floats
) -> dict[str, Any]:
    """The daily draws, with these values on the days before theirs."""
    return {
        name: AfterConstants(leading.get(name, otherwise), each)
        if each.ndim == 3 and len(otherwise)
        else each
        for name, each in draws.items()
    }


def varying(draws: Any) -> Any:
    """Draws without any leading constants. They still end on the last day."""
    return draws.rest if isinstance(draws, AfterConstants) else draws


def as_held(draws: Mapping[str, Any]) -> Mapping[str, Any]:
    """The draws by name, with none made whole."""
    return draws.held if isinstance(draws, Samples) else draws


class Samples(Mapping[str, Floats]):
    """Each array is made whole as it is asked for. `flat` puts the chains one after the other."""

    def __init__(self, held: Mapping[str, Any], flat: bool = False) -> None:
        self.held, self._flat = held, flat

    def __getitem__(self, name: str) -> Floats:
        values = np.asarray(self.held[name], dtype=float)
        return values.reshape(-1, *values.shape[2:]) if self._flat else values

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)

    def scalars(self) -> dict[str, Floats]:
        """The draws of the parameters."""
        return {name: self[name] for name, each in self.held.items() if np.ndim(varying(each)) == 2}
