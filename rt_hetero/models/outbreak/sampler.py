"""The exact posterior of Rt, momentum and k for a small curve of daily counts, and the likelihood of k."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Ints
from ...contract.evidence import LOG_K, LOG_PRIOR
from ...sampling.mixing import MAX_RHAT, MIN_ESS, convergence
from . import rt_path
from .sweep import Counts, Walkers

MOST_CASES = 5000  # infections, reported or not; a sweep takes time in proportion
MOST_DAYS = 1000  # from the first case on
_NO_DISPERSION = 1e7  # stands for an infinite k
_VERDICTS_PRIOR: tuple[Floats, Floats] = np.r_[LOG_K, math.log(_NO_DISPERSION)], np.r_[LOG_PRIOR, -np.inf]
_WALKERS = 32
_WARM_UP = (20, 20, 20)  # sweeps; the working prior is tuned after each stage
_ASIDE = 0.25  # the time spent where the likelihood of k needs draws, for each unit spent on the posterior
_DEPTH = 5.0  # how far below its peak the log likelihood of k is sought out
_MOST_SWEPT_DAYS = 500_000  # sweeps × days, whose states take about 100 MB
_JUDGED = 2000  # draws


@dataclass(frozen=True)
class Effort:
    """Sampling goes on until R-hat and the effective sample size pass, or for `most_sweeps`, which
    is raised in proportion if more than 2,000 draws are asked for.

    With `rt=False` only k is judged, which is enough for its likelihood and sooner done.
    """

    chains: int = 4
    draws: int = 500
    ess: float = MIN_ESS
    rhat: float = MAX_RHAT
    most_sweeps: int = 3000
    rt: bool = True


@dataclass(frozen=True)
class Sample:
    """What the sampler found.

    Attributes:
        draws: `k`, (chain, draw), and `R`, `eta` and `infections`, (chain, draw, day). The last two count
            unreported cases too.
        k_likelihood: The log likelihood at each of `LOG_K`, relative to an infinite k. More than about 7
            below its peak it is too low, so a Bayes factor over some hundreds is only known to be large.
            Empty if a prior for k was given.
        rhat, ess: The worst over k and, if they were judged, all days' Rt.
    """

    draws: dict[str, Floats]
    k_likelihood: Floats
    rhat: float
    ess: float
    sweeps: int


def sample(
    cases: Floats,
    imported: Floats | None,
    import_rate: Floats | float,
    pmf: Floats,
    reporting_probability: float = 1.0,
    seed: int = 0,
    effort: Effort = Effort(),
    *,
    seed_days: int = 0,
    own_index: bool = False,
    k_prior: tuple[Floats, Floats] | None = None,
) -> Sample:
    """Sample the model of `sweep.py`.

    Args:
        cases: Every day's count, with the `imported` ones.
        import_rate: Reported cases a day that are imports but not known as such.
        pmf: The generation interval, from a lag of 0.
        seed_days: How many days from the start of the curve are not explained. The first case's never is.
        own_index: The first day with cases has a momentum that does not depend on k. This allows for seeing
            only outbreaks that took off, and costs power on a single curve.
        k_prior: Evenly spaced values of log k, or one, and their log masses. By default the verdict's.
    """
    rng, first = np.random.default_rng(seed), int(np.argmax(cases > 0))
    explained = np.arange(len(cases)) >= max(seed_days, first + 1)
    local = (cases if imported is None else cases - imported) * explained
    counts = Counts(
        local[first:].astype(int),
        (cases - local)[first:].astype(int),
        explained[first:],
        np.broadcast_to(import_rate, len(cases))[first:],
        np.asarray(pmf),
        reporting_probability,
        own_index,
    )
    run = _Run(counts, k_prior, effort.chains, rng)
    judged = max(effort.draws, _JUDGED // effort.chains)
    wanted = effort.chains * (judged if effort.rt else effort.draws)
    more = math.ceil(1.1 * (1 + _ASIDE) * wanted / len(run.walkers.rows))
    most = min(effort.most_sweeps, _MOST_SWEPT_DAYS // len(counts.local))
    most = math.ceil(most * max(1, effort.chains * effort.draws / _JUDGED))
    while True:
        run.advance(more)
        held = min(map(len, run.kept()))
        if held < effort.draws and run.sweeps < most:
            more = run.sweeps // 2 + 1
            continue
        draws = run.draws(max(effort.draws, min(held, judged)))
        rhat, ess = (
            _mixing(draws, effort, len(run.log_k) > 1, last=run.sweeps >= most) if held else (math.inf, 0.0)
        )
        if (rhat <= effort.rhat and ess >= effort.ess) or run.sweeps >= most:
            break
        short = np.nan_to_num(max(effort.ess / max(ess, 1), (rhat - 1) / (effort.rhat - 1)), nan=2)
        more = min(math.ceil(run.sweeps * np.clip(1.1 * short - 1, 0.3, 1)), most - run.sweeps)
    if draws["k"].shape[1] > effort.draws:
        chosen = np.linspace(0, draws["k"].shape[1] - 1, effort.draws).astype(int)
        draws = {name: each[:, chosen] for name, each in draws.items()}
    return Sample(_from_day_one(draws, first, rng), run.k_likelihood(), rhat, ess, run.sweeps)


def _mixing(draws: dict[str, Floats], effort: Effort, k_varies: bool, last: bool) -> tuple[float, float]:
    """Of k and then of some days' Rt: all days take long to judge, and are left until these have passed."""
    stages = [draws["k"]] * k_varies + [draws["R"][..., ::8], draws["R"]] * (effort.rt or not k_varies)
    rhat, ess = 0.0, math.inf
    for values in stages:
        found = convergence({"values": values})
        rhat, ess = float(np.maximum(rhat, found[0])), float(np.minimum(ess, found[1]))
        if not (last or (rhat <= effort.rhat and ess >= effort.ess)):
            break
    return rhat, ess


