"""All that defines a vector problem, checked."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from gpusearch.errors import InputError, brief, unknown
from gpusearch.model.names import as_whole
from gpusearch.model.provenance.record import Provenance
from gpusearch.model.spaces import Space
from gpusearch.model.vector import data as named
from gpusearch.model.vector.diagnosis import Places, check_snippet, find_places, uses_lanes

Function = Callable[[Any], Any]

PLAIN_HOOKS = (
    "objective",
    "violation",
    "repair",
    "cache_build",
    "construct",
    "crossover",
    "mutation",
    "kick",
    "improve",
)
MOVE_HOOKS = ("delta", "violation_delta", "cache_update", "move_at")
RETURNING_HOOKS = ("objective", "violation", "delta", "violation_delta", "kick", "improve")
SHARING_HOOKS = ("cache_build", "cache_update", "kick", "improve")  # These may use `lanes`.
# The names that only one hook sees, and so that data may have if that hook is absent.
OWN_NAMES = {"kick": ("strength", "_strength"), "move_at": ("k", "_number")}
MOST_MOVES = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Model:
    space: Space
    maximize: bool
    data: Mapping[str, NDArray[Any]]
    scratch: Mapping[str, named.Working]
    cache: Mapping[str, named.Working]
    shared: Mapping[str, named.Working]
    move_count: int | None
    snippets: Mapping[str, str]  # By hook, as in "objective" or "delta.swap".
    functions: Mapping[str, Function]  # The objective and the violation, if they are Python.
    provenance: Provenance  # Of those functions.
    on_device: bool = False
    check: bool = False
    places: Places = field(default_factory=dict)


def build_model(
    space: object,
    *,
    data: object = None,
    scratch: object = None,
    cache: object = None,
    shared: object = None,
    move_count: object = None,
    maximize: bool = False,
    on_device: bool = False,
    check: bool = False,
    **hooks: Any,
) -> Model:
    if not isinstance(space, Space):
        raise InputError(
            f"expected Bits(n), Permutation(n) or Integers(n, values), not {brief(space)}"
        )
    taken: set[str] = set()
    given = {name: hook for name, hook in hooks.items() if hook is not None}
    functions = {
        name: given.pop(name) for name in ("objective", "violation") if callable(given.get(name))
    }
    snippets = _snippets(space, given)
    model = Model(
        space,
        bool(maximize),
        named.checked_data(data, taken),
        named.checked_working(scratch, "scratch", taken, named.MOST_STACK_BYTES),
        named.checked_working(cache, "cache", taken, named.MOST_CACHE_BYTES),
        named.checked_working(shared, "shared", taken, named.MOST_CACHE_BYTES),
        _checked_move_count(move_count),
        snippets,
        functions,
        Provenance(functions),
        bool(on_device),
        bool(check),
        find_places(snippets),
    )
    for name, text in snippets.items():
        check_snippet(name, text, name.partition(".")[0] in RETURNING_HOOKS, model.places)
        _check_names(name, text, taken)
    _check_together(model)
    return model


def _checked_move_count(count: object) -> int | None:
    whole = as_whole(count)
    if count is not None and not (whole and 1 <= whole <= MOST_MOVES):
        span = f"from 1 to {MOST_MOVES:,}"
        raise InputError(f"move_count must be a whole number {span}, not {brief(count)}")
    return whole


def given_names(hook: str, text: str) -> dict[str, str]:
    """The names that this snippet sees and others do not, with those that they have in C++."""
    names = dict([OWN_NAMES[hook]]) if hook in OWN_NAMES else {}
    return names | ({"lanes": "_lanes"} if uses_lanes(text) else {})


def _check_names(name: str, text: str, taken: set[str]) -> None:
    hook = name.partition(".")[0]
    if uses_lanes(text) and hook not in SHARING_HOOKS:
        hooks = ", ".join(SHARING_HOOKS)
        raise InputError(f"{name} runs on one lane; only these may use lanes: {hooks}")
    for clash in sorted(taken & given_names(hook, text).keys()):
        raise InputError(f"the name {clash!r} is taken in {name}; choose another")


def _snippets(space: Space, hooks: Mapping[str, Any]) -> dict[str, str]:
    snippets = {}
    for name, hook in hooks.items():
        if name not in MOVE_HOOKS:
            snippets[name] = hook
        elif not isinstance(hook, Mapping):
            example = f'{{"{space._moves[0]}": "..."}}'
            raise InputError(f"{name} must be a dictionary of snippets by move, as in {example}")
        else:
            for move, text in hook.items():
                if move not in space._moves:
                    raise unknown(f"move in {name} for {type(space).__name__}:", move, space._moves)
                snippets[f"{name}.{move}"] = text
    for name, text in snippets.items():
        if not isinstance(text, str):
            raise InputError(
                f"{name} must be the body of a C++ function, as text, not {brief(text)}"
            )
    return {name: re.sub(r"\r\n?", "\n", text) for name, text in snippets.items()}


def _check_together(model: Model) -> None:
    hooks = {name.partition(".")[0] for name in model.snippets}
    if "objective" not in hooks and "objective" not in model.functions:
        raise InputError("a problem needs an objective")
    if model.functions:
        for name in sorted(hooks - {"construct", "crossover", "mutation"}):
            raise InputError(
                f"{name} is C++, which cannot be mixed with a Python {min(model.functions)}"
            )
    for name, needed in (("violation_delta", "violation"), ("cache_update", "cache_build")):
        if name in hooks and needed not in hooks:
            raise InputError(f"{name} needs {needed} too")
    if bool(model.move_count) != ("move_at" in hooks):
        raise InputError("move_count and move_at go together: one counts the moves, one lists them")
    if bool(model.cache) != ("cache_build" in hooks):
        raise InputError("cache and cache_build go together: one names the arrays, one fills them")
    if "repair" in hooks and model.space._packed().itemsize > named.MOST_STACK_BYTES:
        raise InputError(
            f"with a repair, a solution may take at most {named.MOST_STACK_BYTES:,} bytes"
        )
