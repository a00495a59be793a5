"""`estimate_regions`: check everything once, then fit each region that is not already saved."""

import dataclasses
import logging
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ...base.checks import seed_or_draw
from ...base.errors import EstimatorError, InputError, RtHeteroWarning
from ...base.wording import printable, some
from ...contract.estimator import Estimator
from ...contract.fit import FitData
from ...epidemic.delays.interval import GenerationInterval, checked_interval
from ...epidemic.streams import Stream, curve_of
from ...output import storage
from .. import registry
from ..core_options import STREAMS
from ..fit import Fit
from ..jobs.executors import checked_place, run_jobs
from ..jobs.job import CATEGORIES, Job, portable
from ..jobs.pooling import check_pool, pooled
from ..preparation import Task, admit, checked_options
from .checkpoint import Checkpoint, digest, fingerprint, seed_of
from .result import Regions
from .shelf import Scratch, shelved
from .table import split, warn_of_absent

logger = logging.getLogger(__name__)


def estimate_regions(
    cases: pd.DataFrame | Stream,
    gi: GenerationInterval | ArrayLike,
    method: str = "heterogeneous",
    *,
    seed: int | None = None,
    executor: Any = None,
    workers: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    pool: bool = False,
    **options: Any,
) -> Regions:
    """Estimate the reproduction number of each region, in parallel.

    A region that cannot be estimated goes into `failures`, with a warning, and the others finish.

    Args:
        cases: A table or a `Stream` as for `estimate_rt`, with a column `region`.
        gi, method, **options: As for `estimate_rt`, and the same for every region.
        seed: Each region's seed comes from this and its name, so neither order nor workers change a result.
            Without one, the checkpoint's is used, or one is drawn.
        executor: A `concurrent.futures` executor or a Dask client. It is left open.
        workers: Without an executor, how many processes to use. By default one for each core; 1 runs
            everything in this process.
        checkpoint: A folder that receives each fit as it finishes. A later run reuses those whose data,
            interval, method, options, seed and package versions are the same. Under `pool`, so must every
            other region's be.
        pool: Let the regions learn from each other. They then share a common trend, the season, and how
            much Rt and reporting vary, while each may still go its own way. `nowcast` can do this.

    Raises:
        InputError: Before any work, for a bad argument or if no region can be estimated.
        BackendUnavailable: If the method needs software that is missing.
    """
    if pool is not False and "pool" in registry.find(method).options.model_fields:  # A plugin had it first.
        options, pool = options | {"pool": pool}, False
    return run_regions(cases, gi, method, options, seed, executor, workers, checkpoint, pool)


def run_regions(
    cases: pd.DataFrame | Stream,
    gi: GenerationInterval | ArrayLike,
    method: str,
    given: Mapping[str, Any],
    seed: int | None,
    executor: Any,
    workers: int | None,
    checkpoint: Checkpoint | str | os.PathLike[str] | None,
    pool: bool = False,
    also: Sequence[Callable[[Fit], object]] = (),
) -> Regions:
    """`estimate_regions` with the options apart, so that a plugin's may share a name with an argument.

    `also` is worked out as each fit arrives, while its draws are at hand and other regions are being fitted.
    """
    estimator, gi = registry.find(method), checked_interval(gi)
    checked_options(estimator, given)  # A bad option is no region's fault.
    check_pool(pool)
    place = checked_place(executor, workers)
    folder = checkpoint if isinstance(checkpoint, Checkpoint | None) else Checkpoint(checkpoint)
    tasks, failures = _admitted(cases, estimator, gi, given)
    if "streams" in estimator.handles:
        warn_of_absent(tasks, given.get(STREAMS))
    seed = seed_or_draw(seed) if folder is None else folder.settle_seed(seed)

    jobs: dict[str, Job] = {}
    done: dict[str, Fit] = {}
    heard: dict[str, list[list[str]]] = {}
    scratch = Scratch()

    def hold(name: str, fit: FitData, run: Mapping[str, Any], content: bytes) -> None:
        fit.options = tasks[name].recorded  # As they were admitted, and not as a file keeps them.
        stored = scratch.put(content) if folder is None else folder.stored(name, content)
        done[name], heard[name] = shelved(fit, stored, also), run["warnings"]

    # A pooled region depends on every other.
    others = [digest([fingerprint(estimator, task, 0) for task in tasks.values()])] if pool and folder else []
    for name, task in tasks.items():
        own_seed = seed_of(name, seed)
        mark = "" if folder is None else "".join([fingerprint(estimator, task, own_seed), *others])
        if folder is not None and (saved := folder.find(name, mark)):
            hold(name, *saved)
        else:
            jobs[name] = Job(portable(estimator), task, own_seed, mark, task.recorded)
    if folder is not None:
        logger.info("Reusing %d of %d regions from %s.", len(done), len(tasks), printable(folder.folder))

    if pool and jobs:
        told = pooled(estimator, tasks)
        jobs = {name: dataclasses.replace(job, task=told[name]) for name, job in jobs.items()}

    def keep(name: str, content: bytes) -> None:
        if folder is not None:
            folder.keep(name, content)
        hold(name, *storage.from_bytes(content), content)

    label = f"{len(jobs)} regions" + (f" ({len(done)} more already saved)" if done else "")
    failures |= run_jobs(jobs, place, label, keep)
    regions = Regions(done, failures, method, seed)
    _warn(regions, {name: heard[name] for name in regions.fits})
    return regions


def _admitted(
    cases: pd.DataFrame | Stream, estimator: Estimator, gi: GenerationInterval, given: Mapping[str, Any]
) -> tuple[dict[str, Task], dict[str, str]]:
    """The curves that the method can take, and why it cannot take the others."""
    tables, today = split(cases)
    registry.check_available(estimator)
    tasks, errors = {}, {}
    for name, table in tables.items():
        try:
            tasks[name] = admit(estimator, curve_of(table, today), gi, given)
        except (InputError, EstimatorError) as error:
            errors[name] = error
    if not tasks:
        name, first = next(iter(errors.items()))
        raise type(first)(f"No region can be estimated. In {name!r}, the first of {len(errors)}: {first}")
    return tasks, {name: str(error) for name, error in errors.items()}


def _warn(regions: Regions, heard: Mapping[str, list[list[str]]]) -> None:
    """Raise each distinct warning once, naming the regions that it is about."""
    about: dict[tuple[type[Warning], str], list[str]] = {}
    for name, pairs in heard.items():
        for category, message in pairs:
            key = (CATEGORIES.get(category, UserWarning), message.removeprefix(f"{regions.method}: "))
            about.setdefault(key, []).append(name)
    for name, why in regions.failures.items():
        about.setdefault((RtHeteroWarning, f"FAILED, no estimate. {why}"), []).append(name)
    for (kind, message), names in about.items():
        warnings.warn(f"{some(names)}: {message}", kind, stacklevel=4)
