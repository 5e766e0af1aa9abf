"""Crossovers and mutations by name."""

from gpusearch.errors import unknown
from gpusearch.model.encoding import Defines
from gpusearch.model.spaces import Permutation
from gpusearch.model.vector.encoding import VectorEncoding

# Each name's `Crossover` and `Pattern` in `kernels/model/crossover.cuh`.
_PATTERNS = {"uniform": "uniform", "one-point": "one_point", "two-point": "two_point"}
_MASKED = {name: ("masked", pattern) for name, pattern in _PATTERNS.items()}
_FOR_PERMUTATIONS = {
    **{f"pmx-{name}": ("pmx", pattern) for name, pattern in _PATTERNS.items()},
    **{f"ox-{name}": ("order", pattern) for name, pattern in _PATTERNS.items()},
    "cx-uniform": ("cycle", "uniform"),
    "cx-one": ("cycle", "one_point"),
    "cx-alternating": ("cycle", "alternating"),
    "position": ("position", "uniform"),
}
_SHORT_NAMES = {"pmx": "pmx-two-point", "ox": "ox-two-point", "cx": "cx-uniform"}

CROSSOVER_HELP = "uniform, one-point or two-point; for permutations pmx, ox, cx, position, ..."
MUTATION_HELP = "flip, reassign, swap, insert or reverse"


def _crossovers(encoding: VectorEncoding) -> dict[str, tuple[str, str]]:
    own = {"own": ("own", "uniform")} if encoding.has_hook("crossover") else {}
    return own | (_FOR_PERMUTATIONS if isinstance(encoding.space, Permutation) else _MASKED)


def choose_operators(
    encoding: VectorEncoding, crossover: str | None, mutation: str | None, move: str | None
) -> tuple[str, str]:
    """The problem's own if it has any. Otherwise those that keep what the move cares about:
    positions for a swap, and order for an insertion or a reversal."""
    crossovers = _crossovers(encoding)
    mutations = ["own"] * encoding.has_hook("mutation") + list(encoding.space._mutations)
    move = move or next(iter(encoding.neighborhoods))
    mutation = (mutation or encoding.suggested.get("mutation") or "").lower()
    mutation = mutation or ("own" if "own" in mutations else move)
    by_move = {"swap": "position", "insert": "ox-uniform", "reverse": "ox-two-point"}
    fitting = by_move.get(mutation, "position") if "position" in crossovers else "uniform"
    crossover = (crossover or encoding.suggested.get("crossover") or "").lower()
    crossover = crossover or ("own" if "own" in crossovers else fitting)
    if _SHORT_NAMES.get(crossover, crossover) not in crossovers:
        raise unknown("crossover", crossover, crossovers).about("crossover")
    if mutation not in mutations:
        raise unknown("mutation", mutation, mutations).about("mutation")
    return _SHORT_NAMES.get(crossover, crossover), mutation


def operator_defines(
    encoding: VectorEncoding, crossover: str | None, mutation: str | None, move: str | None = None
) -> Defines:
    crossover, mutation = choose_operators(encoding, crossover, mutation, move)
    kind, pattern = _crossovers(encoding)[crossover]
    return {"CROSSOVER": kind, "PATTERN": pattern, "MUTATION": mutation}