def _from_day_one(draws: dict[str, Floats], first: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Before the first case nobody is infectious, and Rt follows its prior, which is the same backwards."""
    r, before = draws["R"], ((0, 0), (0, 0), (first, 0))
    earlier = rt_path.continued(r[..., 0].ravel(), first, rng)[:, ::-1].reshape(*r.shape[:2], first)
    daily = {name: np.pad(draws[name], before) for name in ("eta", "infections")}
    return {"R": np.concatenate([earlier, r], axis=2), **daily, "k": draws["k"]}


class _Run:
    """Walkers under a working prior for k, and the states that they have been in.

    The working prior is the real one plus some mass wherever the likelihood needs draws. A state is kept
    with the chance that it came from the real one. A chain is several walkers end to end, which share a
    start, so that R-hat still shows whether the start is forgotten.
    """

    def __init__(
        self, counts: Counts, k_prior: tuple[Floats, Floats] | None, chains: int, rng: np.random.Generator
    ) -> None:
        self.weighs, self.chains, self.rng, self.sweeps = k_prior is None, chains, rng, 0
        self.log_k, self.log_prior = k_prior or _VERDICTS_PRIOR
        prior = np.exp(self.log_prior - np.logaddexp.reduce(self.log_prior))
        spread = np.repeat((np.arange(chains) + 0.5) / chains, math.ceil(_WALKERS / chains))
        starts = prior.cumsum().searchsorted(spread), rt_path.FRESH.cumsum().searchsorted(spread)
        self.walkers = Walkers(counts, np.minimum(np.exp(self.log_k), _NO_DISPERSION), *starts, rng)
        self.working, self.chances = self.log_prior, np.zeros(len(prior))
        self.states: list[tuple[np.ndarray, ...]] = []
        if self.weighs:
            self._tune(np.zeros(len(prior)))
        for sweeps in _WARM_UP:
            self.chances = np.sum([self.walkers.sweep(self.working) for _ in range(sweeps)], axis=(0, 1))
            if self.weighs:
                self._tune(self._log_likelihood())
        self.chances = np.zeros(len(prior))

    def _log_likelihood(self) -> Floats:
        """Rao-Blackwellised: the mean chance of each k, over its working prior."""
        return np.log(np.maximum(self.chances, 1e-300)) - self.working

    def _tune(self, log_likelihood: Floats) -> None:
        aside = np.r_[np.where(LOG_K > -6, 1.0, 0.1), 20]
        extra = np.log(_ASIDE * aside / aside.sum()) - np.maximum(
            log_likelihood, log_likelihood.max() - _DEPTH
        )
        self.working = np.logaddexp(
            self.log_prior, extra + np.logaddexp.reduce(self.log_prior + log_likelihood)
        )

    def k_likelihood(self) -> Floats:
        found = self._log_likelihood()
        return found[:-1] - found[-1] if self.weighs else np.empty(0)

    def advance(self, sweeps: int) -> None:
        walkers, real = self.walkers, np.exp(self.log_prior - self.working)
        for _ in range(sweeps):
            self.chances += walkers.sweep(self.working).sum(axis=0)
            keep = self.rng.random(len(walkers.rows)) < real[walkers.k_at]
            path, eta = walkers.cells.astype(np.int8), walkers.eta.astype(np.float32)
            self.states.append((keep, walkers.k_at.copy(), path, eta, walkers.infections.astype(np.int16)))
        self.sweeps += sweeps

    def kept(self) -> list[Ints]:
        """For each chain, the (walker, sweep) of its states."""
        places = np.argwhere(np.array([state[0] for state in self.states]).T)
        chain = places[:, 0] * self.chains // len(self.walkers.rows)
        return [places[chain == each] for each in range(self.chains)]

    def draws(self, count: int) -> dict[str, Floats]:
        """Evenly through each chain. One that kept no state, and so has failed, gives a stand-in."""
        kept = [each if len(each) else np.zeros((1, 2), dtype=int) for each in self.kept()]
        chosen = np.array([each[np.arange(count) * len(each) // count] for each in kept])
        k_at, cells, *by_source = (
            np.array([state[part] for state in self.states])[chosen[..., 1], chosen[..., 0]]
            for part in range(1, 5)
        )
        eta, infections = daily = np.zeros((2, *cells.shape))
        daily[..., self.walkers.sources] = by_source
        width = self.log_k[1] - self.log_k[0] if len(self.log_k) > 1 else 0.0
        k = np.exp(self.log_k[k_at] + width * (self.rng.random(k_at.shape) - 0.5))
        return {"R": rt_path.within_cells(cells, self.rng), "eta": eta, "infections": infections, "k": k}
