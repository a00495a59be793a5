"""Draws with no more digits than they have: a byte or less each, which a saved fit holds as it is.

A day's draws are rounded to a grid whose step is a share of their spread. Each draw's grid is shifted by its
own fraction of a step, so rounding adds a little even noise, and quantiles and probabilities do not jump
from one grid point to the next. docs/files.md gives the layout, which is part of the file format.
"""

import dataclasses
import math
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError

_ESCAPE = -128  # stands for a difference that does not fit in a byte
_FARTHEST = 2**22  # steps from the centre, beyond which single precision cannot count them
_LAGS = (0, 1, 7)
_SAMPLE = 400  # draws, which are enough to choose a grid
_MOST_DEFLATED = 1032  # no zlib stream expands by more


@dataclass(frozen=True, eq=False)
class Packed:
    """(chain, draw) or (chain, draw, day) draws, none infinite, that are unpacked when first asked for.

    `content` has `length` bytes, once inflated if it `is_deflated`. With `taken_from`, the draws are what is
    left of that number after the running total of those in `content`.
    """

    shape: tuple[int, ...]
    precision: str
    log: bool
    lag: int
    length: int
    content: bytes = dataclasses.field(repr=False)
    is_deflated: bool = False
    taken_from: float | None = None

    def __post_init__(self) -> None:
        sized = self.ndim in (2, 3) and all(type(each) is int and each > 0 for each in self.shape)
        known = self.precision in ("<f4", "<f8") and self.lag in _LAGS
        most = min(8 * self.size + 32 * math.prod(self.shape[2:]), _MOST_DEFLATED * len(self.content))
        if not (sized and known and 0 < self.length <= most):
            raise ValueError("packed draws do not hold the numbers that their shape states")

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def deflated(self) -> bytes:
        if self.is_deflated:
            return self.content
        # Noise has no repeated strings, and the search for them takes seven times as long.
        deflater = zlib.compressobj(1, memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
        return deflater.compress(self.content) + deflater.flush()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return self._values.astype(dtype or self._values.dtype, copy=bool(copy))

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_values"}

    @cached_property
    def _values(self) -> Floats:
        try:
            by_day = self._by_day(self._inflated())
        except (ValueError, zlib.error) as error:
            raise InputError(
                f"The draws of this saved fit are damaged ({error}). Copy it again, or repeat the fit and "
                "save it."
            ) from error
        if self.taken_from is not None:
            by_day = np.maximum(self.taken_from - by_day.cumsum(axis=0, dtype=float), 0)
        return by_day.T.reshape(self.shape)

    def _inflated(self) -> bytes:
        if not self.is_deflated:
            return self.content
        inflater = zlib.decompressobj()
        content = inflater.decompress(self.content, self.length + 1)
        if len(content) != self.length or not inflater.eof:
            raise ValueError("they are not of their stated length")
        return content

    def _by_day(self, content: bytes) -> Floats:
        days, count, kind = math.prod(self.shape[2:]), math.prod(self.shape[:2]), np.dtype(self.precision)
        table = np.frombuffer(content, kind, 4 * days).reshape(4, days, 1)
        gridded, exact = table[3, :, 0] > 0, np.isnan(table[3, :, 0])
        planes = np.frombuffer(content, np.uint8, exact.sum() * count * kind.itemsize, table.nbytes)
        small = np.frombuffer(content, np.int8, gridded.sum() * count, table.nbytes + planes.size)
        codes = small.astype(np.int32)
        codes[np.flatnonzero(small == _ESCAPE)] = np.frombuffer(
            content[table.nbytes + planes.size + small.size :], "<i4"
        )
        codes = codes.reshape(-1, count)
        for day in range(self.lag, len(codes) if self.lag else 0):
            codes[day] += codes[day - self.lag]
        low, high, centre, step = table[:, gridded]
        rounded = codes.astype(kind)
        rounded += _shifts(count).astype(kind)
        rounded *= step
        rounded += centre
        if self.log:
            np.exp(rounded, out=rounded)
        np.clip(rounded, low, high, out=rounded)
        if gridded.all():
            return rounded
        values = np.repeat(table[0], count, axis=1)
        values[gridded] = rounded
        values[exact] = planes.reshape(kind.itemsize, -1).T.copy().view(kind).reshape(-1, count)
        return values


def packed(draws: Floats, steps_per_sd: float | None = None, steps_per_change: float = 0) -> Packed | Floats:
    """`draws` on a grid, of logarithms unless some are negative, or else exactly if there are no steps.

    The grid also has `steps_per_change` to the sd of the change from one day to the next. A day on which all
    draws agree takes one number. Infinite draws come back as they are, for validation to refuse.
    """
    kind = np.dtype("<f4" if draws.dtype == np.float32 else "<f8")
    values = np.asarray(draws, kind).reshape(math.prod(draws.shape[:2]), -1).T
    low, high = values.min(axis=1), values.max(axis=1)
    if np.isinf(values[~np.isfinite(low) | ~np.isfinite(high)]).any():
        return draws
    constant, blank, log = low == high, np.isnan(low), not (low < 0).any()
    constant[blank] = np.isnan(values[blank]).all(axis=1)
    centre, step = np.zeros_like(low), np.where(constant, 0, np.nan).astype(kind)
    codes = np.empty((0, values.shape[1]), np.int32)
    days = np.flatnonzero((low < high) & (low > (0 if log else -np.inf)))
    if steps_per_sd and days.size:
        scaled, ends = values[days], np.array([low[days], high[days]])
        if log:
            scaled, ends = np.log(scaled, out=scaled), np.log(ends)
        middle, width = _grid(scaled, steps_per_sd, steps_per_change)
        fits = np.abs(ends - middle).max(axis=0) < _FARTHEST * width
        days, scaled = days[fits], scaled if fits.all() else scaled[fits]
        centre[days], step[days] = middle[fits], width[fits]
        scaled -= centre[days, None]
        scaled /= step[days, None]
        scaled -= _shifts(values.shape[1]).astype(kind)
        codes = np.rint(scaled, out=scaled).astype(np.int32)
    lag = min(_LAGS, key=lambda each: np.abs(_differences(codes[:, :50], each)).sum())
    changes = _differences(codes, lag)
    small, large = changes.astype(np.int8), np.flatnonzero(np.abs(changes) >= -_ESCAPE)
    small.flat[large] = _ESCAPE
    planes = np.ascontiguousarray(values[np.isnan(step)]).view(np.uint8).reshape(-1, kind.itemsize).T
    sections = (np.array([low, high, centre, step], kind), planes, small, changes.take(large).astype("<i4"))
    content = b"".join(each.tobytes() for each in sections)
    return Packed(draws.shape, kind.str, log, lag, len(content), content)


def _grid(scaled: Floats, steps_per_sd: float, steps_per_change: float) -> tuple[Floats, Floats]:
    """Each day's centre and step. The step is 0 where draws pile up on a bound, which rounding would blur."""
    some = scaled[:, :: max(scaled.shape[1] // _SAMPLE, 1)]
    ordered = np.sort(some, axis=1)
    step = _spread(ordered) / steps_per_sd
    if steps_per_change and len(some) > 1:
        change = _spread(np.sort(np.diff(some, axis=0), axis=1)) / steps_per_change
        step = np.minimum(step, np.minimum(np.r_[change[:1], change], np.r_[change, change[-1:]]))
    inner = min(2, some.shape[1] - 1)
    piled = (ordered[:, 0] == ordered[:, inner]) | (ordered[:, -1] == ordered[:, -1 - inner])
    return ordered[:, some.shape[1] // 2], np.where(piled, 0, step)


def _spread(ordered: Floats) -> Floats:
    """The sd of a normal with the same quartiles, so that outliers cannot coarsen the grid."""
    quarter = ordered.shape[1] // 4
    return (ordered[:, -1 - quarter] - ordered[:, quarter]) / 1.349


def _shifts(count: int) -> Floats:
    """Fractions of a step that cover (−½, ½) evenly in any run of draws: 633/1024 is nearly golden."""
    return (np.arange(count) * 633 % 1024 - 511.5) / 1024


def _differences(codes: np.ndarray, lag: int) -> np.ndarray:
    return np.concatenate([codes[:lag], codes[lag:] - codes[:-lag]]) if lag else codes
