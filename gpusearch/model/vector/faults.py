"""Words for what the checking mode finds. Mirrors `Faults` in `snippets.cuh`."""

from collections.abc import Sequence

import numpy as np

from gpusearch.errors import InputError
from gpusearch.model.vector.diagnosis import snippet_error
from gpusearch.model.vector.model import Model

FAULTS = np.dtype(
    [
        ("claimed", np.uint64),
        ("kind", np.int64),
        ("numbers", np.int64, (3,)),
        ("values", np.float64, (2,)),
        ("saw_nan", np.int64),
    ]
)


def describe_fault(fault: np.void, array_names: Sequence[str], model: Model) -> InputError:
    first, second, third = fault["numbers"].tolist()
    claimed, actual = (f"{value:.15g}" for value in fault["values"])
    move = f"for the move i = {first}, j = {second} returned {claimed}"
    if fault["kind"] == 1:
        name = [*array_names, "memory", "x"][first]
        return InputError(f"check: {name} was indexed with {second}, outside 0 to {third - 1}")
    if fault["kind"] == 9:
        return _failed_assertion(fault["numbers"][1:].tobytes(), first, model)
    causes = {
        2: f"x[{first}] was set to {second}, outside 0 to {third - 1}",
        3: f"a snippet left x with a second {second}, at x[{first}], so it is no permutation",
        4: f"the delta {move}, but the objective changes by {actual}",
        5: f"the violation_delta {move}, but the violation changes by {actual}",
        6: f"kick returned {claimed}, but the objective changed by {actual}",
        7: f"improve returned {claimed}, but the objective changed by {actual}",
        8: f"move_at gave i = {first}, j = {second} for k = {third}, which is out of range",
    }
    return InputError(f"check: {causes[int(fault['kind'])]}")


def _failed_assertion(file: bytes, line: int, model: Model) -> InputError:
    hook = file.decode().partition(">")[0]
    names = [name for name in model.snippets if name.partition(".")[0] == hook]
    if len(names) != 1:  # It is a method's step, or several moves have this hook.
        return InputError(f"line {line} of {hook}: an assert failed")
    return snippet_error(names[0], model.snippets[names[0]], line, "an assert failed", model.places)
