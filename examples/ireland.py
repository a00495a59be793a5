"""Repeat the analysis of COVID-19 in Ireland by Meagher and Friel (arXiv:2106.12064), from their data."""

import argparse
import hashlib
import http.client
import io
import sys
import urllib.request
import warnings
from pathlib import Path
from typing import Any

import arviz
import numpy as np
import pandas as pd
import rdata
from matplotlib.figure import Figure

import rt_hetero as rh

NAME = "covid_incidence_roi_epidemiological_date"
COMMIT = "5563761c8a5e37f6c4520e997e62a8724f9f96a3"
URL = f"https://raw.githubusercontent.com/jpmeagher/assessEpidemicCurves/{COMMIT}/data/{NAME}.rda"
SHA256 = "2d80c558e928dd3574e3a599739aa8b63732dec364ae11b64c65bdc066695330"

MAIN = "(5, 2.5)"
INTERVALS = {
    f"({mean}, {sd})": rh.GenerationInterval.gamma(mean, sd, max_days=21)
    for mean, sd in ((5, 2.5), (4, 2), (6, 3))
}
SETTINGS: dict[str, Any] = {"seed_days": 5, "import_rate": 1.0}


def download(url: str) -> bytes:
    """The authors' file, checked against its checksum."""
    fix = f"Save {NAME}.rda yourself and pass its path."
    try:
        with urllib.request.urlopen(url, timeout=30) as response:
            content = response.read(1_000_000)
    except (OSError, http.client.HTTPException) as error:
        raise rh.InputError(f"Cannot download {url}: {error}. {fix}") from None
    if hashlib.sha256(content).hexdigest() != SHA256:
        raise rh.InputError(f"{url} did not give the published file: its checksum differs. {fix}")
    return content


