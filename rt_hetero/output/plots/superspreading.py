"""What k means, how it trades off with the length scale, and what the prior expects of Rt."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter
from scipy import ndimage, special

from ...base.arrays import Floats
from ...base.errors import InputError
from ...contract.fit import FitData
from ...epidemic.dispersion.superspreading import transmission_share
from ...epidemic.priors import LogNormal
from ..dispersion import dispersion_draws, quoted_k, quotes_evidence
from ..words import why_no_k
from . import captions, style
from .rt import finish

_LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
_BLUE = style.PALETTE[0]


def plot_transmission(source: FitData | LogNormal, ax: Any = None) -> Figure:
    """T_k(q) over all q, under a fit's posterior or a prior."""
    if isinstance(source, LogNormal):
        k = np.exp(np.clip(source.mu + source.sigma * special.ndtri(_LEVELS), -700, 700))
        title = f"Prior: log k ~ N({source.mu:.3g}, {source.sigma:.3g}²)"
    else:
        quoted, title = dispersion_draws(source), captions.label(source, with_quantity=False)
        k = np.quantile(_k(source) if quoted is None else quoted, _LEVELS)
        title += ", by the model's own k: no verdict backs it" * (quoted is None)
    ax = style.one_axes(ax, 6, 5)
    # T falls as k rises, so the quantiles of k give those of T. The curve is steepest near q = 0.
    q = np.linspace(0, 1, 201) ** 3
    high, upper, median, lower, low = transmission_share(k[:, None], q)
    ax.plot(q, median, color=_BLUE, label="Median")
    if k[0] < k[-1]:
        ax.fill_between(q, lower, upper, color=_BLUE, alpha=0.35, linewidth=0, label="50% equal-tailed")
        ax.fill_between(q, low, high, color=_BLUE, alpha=0.17, linewidth=0, label="95% equal-tailed")
    ax.plot([0, 1], [0, 1], color=style.MUTED, linestyle=":", label="All equally infectious")
    ax.axvline(0.2, color=style.GREY, linewidth=0.8, zorder=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1.01), xlabel="Most infectious share of cases", ylabel="Share of infections")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right", frameon=False, fontsize=8.5)
    return finish(ax, title, [] if isinstance(source, LogNormal) else [source])


def plot_joint(fit: FitData, ax: Any = None) -> Figure:
    """The draws of k against those of the length scale, or else of Rt's daily step, with both margins."""
    pace = fit.model.pace
    if "k" in fit.samples and pace not in fit.samples:
        raise InputError(
            f"{fit.method} does not estimate how fast Rt changes, so there is no joint posterior with k. Use "
            "plot_transmission() for k alone."
        )
    steps = pace == "step_sd"
    k, scale = _k(fit).ravel(), fit.draws(pace).ravel()
    for name, values in (("k", k), (pace, scale)):
        if np.ptp(values) == 0:
            raise InputError(
                f"{name} is fixed at {values[0]:g}, so there is no joint posterior. Give a prior."
            )
    ax = style.one_axes(ax, 6, 5)
    ax.set(xscale="log" if steps else "linear", yscale="log")
    ax.plot(scale, k, ".", color=_BLUE, alpha=0.25, markersize=3, markeredgewidth=0, rasterized=True)
    # The last fifth of each axis is left free for a margin.
    scale = np.log(scale) if steps else scale
    span = [(v.min() - 0.05 * np.ptp(v), v.max() + 0.2 * np.ptp(v)) for v in (scale, np.log(k))]
    counts, x, y = np.histogram2d(scale, np.log(k), bins=60, range=span)
    x, y = np.exp(x) if steps else x, np.exp(y)
    density = ndimage.gaussian_filter(counts, 1.5)
    ranked = np.sort(density, axis=None)
    heights = np.unique(ranked[np.searchsorted(ranked.cumsum(), ranked.sum() * np.array([0.05, 0.5]))])
    ax.contour(
        (x[1:] + x[:-1]) / 2, np.sqrt(y[1:] * y[:-1]), density.T, heights, colors=style.INK, linewidths=0.9
    )
    look: dict[str, Any] = {"baseline": 1, "fill": True, "color": style.GREY, "alpha": 0.7}
    across, up = (1 - 0.11 * margin / margin.max() for margin in (counts.sum(1), counts.sum(0)))
    ax.stairs(across, x, transform=ax.get_xaxis_transform(), **look)
    ax.stairs(up, y, orientation="horizontal", transform=ax.get_yaxis_transform(), **look)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), ylabel="Dispersion k in this model")
    ax.set_xlabel("Daily step of log Rt (step_sd)" if steps else "Length scale (days)")
    if steps:
        plain_log_ticks(ax.xaxis, x[-1] / x[0])
    plain_log_ticks(ax.yaxis, y[-1] / y[0])
    title = "Posterior draws; contours hold about 50% and 95%"
    return finish(ax, title + f". The k to quote is {quoted_k(fit)}" * quotes_evidence(fit), [fit])


def _k(fit: FitData) -> Floats:
    if "k" not in fit.samples and (why := why_no_k(fit)):
        raise InputError(f"This fit has no k to plot, as {why}. Fit the counts of an outbreak for k.")
    return fit.draws("k")


def plot_curves(curves: Floats, ax: Any = None) -> Figure:
    """Draws of Rt, as (draw, day), on the log scale on which the prior is symmetric."""
    ax = style.one_axes(ax, 7, 4)
    days = np.arange(1, curves.shape[1] + 1)
    low, median, high = np.quantile(curves, [0.025, 0.5, 0.975], axis=0)
    ax.plot(days, median, color=style.INK, label="Median", zorder=3)
    ax.fill_between(days, low, high, color=style.GREY, alpha=0.3, linewidth=0, label="95% of draws")
    for curve, colour in zip(curves, style.PALETTE[:5], strict=False):
        ax.plot(days, curve, color=colour, linewidth=1)
    ax.set(yscale="log", xlabel="Day", ylabel="Prior Rt")
    ax.margins(x=0)
    plain_log_ticks(ax.yaxis, high.max() / low.min())
    ax.legend(loc="upper right", edgecolor="none", fontsize=8.5)
    return finish(ax, "", [])


def plain_log_ticks(axis: Axis, ratio: float, steps: Sequence[int] = (1, 2, 5)) -> None:
    axis.set_major_locator(LogLocator(subs=steps if ratio < 1000 else (1,)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
