"""Saved fits. docs/files.md states the format, which every later release must still read."""

from .files import from_bytes, to_bytes
from .several import Saved, SavedComparison, SavedRegions, content_of, load, save

__all__ = ["Saved", "SavedComparison", "SavedRegions", "content_of", "from_bytes", "load", "save", "to_bytes"]
