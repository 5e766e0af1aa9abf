"""The descents that `multistart`, `ils` and `memetic` are made of."""

import dataclasses

from gpusearch.errors import InputError
from gpusearch.methods.local.strategy import Strategy
from gpusearch.model.encoding import Encoding
from gpusearch.model.vector.encoding import VectorEncoding

STRETCH = 256  # The moves that one step of a descent scans, as in `descent.cuh`.


def check_descent(encoding: Encoding, improvement: str, name: str) -> None:
    has_own = isinstance(encoding, VectorEncoding) and encoding.has_hook("improve")
    if improvement == "own" and not has_own:
        raise InputError(f"{name}=own needs a problem with the hook improve").about(name)


def with_descent(strategy: Strategy, improvement: str) -> Strategy:
    """For a strategy that includes the part `descent`."""
    header = "own_descent" if improvement == "own" else "descent"
    return dataclasses.replace(
        strategy,
        parts={"descent": f"methods/local/{header}.cuh"},
        defines={"IMPROVEMENT": improvement, "NUMBERED_MOVES": 1},
    )
