"""`nowcast`: today's instantaneous Rt, from counts that are delayed, noisy and still coming in."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...backends.engines import engine
from ...base.arrays import Floats
from ...base.cores import keep_freed_memory, single_threaded_blas
from ...base.errors import EstimatorError, InputError
from ...base.late import np
from ...base.wording import Message, option
from ...contract.diagnostics import Diagnostics
from ...contract.estimator import Estimate, Estimator
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval, mean_in_days
from ...epidemic.reports import Reports
from . import notes as stan_notes
from .options import NowcastOptions, check_shared, sampling

if TYPE_CHECKING:
    from ...models.realtime.density import Density
    from ...models.realtime.frames import StreamFrame
    from ...models.realtime.laplace.posterior import Approximation
    from ...models.realtime.parts.part import Part

_LONGEST_FOR_NUTS = 400  # days: its cost grows with their square


class Nowcast(Estimator):
    name = "nowcast"
    quantity = "instantaneous"
    description = "Today's Rt and k, allowing for delays, late reports and uneven reporting"
    options = NowcastOptions
    handles = (
        "imports",
        "missing_days",
        "weekly",
        "totals",
        "late_reports",
        "uncertain_interval",
        "streams",
        "denominator",
    )

    def why_unavailable(self) -> str | None:
        return engine("stanli").why_unavailable()

    def resolve(
        self, curve: Curve, gi: GenerationInterval, options: NowcastOptions
    ) -> tuple[NowcastOptions, list[str]]:
        if not isinstance(options.population, dict):
            return options, []
        if curve.region not in options.population:
            raise InputError(
                f"{option('population')} has no number for the region {curve.region!r}. Add it, or give one "
                "number."
            )
        return options.model_copy(update={"population": options.population[curve.region]}), []

    def check(self, curve: Curve, gi: GenerationInterval, options: NowcastOptions) -> None:
        check_shared(curve, options)
        reports = Reports.of(curve)
        used = np.flatnonzero(np.cumsum(reports.totals(np.nan_to_num(curve.cases))) > 0)
        if len(used) < 4:
            raise InputError(
                f"nowcast needs four reports or more from the first case on, and there are {len(used)}. Add "
                "more days."
            )
        days = reports.last[-1] - reports.first[used[0]] + 1
        if curve.delay is not None and options.delay is not None and curve.delay != options.delay:
            raise InputError(f"The stream has a delay, and {option('delay')} gives another. Keep one.")
        for delay in (curve.delay or options.delay, *(each.delay for each in curve.streams.values())):
            if delay is not None and delay.mean + 2 * delay.sd >= days:
                raise InputError(
                    f"{option('delay')} is too long for the curve: its mean is {delay.mean:.3g} days and "
                    f"its sd {delay.sd:.3g}, and the reports span {days} days from "
                    f"{curve.day(reports.first[used[0]])}. Add more days, or check that the delay is in days."
                )
        _check_infections(curve, options)

    def parts(self, options: NowcastOptions) -> list[Part]:
        """Those of the model. A subclass can add its own."""
        from .realtime import usual_parts

        return usual_parts(options)

    def pool(
        self, curves: Mapping[str, Curve], gi: GenerationInterval, options: Mapping[str, NowcastOptions]
    ) -> dict[str, NowcastOptions]:
        from .pooling import shared_among

        first = next(iter(options.values()))
        if first.inference == "nuts":
            raise InputError(
                "NUTS cannot pool regions, as its Stan program lacks their common trend. Leave out "
                f"{option('inference', 'nuts')}."
            )
        with single_threaded_blas():
            shared = shared_among(curves, gi, options, self.parts(first))
        return {name: options[name].sharing(shared[name]) for name in curves}

    def estimate(self, curve: Curve, gi: GenerationInterval, options: NowcastOptions, seed: int) -> Estimate:
        from ...contract.samples import Samples, after_constants
        from ...models.realtime.laplace.check import why_k_is_rough, why_unfit
        from ...sampling.posterior import Posterior, averaged
        from . import nowcast_notes
        from .realtime import density_of, fitted_days
        from .rounding import rounded
        from .verdict import weigh

        keep_freed_memory()
        whole, curve, parts, evidence = curve, fitted_days(curve, options), self.parts(options), None
        with single_threaded_blas():
            density = density_of(whole, gi, options, parts, options.shared)
            no_nuts = _why_no_nuts(density, len(curve), options)
            found = _approximate(density, options.chains * options.draws, seed)
            why_not = why_unfit(found)
            rough = why_k_is_rough(density, found)  # On such counts NUTS takes minutes, and often fails.
            falls_back = options.inference == "auto" and why_not and not no_nuts and not rough
            exact = options.inference == "nuts" or falls_back

            def infer(member: GenerationInterval, draws: int, seed: int, fits: int) -> Posterior:
                own = density if member is gi else density_of(whole, member, options, parts, options.shared)
                laplace = found if member is gi else _approximate(own, options.chains * draws, seed)
                stats: dict[str, Any] = {}
                theta, series, checks = laplace.theta, laplace.series, Diagnostics()
                if exact:
                    from ...models.realtime.nuts import sample as nuts

                    asked = sampling(options, draws, seed, fits)
                    theta, series, checks, stats = nuts.sample(own, laplace, asked)
                kept = own.draws(curve, theta, series, np.random.default_rng([seed, 0xC0]))
                by_chain = {name: x.reshape(options.chains, -1, *x.shape[1:]) for name, x in kept.items()}
                return Posterior(by_chain, checks, stats)

            posterior, hypers = averaged(infer, gi, options.draws, seed), density.hypers
            draws, checks = posterior.draws, posterior.diagnostics
            problems, notes, cautions = list(checks.problems), list(checks.notes), []
            if falls_back:
                notes.insert(0, stan_notes.went_to_nuts(why_not))
            elif why_not and not exact:
                other = f", or {option('method', 'outbreak')} for an outbreak's daily counts" * bool(rough)
                advice = no_nuts or f"Use {option('inference', 'nuts')}{other}."
                problems.append(
                    Message(f"The Laplace approximation cannot be trusted here: {why_not}.", advice)
                )
            elif not exact:
                notes.append("This is the Laplace approximation, which passed its own check.")
                if rough:
                    notes.append(nowcast_notes.rough_k(rough))
            notes += nowcast_notes.assumed(whole, curve, options, density.model)
            if "k" in hypers.at:
                learnt = hypers.learnt(found.hypers.theta[:, hypers.at["k"]], found.hypers.weights)
                if exact or why_not:  # the approximation's own sample of k is then no guide
                    log_k = np.log(draws["k"]).ravel()
                    learnt = hypers.learnt(log_k, np.full(len(log_k), 1 / len(log_k)))
                evidence = weigh(curve, gi, options, learnt, (density, found.hypers)).unless(bool(problems))
                notes += stan_notes.little_learnt(curve, *learnt)
            if curve.kind == "count":
                cautions += stan_notes.smoothing(Reports.of(curve), has_k="k" in hypers.at)

        caveats, earlier = nowcast_notes.disagreements(curve, draws), whole.cases[: len(whole) - len(curve)]
        uninformed = density.model.uninformed(draws["R"], draws["infections"], gi)
        seen = np.max([_seen(frame) for _, frame in density.streams], axis=0)[-len(curve) :]
        leading = {"R": earlier * np.nan, "completed": earlier}
        return Estimate(
            draws=Samples(after_constants(rounded(draws, density.model), leading, np.zeros(len(earlier)))),
            seed_days=len(earlier)
            + int(np.argmax(curve.cases > 0))
            + (options.seed_days or mean_in_days(gi)),
            censored=np.pad(seen < 0.5, (len(whole) - len(seen), 0)),
            low_information=np.pad(uninformed, (len(earlier), 0)),
            diagnostics=dataclasses.replace(
                checks, problems=problems, cautions=cautions + caveats, notes=notes, caveats=caveats
            ),
            sample_stats=posterior.sample_stats,
            evidence=evidence,
            model=density.model,
        )


def _check_infections(curve: Curve, options: NowcastOptions) -> None:
    """Options about single infections need counts of them."""
    given = [
        name for name in ("k", "offspring") if name in options.model_fields_set and getattr(options, name)
    ]
    if given and (options.endemic or curve.kind != "count"):
        what = (
            f"With {option('endemic', True)} the counts" if options.endemic else f"Values of a {curve.kind}"
        )
        raise InputError(f"{what} say nothing of k, so the model has none. Leave out {option(given[0])}.")
    if isinstance(people := options.population, int | float):
        if curve.kind != "count":
            raise InputError(
                f"{option('population')} needs counts, as a {curve.kind} does not say how many are infected. "
                "Leave it out."
            )
        if (infected := np.nansum(curve.cases) / options.reporting_probability) > people:
            raise InputError(
                f"{option('population')} cannot be below the number infected, but it is {people:,.0f} and "
                f"the counts stand for {infected:,.0f} infections. Correct it, or leave it out if people are "
                "infected more than once."
            )


def _why_no_nuts(density: Density, days: int, options: NowcastOptions) -> str:
    """Why NUTS is no way out, as a sentence, or nothing. Where it was asked for and cannot run, refuse."""
    from ...models.realtime.nuts.data import lacking

    if absent := lacking(density):
        reason = f"NUTS cannot fit this model, as its Stan program lacks {', '.join(map(repr, absent))}."
        if options.inference == "nuts":
            raise InputError(f"{reason} Use {option('inference', 'laplace')}.")
        return reason
    return "NUTS would take hours on so many days, so fit the last months alone." * (days > _LONGEST_FOR_NUTS)


def _approximate(density: Density, draws: int, seed: int) -> Approximation:
    from ...models.realtime.laplace.posterior import approximate

    try:
        return approximate(density, draws, seed)
    except np.linalg.LinAlgError as error:
        raise EstimatorError(
            f"The model cannot be fitted to this curve: {error}. Check the counts for typing errors, and the "
            "generation interval."
        ) from None


def _seen(stream: StreamFrame) -> Floats:
    """For each of the model's days, the share of its infections whose reports are due and in."""
    by_day = np.minimum(stream.completeness[stream.reports.of_day], 1)
    by_day[stream.reports.last[-1] + 1 :] = 0
    return np.correlate(np.r_[by_day, np.zeros(len(stream.delay) - 1)], stream.delay, "valid")
