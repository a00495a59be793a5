"""JᵀWJ for a sparse J whose rows each span a few neighbouring columns: its factor, solves and inverse."""

import math
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import lapack

from ....base.arrays import Floats, Ints

_PANEL = 32


class Pattern:
    """Where J has entries, and where each product of two in a row falls in the band. Column −1 is none."""

    def __init__(self, rows: Ints, columns: Ints, size: int) -> None:
        self._real = columns >= 0
        keys, self._slot = np.unique((rows * size + columns)[self._real], return_inverse=True)
        rows, self._columns = np.divmod(keys, size)
        self.size, self._pointers = size, np.r_[0, np.cumsum(np.bincount(rows))]
        partners = self._pointers[rows + 1] - np.arange(len(rows))  # an entry and those to its right
        self._partners, ends = partners, np.cumsum(partners)
        self._right = (np.arange(ends[-1]) - np.repeat(ends - self._pointers[rows + 1], partners)).astype(
            np.int32
        )
        left = np.repeat(self._columns, partners)
        gap = self._columns[self._right] - left
        self.width = int(gap.max()) + 1
        self._places = (left * self.width + gap).astype(np.int32)
        self._pair_pointers = np.r_[0, ends][self._pointers].astype(np.int32)

    def matrices(self, slopes: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """J, and the matrix whose transpose takes the rows' weights to the band of JᵀWJ."""
        data, rows = np.bincount(self._slot, slopes[self._real]), len(self._pointers) - 1
        products = np.repeat(data, self._partners) * data.take(self._right)
        return (
            sparse.csr_array((data, self._columns, self._pointers), (rows, self.size)),
            sparse.csr_array((products, self._places, self._pair_pointers), (rows, self.size * self.width)),
        )


class Factor:
    """UᵀU for a band shaped (column, distance from the diagonal)."""

    def __init__(self, band: Floats) -> None:
        self.size, self.width = band.shape
        self._factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        self.log_determinant = math.inf if failed else 2 * float(np.log(self._factor[0]).sum())
        if not math.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("the posterior precision is not positive definite")

    def solve(self, right: Floats) -> Floats:
        return lapack.dpbtrs(self._factor, right, lower=1)[0]

    def _padded(self) -> tuple[Floats, Floats]:
        """A band of zeros, and a view of it as panels of dense rows, each from its diagonal block on."""
        count, length = -(-self.size // _PANEL), self.width - 1 + _PANEL
        band = np.zeros((count * _PANEL, length + 1))
        step = band.itemsize
        return band, as_strided(
            band, (count, _PANEL, length), (_PANEL * (length + 1) * step, length * step, step)
        )

    @cached_property
    def _panels(self) -> tuple[Floats, Floats]:
        """U₁₁⁻¹ and U₁₁⁻¹ U₁₂ for each panel, which turn band recursions into matrix products."""
        band, panels = self._padded()
        band[: self.size, : self.width], band[self.size :, 0] = self._factor.T, 1
        inverses = np.array([lapack.dtrtri(each[:, :_PANEL].T, lower=1)[0].T for each in panels])
        return inverses, inverses @ panels[:, :, _PANEL:]

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        """(size, count) single-precision draws with mean 0, whose covariance is the inverse."""
        inverses, gains = (each.astype(np.float32) for each in self._panels)
        draws = np.zeros((len(gains) * _PANEL + self.width - 1, count), np.float32)
        white = inverses @ rng.standard_normal((len(gains), _PANEL, count), np.float32)
        for panel in reversed(range(len(gains))):
            end = (panel + 1) * _PANEL
            draws[end - _PANEL : end] = white[panel] - gains[panel] @ draws[end : end + self.width - 1]
        return draws[: self.size]

    def covariance(self) -> Floats:
        """The inverse within the band, by Takahashi's recursion."""
        (inverses, gains), (band, panels), reach = self._panels, self._padded(), self.width - 1
        window, own = np.zeros((reach + _PANEL,) * 2), inverses @ inverses.swapaxes(1, 2)
        for panel in reversed(range(len(gains))):
            later = window[:reach, :reach].copy()
            across = -gains[panel] @ later
            block = own[panel] - across @ gains[panel].T
            window[:_PANEL, :_PANEL], window[_PANEL:, _PANEL:] = (block + block.T) / 2, later
            window[:_PANEL, _PANEL:], window[_PANEL:, :_PANEL] = across, across.T
            panels[panel] = window[:_PANEL]
        return band[: self.size, : self.width]
