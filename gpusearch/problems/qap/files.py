"""QAPLIB's layout, which is n and then two matrices; and random instances."""

from dataclasses import dataclass

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.text import Text
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.qap.problem import MOST_FACILITIES, QAP
from gpusearch.settings.options import Options, option


def read_assignment(text: Text) -> list[QAP]:
    stream = NumberStream(text)
    size = stream.take(1, "the number of facilities", titled=True)
    (n,) = size.whole("the number of facilities").tolist()
    size.refuse(
        (size.values < 1) | (size.values > MOST_FACILITIES),
        "the number of facilities",
        f"is not from 1 to {MOST_FACILITIES:,}",
    )
    # Some collections add the optimum, or a flag and the optimum, to the first line.
    beside = stream.left_on_line() if stream.line == size.lines[0] else 0
    stream.position += beside if beside in (1, 2) and stream.count > 3 else 0
    matrices = [
        [stream.take(n, f"row {row + 1} of the {which} matrix").values for row in range(n)]
        for which in ("first", "second")
    ]
    stream.finish(f"two matrices of {n} rows")
    try:
        return [QAP(*matrices, name=text.path.stem)]
    except InputError as error:
        raise text.error(None, str(error)) from None


def format_assignment(problem: QAP, suffix: str) -> str:
    blocks = (
        "".join(" ".join(map(str, row)) + "\n" for row in matrix.tolist())
        for matrix in (problem.flow, problem.distance)
    )
    return "\n".join([f"{len(problem.flow)}\n", *blocks])


@dataclass(frozen=True, kw_only=True)
class AssignmentRecipe(Options):
    facilities: int = option(30, "their number", least=1, most=MOST_FACILITIES)
    symmetric: bool = option(True, "whether both matrices are")


def generate_assignment(recipe: AssignmentRecipe, seed: int) -> QAP:
    """Uniform from 0 to 99, as Taillard's tai..a are."""
    n = recipe.facilities
    drawn = Draws(seed).integers(0, 99, (2, n, n))
    above = np.triu(drawn, 1)
    flow, distance = above + (above.transpose(0, 2, 1) if recipe.symmetric else np.tril(drawn, -1))
    return QAP(flow, distance, name=f"qap-{n}-seed{seed}")