def published_curve(content: bytes) -> pd.DataFrame:
    """The centred 7-day mean, rounded, from 29 June to 30 November 2020."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Missing constructor|Unknown file type|Wrong extension")
            table = rdata.read_rda(io.BytesIO(content))[NAME]
        # rdata leaves R's POSIXct as seconds since 1970.
        counts = pd.Series(table["count"].to_numpy(), pd.to_datetime(table["date"].to_numpy(), unit="s"))
    except Exception as error:  # rdata has no error type of its own
        raise rh.InputError(
            f"The file must be the authors' {NAME}.rda, but reading it gave {error!r}."
        ) from None
    days = pd.date_range("2020-06-26", "2020-12-03")
    mean = counts.reindex(days).rolling(7, center=True).mean().round().iloc[3:-3]
    return pd.DataFrame({"date": mean.index, "cases": mean.to_numpy()})


def hdi(draws: np.ndarray, form: str) -> str:
    low, high = arviz.hdi(draws.ravel(), 0.95)
    return f"{low:{form}}–{high:{form}}"


def width_ratio(fit: rh.Fit, reference: rh.Fit) -> str:
    """The median, over the days reliable in both, of one 95% interval's width over the other's."""
    ratio = (fit.rt["upper_95"] - fit.rt["lower_95"]) / (reference.rt["upper_95"] - reference.rt["lower_95"])
    return f"{ratio[(fit.rt['status'] == 'ok') & (reference.rt['status'] == 'ok')].median():.2f}"


def hdi_coverage(fit: rh.Fit, probability: float) -> float:
    """The share of days inside the HDI of their replicates. `predictive_check` uses equal-tailed bands."""
    cases = fit.cases["cases"].to_numpy(dtype=float)
    eta = fit.draws("eta").reshape(-1, len(cases))
    expected = SETTINGS["import_rate"] + np.array([np.convolve(each, fit.gi.pmf) for each in eta])
    replicates = np.random.default_rng(fit.seed).poisson(expected[:, : len(cases)])
    low, high = np.transpose([arviz.hdi(day, probability) for day in replicates.T])
    return float(((low <= cases) & (cases <= high))[SETTINGS["seed_days"] :].mean())


def numbers(methods: dict[str, rh.Fit], intervals: dict[str, rh.Fit], coverage: pd.Series) -> pd.DataFrame:
    """Each published number beside ours. Our ranges are 95% highest-density intervals."""
    fit, homogeneous, wt = methods["heterogeneous"], methods["homogeneous"], methods["wallinga_teunis"]
    k, scale = fit.draws("k"), homogeneous.draws("length_scale")
    rows = [
        ("k", "0.07–0.33", hdi(k, ".3f")),
        ("Length scale, days", "13–18", hdi(fit.draws("length_scale"), ".1f")),
        ("Infections from the top 20%, %", "75–98", hdi(100 * rh.transmission_share(k, 0.2), ".1f")),
        ("Cases who infect nobody, %", "62–82", hdi(100 * rh.non_transmitting_share(k), ".1f")),
        ("Homogeneous length scale, days", "7–13", hdi(scale, ".1f")),
        ("Homogeneous surges a year", "5–8", hdi(365 / (2 * np.pi * scale), ".1f")),
        ("Interval width, homogeneous ÷ heterogeneous", "about 0.6", width_ratio(homogeneous, fit)),
        ("Interval width, Wallinga–Teunis ÷ heterogeneous", "about 0.6", width_ratio(wt, fit)),
        ("Days inside the 95% predictive band, %", "100", f"{100 * coverage[95]:.0f}"),
        ("Days inside the 50% predictive band, %", "86", f"{100 * coverage[50]:.0f}"),
        ("The same, with the band as an HDI, %", "86", f"{100 * hdi_coverage(fit, 0.5):.0f}"),
    ]
    for name, published in (("(4, 2)", "0.33 (0.15)"), (MAIN, "0.18 (0.08)"), ("(6, 3)", "0.12 (0.06)")):
        k = intervals[name].draws("k")
        rows.append((f"Mean (sd) of k, interval {name}", published, f"{k.mean():.3f} ({k.std():.3f})"))
    for name, published in (("(4, 2)", "65–85"), (MAIN, "80–95"), ("(6, 3)", "90–99")):
        share = 100 * rh.transmission_share(intervals[name].draws("k"), 0.2)
        rows.append((f"Appendix: top 20%, interval {name}, %", published, hdi(share, ".1f")))
    return pd.DataFrame(rows, columns=["quantity", "published", "ours"])


def gp_prior(seed: int) -> Figure:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for ax, scale in zip(figure.subplots(1, 3, sharey=True), (10, 17.5, 25), strict=True):
        rh.plot_rt_prior(rh.draw_rt_prior(61, length_scale=scale, pin_ends=True, draws=4000, seed=seed), ax)
        ax.set_title(f"Length scale {scale} days", loc="left", fontsize=10)
        ax.label_outer()
    return figure


def analyse(cases: pd.DataFrame, out: Path, seed: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    sensitivity = rh.sensitivity(cases, INTERVALS, seed=seed, **SETTINGS)
    fit, gi = sensitivity.fits[MAIN], INTERVALS[MAIN]
    others = rh.compare(cases, gi, ["homogeneous", "wallinga_teunis"], seed=seed, window=3, **SETTINGS)
    methods = rh.Comparison({"heterogeneous": fit, **others.fits})
    check = fit.predictive_check()
    table = numbers(methods.fits, sensitivity.fits, check.coverage)

    table.to_csv(out / "numbers.csv", index=False, encoding="utf-8-sig")
    methods.rt.to_csv(out / "rt.csv", index=False)
    figures = {
        "prior_transmission": rh.LogNormal(0, 1).plot_transmission(),
        "predictive_check": check.plot(),
        "joint_posterior": fit.plot_joint(),
        "transmission": fit.plot_transmission(),
        "rt": methods.plot(),
        "prior_rt": gp_prior(seed),
        "sensitivity": sensitivity.plot(),
    }
    for name, figure in figures.items():
        figure.savefig(out / f"{name}.png", dpi=150)
    print(fit.summary(interval="hdi"), table.to_string(index=False), sep="\n\n")
    print(f"\nWrote numbers.csv, rt.csv and {len(figures)} figures to {out}")


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rda", nargs="?", type=Path, help=f"{NAME}.rda (default: download it from GitHub)")
    parser.add_argument("--out", type=Path, default=Path("out/ireland"), help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    arguments = parser.parse_args(argv)
    try:
        content = download(URL) if arguments.rda is None else arguments.rda.read_bytes()
        analyse(published_curve(content), arguments.out, arguments.seed)
    except (rh.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
