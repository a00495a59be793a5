"""Files of case counts, read into the table that `estimate_rt` takes."""

from .cases import read_cases

__all__ = ["read_cases"]
