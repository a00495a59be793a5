"""Is the sampler of `outbreak` exact, and how fast is it?

    python -m benchmarks.outbreaks.sampler ranks [CURVES [SHARE_REPORTED]]
    python -m benchmarks.outbreaks.sampler time [OUTBREAKS_FOR_EACH_K]

`ranks` draws curves from the sampler's own prior. The truth's rank among the posterior draws must then be
uniform. Keeping only curves of a certain size does not change that, as it depends on the counts alone.
"""

import sys
import time
import warnings

import numpy as np
from scipy import stats

import rt_hetero as rh
from rt_hetero.contract.evidence import LOG_K, LOG_PRIOR
from rt_hetero.models.outbreak import rt_path
from rt_hetero.models.outbreak.sampler import Effort, sample

from .simulator import outbreak

DAYS, IMPORT_RATE, FEWEST, MOST = 40, 0.01, 20, 500


def from_prior(pmf: np.ndarray, reported: float, rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    while True:
        k = np.exp(rng.choice(LOG_K, p=np.exp(LOG_PRIOR)))
        first = rng.choice(rt_path.R, 1, p=rt_path.FRESH)
        r = np.r_[first, rt_path.continued(first, DAYS - 1, rng)[0]]
        cases, eta, force = np.zeros(DAYS), np.zeros(DAYS), np.zeros(DAYS + len(pmf))
        for day in range(DAYS):
            mean = min(IMPORT_RATE / reported + r[day] * force[day], 1e6) if day else 1 / reported
            cases[day] = rng.poisson(reported * mean) if day else 1
            eta[day] = rng.gamma(k * (cases[day] + rng.poisson((1 - reported) * mean))) / k
            force[day : day + len(pmf)] += eta[day] * pmf
        if FEWEST <= cases.sum() <= MOST and np.abs(np.log(r)).max() < 3:
            return cases, {"k": k * np.exp(rng.uniform(-0.1, 0.1)), "R": r, "eta": eta}


def judged(of: dict) -> dict:
    return {
        "k": of["k"],
        "Rt on day 10": of["R"][..., 9],
        "Rt on day 25": of["R"][..., 24],
        "Rt on the last day": of["R"][..., -1],
        "all momentum": of["eta"].sum(axis=-1),
    }


def ranks(curves: float = 100, reported: float = 1.0) -> None:
    pmf, found = rh.GenerationInterval.gamma(4.7, 2.9).pmf, []
    for number in range(int(curves)):
        cases, truth = from_prior(pmf, reported, np.random.default_rng([number, round(100 * reported)]))
        # The shortest run, without checks, so that a warm-up that is too short would show.
        effort = Effort(draws=250, ess=0, rhat=np.inf, rt=False)
        draws = judged(sample(cases, None, IMPORT_RATE, pmf, reported, number, effort).draws)
        found.append([(draws[name] < value).mean() for name, value in judged(truth).items()])
    for name, each in zip(draws, np.transpose(found), strict=True):
        fifths, inside = np.histogram(each, 5, (0, 1))[0], (np.abs(each - 0.5) < 0.45).mean()
        print(
            f"{name}: fifths {fifths}, KS p {stats.kstest(each, 'uniform').pvalue:.2f}, in 90% {inside:.0%}"
        )


def timed(each: float = 4) -> None:
    """Processor time of the whole fit, with its verdict, until R-hat and the effective sample size pass."""
    warnings.simplefilter("ignore")
    seconds = []
    for k in (0.03, 0.1, 0.3, 1, np.inf):
        for number in range(int(each)):
            made, start = outbreak(k, number), time.process_time()
            fit = rh.estimate_rt(made.cases, rh.GenerationInterval.gamma(*made.interval), "outbreak", seed=1)
            seconds.append(time.process_time() - start)
            checks, cases = fit.diagnostics, made.cases["cases"]
            print(
                f"k {k}, {cases.sum()} cases, {len(cases)} days: {seconds[-1]:.1f} s, ESS "
                f"{checks.min_ess:.0f}, R-hat {checks.max_rhat:.3f}",
                flush=True,
            )
    print(f"median {np.median(seconds):.1f} s, longest {max(seconds):.1f} s")


if __name__ == "__main__":
    {"ranks": ranks, "time": timed}[sys.argv[1]](*map(float, sys.argv[2:]))
