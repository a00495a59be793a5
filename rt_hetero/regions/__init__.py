"""One method on many regions, in parallel."""

from .result import Regions

__all__ = ["Regions"]
