"""The fits of a backtest: each method in each region, at each cut and on all the data."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import EstimatorError, InputError
from ...contract.estimator import Estimator
from ...contract.options import Options
from ...derived.scores import FLAT_LINE
from ...epidemic.curve import Curve
from ...epidemic.delays.delay import Delay
from ...epidemic.delays.interval import GenerationInterval
from ..core_options import SPREAD, STREAMS, takes_spread
from ..jobs.job import Job, portable
from ..jobs.pooling import pooled
from ..preparation import Task, admit
from ..regions.checkpoint import seed_of
from .history import History
from .job import Cut, Hindsight
from .releases import streams_on

ALONE = ""  # in place of a region's name, where there is one curve


class Method(NamedTuple):
    estimator: Estimator
    given: dict[str, Any]
    options: Options
    truncation: Delay | None
    pools: bool

    @property
    def streams(self) -> Mapping[str, Any]:
        return (self.given.get(STREAMS) or {}) if "streams" in self.estimator.handles else {}


class Key(NamedTuple):
    """`cut` is a date or a day number, or None for the fit to all the data."""

    method: str
    region: str
    cut: Any


class Plan:
    """The `jobs` to run, longest first; what is `found`, at first the flat line; and the `failures`."""

    def __init__(
        self,
        histories: Mapping[str, History],
        gi: GenerationInterval,
        methods: list[Method],
        cuts: list[Any],
        seed: int,
    ) -> None:
        self.histories, self.cuts, self._gi, self._methods = histories, cuts, gi, methods
        self.names = [each.estimator.name for each in methods]
        self.jobs: dict[Key, Job] = {}
        self.found: dict[Key, dict[str, Any]] = {}
        self.failures: dict[Key, str] = {}
        self._seeds = {region: seed if region == ALONE else seed_of(region, seed) for region in histories}
        for region, history in histories.items():
            for name, each in zip(self.names, methods, strict=True):
                with self._noting([name], [region], None):
                    task = _admitted(each.estimator, history.curve, gi, each.given)
                    self.jobs[Key(name, region, None)] = Hindsight(
                        portable(each.estimator), task, self._seeds[region]
                    )
        self._pool(None)
        dated = all(each.curve.dates is not None for each in histories.values())
        for cut in reversed(cuts):
            # Undated counts keep their streams, for the method to refuse.
            then = [
                {STREAMS: streams_on(each.streams, cut)} if each.streams and dated else {} for each in methods
            ]
            for region in histories:
                with self._noting([*self.names, FLAT_LINE], [region], cut):
                    self._add(region, cut, then)
            self._pool(cut)

    def _add(self, region: str, cut: Any, streams: list[dict[str, Any]]) -> None:
        history = self.histories[region]
        day = history.position(cut)
        if day < 0:
            raise InputError("The region's counts had not begun.")
        seed = history.seed_at(day, self._seeds[region])
        curve = history.known_at(day, seed)
        daily, waited, imports = history.daily_at(day, curve)
        with self._noting([FLAT_LINE], [region], cut):
            lines = history.flat_lines(day, daily, waited)
            self.found[Key(FLAT_LINE, region, cut)] = {
                "quantiles": lines,
                "projected": False,
                "converged": True,
            }
        for name, each, known in zip(self.names, self._methods, streams, strict=True):
            with self._noting([name], [region], cut):
                options = history.options_at(day, len(curve), each.given, each.options) | known
                self.jobs[Key(name, region, cut)] = Cut(
                    portable(each.estimator),
                    _admitted(each.estimator, curve, self._gi, options),
                    seed,
                    weights=history.weights(day),
                    daily=daily,
                    waited=waited,
                    imports=imports,
                )

    def _pool(self, cut: Any) -> None:
        """Regions learn from what the others knew at this same cut, and from nothing later."""
        for each in (each for each in self._methods if each.pools):
            keys = (Key(each.estimator.name, region, cut) for region in self.histories)
            jobs = {key: self.jobs.pop(key) for key in keys if key in self.jobs}
            if not jobs:
                continue
            with self._noting([each.estimator.name], [key.region for key in jobs], cut):
                tasks = pooled(each.estimator, {key.region: job.task for key, job in jobs.items()})
                self.jobs |= {
                    key: dataclasses.replace(job, task=tasks[key.region]) for key, job in jobs.items()
                }

    @contextlib.contextmanager
    def _noting(self, names: Iterable[str], regions: list[str], cut: Any) -> Iterator[None]:
        try:
            yield
        except (InputError, EstimatorError) as error:
            self.failures |= {Key(name, region, cut): str(error) for name in names for region in regions}


def _admitted(estimator: Estimator, curve: Curve, gi: GenerationInterval, given: Mapping[str, Any]) -> Task:
    """A curve that the method refuses as it stands is spread over its days, unless `spread` was given."""
    try:
        return admit(estimator, curve, gi, given)
    except InputError:
        if SPREAD in given or not takes_spread(estimator) or not np.isnan(curve.cases).any():
            raise
    return admit(estimator, curve, gi, {**given, SPREAD: True})
