"""A delay in whole days: from infection to a count's date, or from that date to its report."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.arrays import ArrayLike, Floats
from ...base.checks import positive
from ...base.errors import InputError
from ...base.late import np, special
from .lags import MAX_LAG, Lags, checked_pmf, gamma_excess
from .published_delays import find_delay

# The mass cut from the tail of a distribution: a model's cost grows with the square of the longest lag.
_TAIL = 1e-3


class Delay(Lags):
    """A probability mass function from lag 0. Build one with `gamma`, `lognormal`, `from_pmf` or `named`.

    `a + b` is the delay of one followed by the other. A distribution, and a sum, ends where less than 1 in
    1,000 delays is longer, and keeps its mean.
    """

    def __init__(self, pmf: ArrayLike) -> None:
        self._pmf = np.trim_zeros(checked_pmf(pmf, "A delay"), "b")

    @classmethod
    def named(cls, name: str) -> Delay:
        """A published delay, such as "mpox-incubation", in any case. `delays()` lists them."""
        found = find_delay(name)
        return (cls.gamma if found.family == "gamma" else cls.lognormal)(found.mean, found.sd)

    @classmethod
    def from_pmf(cls, pmf: ArrayLike) -> Delay:
        """From probabilities for lags 0, 1, 2, ... days, which sum to 1."""
        return cls(pmf)

    @classmethod
    def gamma(cls, mean: float, sd: float) -> Delay:
        """A gamma distribution with this mean and sd in days, from a uniform time within the first day."""
        mean, sd = positive("A delay's mean", mean), positive("A delay's sd", sd)
        with np.errstate(all="ignore"):
            excess = gamma_excess(_lags(), np.float64(mean / sd) ** 2, sd * sd / mean)
        return cls(_discretised(excess, mean, sd))

    @classmethod
    def lognormal(cls, mean: float, sd: float) -> Delay:
        """A log-normal distribution. `mean` and `sd` are in days, not on the log scale."""
        mean, sd = positive("A delay's mean", mean), positive("A delay's sd", sd)
        with np.errstate(all="ignore"):
            sigma = np.sqrt(np.log1p(np.float64(sd / mean) ** 2))
            lags = _lags()
            z = np.log(mean / lags) / sigma
            excess = mean * special.ndtr(z + sigma / 2) - lags * special.ndtr(z - sigma / 2)
        return cls(_discretised(excess, mean, sd))

    def __add__(self, other: Delay | Sequence[float]) -> Delay:
        after = checked_delay(other, "What is added to a delay")
        return Delay(_shortened(np.convolve(self._pmf, after.pmf), self.mean + after.mean))

    def __radd__(self, other: Sequence[float] | int) -> Delay:
        return self if isinstance(other, int) and other == 0 else self + other  # type: ignore[operator]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Delay) and np.array_equal(self._pmf, other._pmf)

    def __hash__(self) -> int:
        return hash(self._pmf.tobytes())

    def __repr__(self) -> str:
        return f"Delay(mean={self.mean:.3g}, sd={self.sd:.3g}, max_days={self.max_days})"


def checked_delay(value: object, name: str) -> Delay:
    """`value` itself, or the delay whose pmf from lag 0 it lists. `name` is the argument's."""
    if isinstance(value, Delay):
        return value
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1:
        return Delay(checked_pmf(value, name))
    raise InputError(
        f"{name} must be a Delay, or its probabilities from lag 0, not {value!r:.60}. Pass "
        "Delay.gamma(mean, sd), Delay.lognormal(mean, sd), or a list such as [0.5, 0.3, 0.2]."
    )


def _lags() -> Floats:
    return np.arange(MAX_LAG + 2.0)


def _discretised(excess: Floats, mean: float, sd: float) -> Floats:
    """From E[(X − s)₊] at lags s ≥ 0. Its second difference is the chance of ⌊U + X⌋ = s, U uniform."""
    pmf = np.maximum(np.diff(np.r_[mean + 1, excess], 2), 0)
    if not pmf.sum() >= 1 - _TAIL:
        raise InputError(
            f"A delay may reach {MAX_LAG} days at most, and one with a mean of {mean:g} and an sd of {sd:g} "
            "does not fit. Check that both are in days."
        )
    return _shortened(pmf, mean)


def _shortened(pmf: Floats, mean: float) -> Floats:
    """Without its tail, and tilted by 1 + b (s − its mean) to have the given mean again."""
    kept = pmf[: max(2, int(np.searchsorted(np.cumsum(pmf), 1 - _TAIL)) + 1)]
    kept = np.where(kept < 1e-12, 0.0, kept / kept.sum())
    lags = np.arange(len(kept))
    centred = lags - lags @ kept
    variance = centred**2 @ kept
    tilt = 1 + (mean - lags @ kept) / variance * centred if variance > 1e-9 else np.zeros(1)
    return kept * tilt if np.abs(tilt - 1).max() < 0.5 else kept
