"""Two ways to run the same Stan programs, behind one small interface."""

from . import cmdstan, stanli
from .interface import Engine, Run, Samples

__all__ = ["Engine", "Run", "Samples", "engine"]


def engine(name: str) -> Engine:
    engines: dict[str, Engine] = {"stanli": stanli, "cmdstan": cmdstan}
    return engines[name]
