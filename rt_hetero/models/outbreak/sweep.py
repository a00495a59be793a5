"""One sweep of the Gibbs sampler, for many walkers at once.

    η_s ~ Gamma(k I_s, k)        local I_t ~ Poisson(μ_t + R_t Σ_s ω_{t−s} η_s)

Once each case has a parent day, day s has n_s children, and η_s can be integrated out: n_s is negative
binomial, with shape k I_s and mean I_s A_s, where the reach A_s is Σ_t R_t ω_{t−s} over the days explained.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...base.arrays import Bools, Floats, Ints
from . import rt_path

INDEX_SHAPE, INDEX_RATE = 0.5, 0.1  # of the first day's momentum, where it has its own
_SHIFTS, _TRADES, _RESCALINGS = 4, 6, 2  # Metropolis steps a sweep
_NEARBY = np.array([-3, -2, -1, -1, 1, 1, 2, 3])
_TINY = 1e-12


@dataclass(frozen=True)
class Counts:
    """A curve from its first case on. `given` are the cases that it need not explain: seeds and imports."""

    local: Ints
    given: Ints
    explained: Bools
    import_rate: Floats
    pmf: Floats
    reported: float
    own_index: bool


class Walkers:
    """The state of each walker, in rows. Momentum has a column for each day that may have had a case.

    Attributes:
        k_at: Each walker's place among `ks`.
        cells: Its path of Rt.
        infections: Reported or not.
    """

    def __init__(self, counts: Counts, ks: Floats, k_at: Ints, cells: Ints, rng: np.random.Generator) -> None:
        self.counts, self.ks, self.k_at, self.rng = counts, ks, k_at, rng
        days, hidden, cases = len(counts.local), counts.reported < 1, counts.local + counts.given
        self.rows = np.arange(len(k_at))
        self.sources = np.flatnonzero((cases > 0) | hidden)
        lag = np.arange(days) - self.sources[:, None]
        padded = np.r_[counts.pmf, 0]
        self.kernel = padded[np.clip(lag, 0, len(counts.pmf))] * counts.explained  # (source, day)
        self.imports = np.maximum(counts.import_rate * counts.explained / counts.reported, _TINY)
        self.cells = np.repeat(cells[:, None], days, axis=1)
        self.local = np.tile(np.round(counts.local / counts.reported).astype(int), (len(k_at), 1))
        self.infections = (self.local + counts.given)[:, self.sources]
        self.eta = self.infections.astype(float)
        self._usual = slice(int(counts.own_index), None)  # the sources whose momentum depends on k

        # Each day with a case to explain has a run of possible parents, which ends with "an import".
        self._targets = np.flatnonzero((counts.local > 0) | (hidden & counts.explained))
        weights = np.vstack([self.kernel, np.ones(days)])[:, self._targets].T
        self._child, self._parent = np.nonzero(weights)
        self._weight = weights[self._child, self._parent]
        self._imported = np.flatnonzero(self._parent == len(self.sources))
        self._rising = np.zeros((1, 1, len(ks)), np.float32)
        self._inverse_ks = (1 / ks).astype(np.float32)

    def sweep(self, log_prior: Floats) -> Floats:
        """Move every walker. Returns the (walker, k) chances from which k was drawn."""
        children, caused = self._draw_parents()
        self._shift_stretches(children, caused)
        reach = rt_path.R[self.cells] @ self.kernel.T
        chances = self._draw_k(children, reach, log_prior)
        if self.counts.reported < 1:
            self._draw_unreported(children, reach)
        else:
            shape, rate = self._momentum_prior(self.infections)
            self.eta = self.rng.standard_gamma(shape + children) / (rate + reach)
        r = rt_path.R[self.cells]
        self._trade_and_rescale(r, log_prior)
        force = self.eta @ self.kernel
        imported = self.rng.binomial(self.local, self.imports / (self.imports + r * force))
        self.cells = rt_path.draw_path(self.local - imported, force, self.rng)
        return chances

    def _momentum_prior(self, infections: Ints) -> tuple[Floats, Floats]:
        rate = np.repeat(self.ks[self.k_at, None], infections.shape[1], axis=1)
        shape = rate * infections
        if self.counts.own_index:
            shape[:, 0], rate[:, 0] = INDEX_SHAPE, INDEX_RATE
        return shape, rate

    def _draw_parents(self) -> tuple[Ints, Ints]:
        """Each source's children, and each day's cases that are not imports."""
        (walkers, sources), targets = self.eta.shape, self._targets
        if not targets.size:
            return np.zeros(self.eta.shape, dtype=int), self.local
        r, force = rt_path.R[self.cells[:, targets]], (self.eta @ self.kernel)[:, targets]
        expected = self.imports[targets] + r * force
        shares = self.eta.take(self._parent, 1, mode="clip") * (r / expected).take(self._child, 1)
        shares *= self._weight
        shares[:, self._imported] = self.imports[targets] / expected
        # Each run's shares add up to 1, so the running sum over all runs passes j at the start of run j.
        running = shares.cumsum()
        running[(self.rows[:, None] * shares.shape[1] + self._imported).ravel()] = 1 + np.arange(r.size)
        run = np.repeat(np.arange(r.size), self.local[:, targets].ravel())
        chosen = running.searchsorted(run + self.rng.uniform(1e-7, 1 - 1e-7, len(run)))
        born = np.bincount(chosen, minlength=shares.size).reshape(shares.shape)
        places = self.rows[:, None] * (sources + 1) + self._parent
        children = np.bincount(places.ravel(), born.ravel(), walkers * (sources + 1)).reshape(walkers, -1)
        caused = self.local.copy()
        caused[:, targets] -= born[:, self._imported]
        return children[:, :-1].astype(int), caused

    def _shift_stretches(self, children: Ints, caused: Ints) -> None:
        """Raise or lower Rt between two jumps, with η integrated out: given η, its level can hardly move."""
        rng, rows, cells = self.rng, self.rows, self.cells
        shape, rate = self._momentum_prior(self.infections)
        stretch, power = rt_path.draw_jumps(cells, rng).cumsum(axis=1), shape + children

        def log_density(cells: Ints) -> Floats:
            escaped = power * np.log1p(rt_path.R[cells] @ self.kernel.T / rate)
            return (caused * rt_path.LOG_R[cells]).sum(axis=1) - escaped.sum(axis=1)

        now = log_density(cells)
        sizes = rng.choice([-1, 1], (_SHIFTS, len(rows))) * rng.geometric(0.2, (_SHIFTS, len(rows)))
        for size in sizes:
            inside = stretch == rng.integers(1, stretch[:, -1] + 1)[:, None]
            moved, first = cells + inside * size[:, None], inside.argmax(axis=1)
            proposed = np.minimum(np.maximum(moved, 0), len(rt_path.R) - 1)
            then = log_density(proposed)
            prior = np.log(rt_path.FRESH[proposed[rows, first]] / rt_path.FRESH[cells[rows, first]])
            accept = (proposed == moved).all(axis=1) & (now - then - prior < rng.exponential(size=len(rows)))
            cells[accept], now[accept] = proposed[accept], then[accept]

    def _draw_k(self, children: Ints, reach: Floats, log_prior: Floats) -> Floats:
        cases, children = self.infections[:, self._usual], children[:, self._usual]
        logs = _log1p(reach[:, self._usual, None].astype(np.float32) * self._inverse_ks)
        sums = np.stack([cases, children], axis=1, dtype=np.float32) @ logs
        log_chances = log_prior - self.ks * sums[:, 0] - sums[:, 1] + self._log_rising(cases, children)
        chances = np.exp(log_chances - log_chances.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        self.k_at = self._pick(chances)
        return chances

    def _log_rising(self, cases: Ints, children: Ints) -> Floats:
        """Σ_s log[Γ(k I_s + n_s) / Γ(k I_s) / (k I_s)^n_s] at each k, from a table that grows as needed."""
        if self.counts.reported < 1:
            sizes, at = np.arange(cases.max(initial=0) + 1), cases
        else:
            sizes, at = np.unique(cases[0], return_inverse=True)
        most = children.max(initial=0)
        if len(sizes) > self._rising.shape[0] or most >= self._rising.shape[1]:
            sizes = np.arange(len(sizes) + 10) if self.counts.reported < 1 else sizes
            earlier = np.maximum(np.arange(max(most * 3 // 2 + 2, self._rising.shape[1])) - 1, 0)
            steps = earlier[:, None] / np.maximum(sizes, 1)[:, None, None]
            self._rising = np.log1p(steps.astype(np.float32) * self._inverse_ks).cumsum(axis=1)
        return self._rising[at, children].sum(axis=1)

    def _pick(self, weights: Floats) -> Ints:
        running = weights.cumsum(axis=1)
        return (running >= (1 - self.rng.random((len(running), 1))) * running[:, -1:]).argmax(axis=1)

    def _draw_unreported(self, children: Ints, reach: Floats) -> None:
        """Day by day, propose the unreported cases from their prior, judge by the children, and draw η."""
        rng, counts, k = self.rng, self.counts, self.ks[self.k_at]
        missed, r = 1 - counts.reported, rt_path.R[self.cells]
        given = counts.given + rng.poisson(counts.given * missed / counts.reported, r.shape)
        escape, bars = k[:, None] * np.log1p(reach / k[:, None]), rng.exponential(size=r.shape)
        _, rate = self._momentum_prior(self.infections)
        for day, n in enumerate(children.T):
            expected = self.imports[day] + r[:, day] * self.eta.dot(self.kernel[:, day])
            local = counts.local[day] + rng.poisson(missed * expected)
            both = np.array([self.infections[:, day], local + given[:, day]])
            shape = k * both + 1e-200
            now, then = special.gammaln(shape + n) - special.gammaln(shape) - both * escape[:, day]
            accept = now - then < bars[:, day]
            np.copyto(self.local[:, day], local, where=accept)
            np.copyto(self.infections[:, day], both[1], where=accept)
            own = INDEX_SHAPE if counts.own_index and not day else k * self.infections[:, day]
            self.eta[:, day] = rng.standard_gamma(own + n) / (rate[:, day] + reach[:, day])

    def _trade_and_rescale(self, r: Floats, log_prior: Floats) -> None:
        """Moves that keep the prior of η, judged by the counts alone: parents would hold η and k in place."""
        cases = self.infections[:, self._usual]
        if not cases.size:
            return
        local = self.local.astype(float)

        def log_likelihood(eta: Floats) -> Floats:
            expected = eta.dot(self.kernel) * r + self.imports
            return (local * np.log(expected) - expected).sum(axis=1)

        now = log_likelihood(self.eta)
        for step, bar in enumerate(self.rng.exponential(size=(_TRADES + _RESCALINGS, len(r)))):
            eta, k_at = self.eta.copy(), self.k_at
            if step < _TRADES:
                self._trade(eta[:, self._usual], cases)
            else:
                k_at = self._rescale(eta[:, self._usual], cases)
            then = log_likelihood(eta)
            accept = now - then + log_prior[self.k_at] - log_prior[k_at] < bar
            np.copyto(self.eta, eta, where=accept[:, None])
            np.copyto(now, then, where=accept)
            np.copyto(self.k_at, k_at, where=accept)

    def _trade(self, eta: Floats, cases: Ints) -> None:
        """Two nearby days share their momentum anew. A pair is chosen by its sum, which does not change."""
        rows, k = self.rows, self.ks[self.k_at]
        one = self._pick(eta)
        other = (one + _NEARBY[(self.rng.random(len(rows)) * len(_NEARBY)).astype(int)]) % eta.shape[1]
        mine, theirs, before = cases[rows, one], cases[rows, other], eta[rows, one]
        share, total = self.rng.beta(k * mine + _TINY, k * theirs + _TINY), before + eta[rows, other]
        share = np.where(one == other, 0.5, share)
        eta[rows, one], eta[rows, other] = share * total, (1 - share) * total

    def _rescale(self, eta: Floats, cases: Ints) -> Ints:
        """Another k. kη is a gamma process in k I, so it gains an independent part or keeps a beta share."""
        proposed = self.k_at + _NEARBY[(self.rng.random(len(eta)) * len(_NEARBY)).astype(int)]
        proposed = np.where((proposed >= 0) & (proposed < len(self.ks)), proposed, self.k_at)
        old, new = self.ks[self.k_at, None], self.ks[proposed, None]
        up, down = (new > old)[:, 0], (new < old)[:, 0]
        eta[up] += self.rng.standard_gamma((new - old)[up] * cases[up]) / old[up]
        eta[down] *= self.rng.beta(new[down] * cases[down] + _TINY, (old - new)[down] * cases[down] + _TINY)
        eta *= old / new
        return proposed


def _log1p(values: Floats) -> Floats:
    """By way of `log`, which NumPy vectorises on more processors, plus what rounding took from 1 + x."""
    total = 1 + values
    return np.log(total) + (values - (total - 1)) / total
