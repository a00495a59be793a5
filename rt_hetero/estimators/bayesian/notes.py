"""The notes and cautions that the Bayesian methods share."""

from collections.abc import Iterator

from ...epidemic.curve import Curve
from ...epidemic.reports import Reports

_LEARNT_LITTLE = 0.3


def went_to_nuts(why_not: str) -> str:
    return f"The Laplace approximation failed its own check ({why_not}), so this is NUTS."


def smoothing(reports: Reports, has_k: bool) -> list[str]:
    from ...models.shared.signs import looks_smoothed

    effect = "k is then biased upwards" if has_k else "The intervals may then be too narrow"
    return looks_smoothed(reports) * [
        f"The curve looks smoothed, as by a moving average. {effect}, and reporting noise can no longer be "
        "told from transmission. Raw counts are better."
    ]


def little_learnt(curve: Curve, shift: float, contraction: float) -> Iterator[str]:
    if contraction < _LEARNT_LITTLE and abs(shift) < 1:
        source = "Weekly totals cannot inform k" if curve.period > 1 else "These data say little about k"
        yield f"{source} in the model behind this Rt: its own k is mostly the prior's."
