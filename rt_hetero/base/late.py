"""Numerical libraries that load on first use, for the modules that declare the methods and their options.

Listing the methods imports those modules and computes nothing. `importlib.util.LazyLoader` would not do: it
imports a submodule's parents at once, and before Python 3.12 it is not safe among threads.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["interpolate", "ndimage", "np", "pd", "special"]


class _Late:
    def __init__(self, module: str) -> None:
        self.__module = module

    def __getattr__(self, name: str) -> Any:
        value = getattr(import_module(self.__module), name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from scipy import interpolate, ndimage, special
else:
    np, pd = _Late("numpy"), _Late("pandas")
    interpolate, ndimage, special = (_Late(f"scipy.{name}") for name in ("interpolate", "ndimage", "special"))
