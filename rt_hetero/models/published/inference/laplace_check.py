"""Whether the Laplace approximation is within its stated error.

Stein's identity clears most curves cheaply. Where it leaves a doubt, a short run of NUTS measures the error.
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from ....base.arrays import Bools, Floats
from ....base.wording import Message, option
from ....contract.diagnostics import Diagnostics
from ....sampling.chains import Sampling
from ....sampling.posterior import Posterior
from ..density.likelihood import Likelihood
from ..density.radial_basis import SHORTEST_LENGTH_SCALE
from ..rt_prior import informative_sd
from . import laplace, nuts
from .hyperposterior import HyperPosterior


@dataclass(frozen=True)
class Discrepancy:
    """On the worst day: the shift of log R in posterior sds, and how much wider the wider interval is.

    `k` is the shift of log k, in its sds.
    """

    shift: float
    width: float
    k: float = 0.0

    def within(self, other: "Discrepancy") -> bool:
        return self.shift <= other.shift and self.width <= other.width and self.k <= other.k

    def __str__(self) -> str:
        text = f"its Rt may be off by {self.shift:.2f} posterior sd, and its intervals by {self.width:.0%}"
        return text + f"; its k by {self.k:.2f} sd" * (self.k > STATED.k / 2)


STATED = Discrepancy(0.3, 0.5, 0.5)
_NO_DOUBT = Discrepancy(0.25, 0.3)
_FEWEST_EFFECTIVE = 400  # with fewer, a few far hyperparameters hold the weight, as at a peak that was missed
_CHAINS, _DRAWS = 2, 250
_CHANCE = Discrepancy(0.06, 0.05, 0.08)  # the Monte Carlo error of so few draws
_ENOUGH = 2000  # draws of the approximation, for its own Monte Carlo error not to matter
_ROUGH_RHAT, _ROUGH_DIVERGENCES = 1.1, 0.05


def checked(model: Likelihood, hyper: HyperPosterior, asked: Sampling) -> tuple[Posterior, str]:
    """The approximation, and why it cannot be trusted, if it cannot."""
    draws, centre = laplace.draw(model, hyper, asked.chains, asked.draws)
    sd = np.log(draws["R"]).std(axis=(0, 1))
    given = model.setup.amplitude
    informed = sd <= max(informative_sd(given if isinstance(given, float) else draws["amplitude"]), sd.min())
    error = _worst(centre.shift / sd, centre.sd_ratio, informed)
    judge, why_not, advice = "By its own check", "", f"Use {option('inference', 'nuts')}"
    thin = 1 / (hyper.weights**2).sum() < _FEWEST_EFFECTIVE
    if hyper.two_regimes or thin or not error.within(_NO_DOUBT):
        short = replace(asked, chains=_CHAINS, draws=_DRAWS, seed=0, mend=False)
        exact, judge = nuts.sample(model, hyper, short), "Beside a short run of NUTS"
        enough = asked.chains * asked.draws >= _ENOUGH
        rough = draws if enough else laplace.draw(model, hyper, 1, _ENOUGH)[0]
        error, run = _measured(rough, exact.draws, informed), exact.diagnostics
        if not (run.max_rhat <= _ROUGH_RHAT and run.divergences <= _ROUGH_DIVERGENCES * _CHAINS * _DRAWS):
            why_not = "its own check has doubts, and a short run of NUTS mixed too poorly to settle them"
            advice += f", which may be slow, or {option('method', 'nowcast')}"
            if hyper.two_regimes:
                why_not = "both a short and a long length scale suit the curve, and a check by NUTS failed"
                advice = f"Fix {option('length_scale')}, or use {option('method', 'nowcast')}"
        elif not error.within(STATED):
            why_not = str(error)
    problem = Message(f"The Laplace approximation cannot be trusted here: {why_not}.", f"{advice}.")
    problems: list[str] = [problem] if why_not else []
    shortest = float(np.exp(hyper.log_quantile("length_scale", 0.05)))
    if shortest < 1.1 * SHORTEST_LENGTH_SCALE and "length_scale" in model.hypers.priors:
        problems.append(nuts.outside_range(shortest))
        why_not = why_not or f"its length scale went to {shortest:.2g} days"
    notes = [] if problems else [f"This is the Laplace approximation. {judge}, {error}."]
    return Posterior(draws, Diagnostics(problems=problems, notes=notes)), why_not


def _worst(shift: Floats, ratio: Floats, days: Bools) -> Discrepancy:
    with np.errstate(all="ignore"):
        return Discrepancy(
            float(np.abs(shift[days]).max()), float(np.expm1(np.abs(np.log(ratio[days])).max()))
        )


def _measured(rough: Mapping[str, Floats], exact: Mapping[str, Floats], days: Bools) -> Discrepancy:
    """From medians and 95% intervals, less what chance adds to the largest of many gaps."""

    def gaps(name: str) -> tuple[Floats, Floats]:
        logs = [np.log(np.atleast_3d(each[name])) for each in (rough, exact)]
        ours, theirs = (np.quantile(each, [0.025, 0.5, 0.975], axis=(0, 1)) for each in logs)
        with np.errstate(all="ignore"):
            return (ours[1] - theirs[1]) / logs[1].std(axis=(0, 1)), np.ptp(ours, 0) / np.ptp(theirs, 0)

    worst = _worst(*gaps("R"), days)
    k = float(np.abs(gaps("k")[0][0])) if np.ptp(rough.get("k", 0)) else 0.0
    return Discrepancy(
        *(max(a - b, 0.0) for a, b in zip((worst.shift, worst.width, k), astuple(_CHANCE), strict=True))
    )
