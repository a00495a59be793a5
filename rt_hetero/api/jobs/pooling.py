"""Pooling happens once, in the calling process. Each job then carries all that its region was told."""

from collections.abc import Mapping

from ...base.errors import InputError
from ...base.wording import option
from ...contract.estimator import Estimator
from ..preparation import Task, blamed_on


def can_pool(estimator: Estimator) -> bool:
    return type(estimator).pool is not Estimator.pool


def check_pool(pool: object) -> None:
    if not isinstance(pool, bool):
        raise InputError(f"{option('pool')} must be True or False, not {pool!r:.60}.")


def pooled(estimator: Estimator, tasks: Mapping[str, Task]) -> dict[str, Task]:
    """Each region's task, once its options hold what it can learn from the others."""
    curves, gi = {name: task.given for name, task in tasks.items()}, next(iter(tasks.values())).gi
    with blamed_on(estimator, "could not pool the regions"):
        told = estimator.pool(curves, gi, {name: task.options for name, task in tasks.items()})
        return {name: task._replace(options=told[name]) for name, task in tasks.items()}
