"""The conformance suite for estimators. It needs no test framework."""

from .suite import check_estimator

__all__ = ["check_estimator"]
