"""JᵀWJ for a sparse J whose rows each span a few neighbouring columns: its factor, solves and inverse.

Each variable is eliminated after its last row, as in a Kalman filter, a panel of them at a time. A panel then
meets only its front: the later variables that some row so far has touched. That is about a third of the band,
in which every series would reach as far back as the momentum does.
"""

import functools
import math

import numpy as np
from scipy import sparse, special
from scipy.linalg import blas, lapack

from ....base.arrays import Floats, Ints

_PANEL = 32
_INDEFINITE = "the posterior precision is not positive definite"


class Pattern:
    """Where J has entries, and where each product of two in a row falls in a panel. Column −1 is none.

    Attributes:
        place: Of each variable in the order of elimination.
        fronts: (panel, `width`) places. The one after the last panel fills up a short front, and the
            last of each is kept free for a right-hand side.
        passing: For each panel, where the block of its front falls in the next panel's.
    """

    def __init__(self, rows: Ints, columns: Ints, size: int) -> None:
        self._real, self.size, count = columns >= 0, size, -(-size // _PANEL)
        rows, columns = rows[self._real], columns[self._real]
        self.place = np.argsort(np.argsort(_through(np.maximum, rows, columns, columns), kind="stable"))
        keys, self._slot = np.unique(rows * size + self.place[columns], return_inverse=True)
        rows, places = np.divmod(keys, size)
        self._columns, self._pointers = np.argsort(self.place)[places], np.r_[0, np.cumsum(np.bincount(rows))]

        # A variable is in every front from the panel that first meets it until its own.
        met = _through(np.minimum, rows, places, places) // _PANEL
        lengths = np.arange(size) // _PANEL - met
        waiting = np.repeat(np.arange(size), lengths)
        panels = np.arange(len(waiting)) - np.repeat(np.cumsum(lengths) - lengths - met, lengths)
        known = np.sort(panels * size + waiting)
        opening = np.searchsorted(known, np.arange(count + 1) * size)
        self.width = int(np.diff(opening).max()) + 2
        self.fronts, side = np.full((count, self.width), count * _PANEL), _PANEL + self.width

        def local(panel: Ints, place: Ints) -> Ints:
            in_front = _PANEL + np.searchsorted(known, panel * size + place) - opening[panel]
            own = np.where(place // _PANEL == panel, place % _PANEL, in_front)
            return np.where(place < size, own, side - 2)

        panels, waiting = np.divmod(known, size)
        self.fronts[panels, local(panels, waiting) - _PANEL] = waiting
        onward = local(np.arange(1, count + 1)[:, None], self.fronts)
        onward[:, -1] = side - 1
        self.passing = onward[:, :, None] * side + onward[:, None, :]

        panels = places[self._pointers[rows]] // _PANEL
        at = local(panels, places)
        self._partners = self._pointers[rows + 1] - np.arange(len(rows))  # an entry and those to its right
        ends = np.cumsum(self._partners)
        self._right = np.arange(ends[-1]) - np.repeat(ends - self._pointers[rows + 1], self._partners)
        falls = np.repeat((panels * side + at) * side, self._partners) + at[self._right]
        self._falls, self._pair_pointers = (
            each.astype(np.int32) for each in (falls, np.r_[0, ends][self._pointers])
        )
        self.shape = count, side, side

    def matrices(self, slopes: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """J, and the matrix whose transpose takes the rows' weights to the panels' upper triangles."""
        data, rows = np.bincount(self._slot, slopes[self._real]), len(self._pointers) - 1
        products = np.repeat(data, self._partners) * data.take(self._right)
        return (
            sparse.csr_array((data, self._columns.copy(), self._pointers), (rows, self.size)),
            sparse.csr_array((products, self._falls, self._pair_pointers), (rows, math.prod(self.shape))),
        )


def _through(extreme: np.ufunc, rows: Ints, variables: Ints, values: Ints) -> Ints:
    """For each variable, the extreme of the values in all the rows that it is in."""
    for groups in (rows, variables):
        found = np.zeros(groups.max() + 1, dtype=np.int64)
        found[groups] = values
        extreme.at(found, groups, values)
        values = found[groups]
    return found


class Factor:
    """Of the precision A whose panels are `sums`, which it spoils. `explained` is rightᵀ A⁻¹ right.

    Given its front f, a panel's variables are `_roots` @ white noise − `_gains` @ f.
    """

    def __init__(self, pattern: Pattern, sums: Floats, right: Floats) -> None:
        self._pattern, blocks = pattern, sums.reshape(pattern.shape)
        count, spare = len(blocks), np.arange((pattern.size - 1) % _PANEL + 1, _PANEL)
        blocks[-1, spare, spare], blocks[:, :_PANEL, -1] = 1, self._by_panel(right)[1]
        self._roots, self._across = (
            np.empty((count, _PANEL, _PANEL)),
            np.empty((count, _PANEL, pattern.width)),
        )
        following = [*sums.reshape(count, -1)[1:], np.zeros(blocks[0].size)]
        for own, between, front, root, across, passing, onward in zip(
            blocks[:, :_PANEL, :_PANEL].swapaxes(1, 2),
            blocks[:, :_PANEL, _PANEL:],
            blocks[:, _PANEL:, _PANEL:],
            self._roots.swapaxes(1, 2),
            self._across,
            pattern.passing.reshape(count, -1),
            following,
            strict=True,
        ):
            lower, failed = lapack.dpotrf(own, 1)
            if failed:
                raise np.linalg.LinAlgError(_INDEFINITE)
            root[:] = lapack.dtrtri(lower, 1, 0, 1)[0]
            root.dot(between, across)
            np.add.at(onward, passing, blas.dsyrk(-1.0, across.T, 1.0, front.T, 0, 1).T.ravel())
        self.explained = float((self._across[..., -1] ** 2).sum())
        self.log_determinant = -2 * float(np.log(self._roots.diagonal(0, 1, 2)).sum())
        if not math.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError(_INDEFINITE)

    @functools.cached_property
    def _gains(self) -> Floats:
        return self._roots @ self._across

    def _by_panel(self, right: Floats) -> tuple[Floats, Floats]:
        """In the order of elimination, with a 0 after the last panel; and a view of that by panel."""
        values = np.zeros((len(self._pattern.fronts) * _PANEL + 1, *right.shape[1:]))
        values[self._pattern.place] = right
        return values, values[:-1].reshape(-1, _PANEL, *right.shape[1:])

    def solution(self) -> Floats:
        """A⁻¹ right."""
        return self._carried_back(np.append(self._gains[..., -1], 0), self._gains)

    def solve(self, right: Floats) -> Floats:
        values, panels = self._by_panel(right)
        for own, front, gain in zip(panels, self._pattern.fronts, self._gains, strict=True):
            values[front] -= gain.T.dot(own)
        values[-1] = 0
        columns = panels.reshape(len(panels), _PANEL, -1)
        columns[:] = self._roots @ (self._roots.swapaxes(1, 2) @ columns)
        return self._carried_back(values, self._gains)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        """(size, count) single-precision draws with mean 0, whose covariance is the inverse."""
        shape = len(self._roots), _PANEL, count
        white = _normal_scores().take(rng.bit_generator.random_raw(math.prod(shape) // 4).view(np.uint16))
        values = np.zeros((len(self._roots) * _PANEL + 1, count), np.float32)
        np.matmul(self._roots.astype(np.float32), white.reshape(shape), values[:-1].reshape(shape))
        return self._carried_back(values, self._gains.astype(np.float32))

    def _carried_back(self, values: Floats, gains: Floats) -> Floats:
        panels = values[:-1].reshape(-1, _PANEL, *values.shape[1:])
        for own, front, gain in zip(panels[::-1], self._pattern.fronts[::-1], gains[::-1], strict=True):
            own -= gain.dot(values.take(front, 0))
        return values.take(self._pattern.place, 0)

    def covariance(self) -> Floats:
        """The inverse among each panel and its front, by Takahashi's recursion."""
        blocks, own = np.zeros(self._pattern.shape), self._roots @ self._roots.swapaxes(1, 2)
        later = blocks[-1]
        for block, passing, gain, fresh in zip(
            blocks[::-1], self._pattern.passing[::-1], -self._gains[::-1], own[::-1], strict=True
        ):
            block[_PANEL:, _PANEL:] = front = later.take(passing)
            block[:_PANEL, _PANEL:] = across = gain.dot(front)
            block[_PANEL:, :_PANEL] = across.T
            inside = fresh + across.dot(gain.T)
            block[:_PANEL, :_PANEL], later = (inside + inside.T) / 2, block
        return blocks


@functools.cache
def _normal_scores() -> Floats:
    """2¹⁶ equally likely values of a normal variable. Picking one takes a sixth of the time of a draw."""
    return special.ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)
