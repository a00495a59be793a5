"""The `rt-hetero` command."""

from .run import main

__all__ = ["main"]
