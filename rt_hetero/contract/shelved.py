"""Fits whose draws are out of memory, and are read back whenever they are asked for."""

import contextlib
import copy
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from .samples import Samples

_Result = TypeVar("_Result")


class _Source:
    """`read` gives the whole fit again. `known` has what was worked out from its draws."""

    def __init__(self, read: Callable[[], Any]) -> None:
        self.read = read
        self.at_hand: Any = None
        self.known: dict[str, tuple[dict[str, Any], Any]] = {}


@functools.lru_cache(maxsize=2)
def _whole(source: _Source) -> Any:
    return source.read()


class _OnShelf(Mapping[str, Any]):
    """A fit's draws or its sampler's statistics. Their names are known without reading."""

    def __init__(self, source: _Source, names: Mapping[str, Any], statistics: bool) -> None:
        self.source, self._names, self._statistics = source, tuple(names), statistics

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        whole = self.source.at_hand or _whole(self.source)
        return (whole.sample_stats if self._statistics else whole.samples.held)[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@contextlib.contextmanager
def shelving(fit: Any, read: Callable[[], Any]) -> Iterator[Any]:
    """A copy of `fit` that lets go of the draws when the block ends. `read` must survive pickling."""
    source, light = _Source(read), copy.copy(fit)
    light.samples = Samples(_OnShelf(source, fit.samples.held, statistics=False))
    light.sample_stats = _OnShelf(source, fit.sample_stats, statistics=True)
    source.at_hand = fit
    try:
        yield light
    finally:
        source.at_hand = None


def reader_of(fit: Any) -> Callable[[], Any] | None:
    return fit.samples.held.source.read if isinstance(fit.samples.held, _OnShelf) else None


def remembered(work: Callable[[Any], _Result]) -> Callable[[Any], _Result]:
    """For a small result that needs the draws. A shelved fit keeps it until one of its fields is replaced."""
    key = f"{work.__module__}.{work.__qualname__}"

    @functools.wraps(work)
    def recall(fit: Any) -> _Result:
        if not isinstance(held := fit.samples.held, _OnShelf):
            return work(fit)
        known, fields = held.source.known, vars(fit)
        if key not in known or any(fields.get(name) is not each for name, each in known[key][0].items()):
            known[key] = dict(fields), work(fit)
        return known[key][1]

    return recall
