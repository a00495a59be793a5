"""`load`: a saved file as the object that wrote it."""

import os
from typing import Any

from ..output import storage
from .comparison import Comparison
from .fit import as_fit
from .regions import Regions
from .regions.shelf import Scratch, shelved


def load(path: str | os.PathLike[str]) -> Any:
    """Open a saved file. No code in it runs, and its methods need not be installed.

    Returns:
        The `Fit`, `Comparison` or `Regions` whose `save` wrote the file.

    Raises:
        InputError: If the file is missing, damaged, not a saved fit, or in a newer format.
    """
    scratch = Scratch()  # A copy, as the file may be overwritten while its regions are still in use.
    saved = storage.load(path, lambda fit, content: shelved(fit, scratch.put(content)))
    if not isinstance(saved, storage.SavedComparison | storage.SavedRegions):
        return as_fit(saved)
    fits = {name: as_fit(fit) for name, fit in saved.fits.items()}
    if isinstance(saved, storage.SavedComparison):
        return Comparison(fits)
    return Regions(fits, saved.failures, saved.method, saved.seed)
