"""How many digits a `nowcast` fit keeps of each of its draws."""

import dataclasses
from collections.abc import Mapping

from ...base.arrays import Floats
from ...contract.packed import Packed, packed
from ...models.realtime.model import RealTime
from ...models.realtime.parts.susceptibles import Susceptibles

# Steps of the grid to an sd. With n of them, rounding widens a distribution by 1 / (24 n²): 0.5% for 3.
# Rt is what users read, also as a change between days. Series that are not named here are kept exactly.
_PARAMETER = 32
_STEPS = {
    "R": (12, 3),
    "completeness": (12, 0),
    **dict.fromkeys(("infections", "eta", "expected"), (3, 0)),
    **dict.fromkeys(("trend", "common_trend", "weekday", "drift", "log_ratio"), (3, 0)),
}


def rounded(draws: Mapping[str, Floats], model: RealTime) -> dict[str, Packed | Floats]:
    """Done once, as the fit is made, so that it is the same before it is saved and after."""
    kept = {
        name: packed(each, _PARAMETER)
        if each.ndim == 2
        else packed(each, *_STEPS.get(name.rpartition(".")[2], ()))
        for name, each in draws.items()
    }
    for part in model.transmission.parts:
        if type(part) is Susceptibles and isinstance(infections := kept["infections"], Packed):
            kept[part.name] = dataclasses.replace(infections, taken_from=float(part.population))
    return kept
