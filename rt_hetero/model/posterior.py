"""What an inference method hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._arrays import Floats
from ..diagnostics import Diagnostics


@dataclass(frozen=True)
class Posterior:
    """Draws by name, shaped (chain, draw) or (chain, draw, day), and how far they can be trusted."""

    draws: dict[str, Floats]
    diagnostics: Diagnostics
    sample_stats: dict[str, Any] = field(default_factory=dict)
