"""Array type aliases. Only type checkers read them, so they do not load NumPy."""

from typing import TYPE_CHECKING, Any

__all__ = ["ArrayLike", "Bools", "Floats", "Ints"]

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Floats = NDArray[np.floating[Any]]
    Ints = NDArray[np.int64]
    Bools = NDArray[np.bool_]
else:
    ArrayLike = Floats = Ints = Bools = Any
