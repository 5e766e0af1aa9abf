"""Reads OR-Library's layouts, which the length of the first line of numbers tells apart."""

import re
from typing import Any

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream, Part
from gpusearch.files.text import Text
from gpusearch.problems.knapsack.data import check_size
from gpusearch.problems.knapsack.problem import Knapsack

_TITLE = re.compile(r"(?i)\W*problem\W+([\w-]+)(\.dat)?\W*")
LAYOUTS = "a count of instances, `items constraints optimum`, or `constraints items`"


def read_knapsacks(text: Text) -> list[Knapsack]:
    stream, stem = NumberStream(text), text.path.stem
    titles = {
        prose.position: match[1].lower()
        for prose in stream.prose
        if (match := _TITLE.fullmatch(prose.text))
    }
    # mknap2 has a worked example before its first title.
    if titles and stream.left_on_line() == 2:
        stream.position = min(titles)
    if stream.position == stream.count:
        raise text.error(None, f"there are no numbers; expected {LAYOUTS}")
    on_first_line = stream.left_on_line()
    count = None
    if on_first_line not in (2, 3):
        count = int(stream.take(1, "the count", titled=True).whole("the count")[0])
        if count == 0:
            raise text.error(stream.line, "the count of instances is 0")
    problems: list[Knapsack] = []
    while len(problems) < count if count else stream.position < stream.count:
        name = titles.get(stream.position, f"{stem}_{len(problems) + 1:02}")
        read = _read_capacities_first if on_first_line == 2 else _read_capacities_last
        problems.append(read(stream, name, f"instance {len(problems) + 1}"))
    stream.finish(f"the {count} instances that the first line announced")
    if len(problems) == 1 and not titles:
        problems[0].name = stem
    return problems


def _read_capacities_last(stream: NumberStream, name: str, which: str) -> Knapsack:
    """mknap1 and mknapcb: `items constraints optimum`, profits, weights by row, capacities."""
    header = stream.take(3, f"the header of {which}", titled=True)
    items, constraints = _sizes(stream, header[:2])
    profits = stream.take(items, f"the profits of {which}")
    weights = _weights(stream, items, constraints, which)
    capacities = stream.take(constraints, f"the capacities of {which}")
    return _build(name, profits, weights, capacities, header.values[2])


def _read_capacities_first(stream: NumberStream, name: str, which: str) -> Knapsack:
    """mknap2: `constraints items`, profits, capacities, weights by row, and the optimum."""
    header = stream.take(2, f"the header of {which}", titled=True)
    items, constraints = _sizes(stream, header[::-1])
    profits = stream.take(items, f"the profits of {which}")
    capacities = stream.take(constraints, f"the capacities of {which}")
    weights = _weights(stream, items, constraints, which)
    optimum = stream.take(1, f"the optimum of {which} (0 if unknown)")
    return _build(name, profits, weights, capacities, optimum.values[0])


def _sizes(stream: NumberStream, header: Part) -> tuple[int, int]:
    try:
        items, constraints = header.whole("the size").tolist()
        check_size(items, constraints)
    except InputError as error:
        stream.position -= 1
        raise stream.mismatch(str(error).rpartition(": ")[2]) from None
    return items, constraints


def _weights(stream: NumberStream, items: int, constraints: int, which: str) -> list[Part]:
    return [
        stream.take(items, f"row {row + 1} of the weights of {which}") for row in range(constraints)
    ]


def _build(name: str, profits: Part, weights: list[Part], capacities: Part, best: Any) -> Knapsack:
    rows = [row.not_negative("the weight") for row in weights]
    values = profits.not_negative("the profit"), rows, capacities.not_negative("the capacity")
    try:
        problem = Knapsack(*values, name=name)
    except InputError as error:
        raise profits.text.error(int(profits.lines[0]), str(error)) from None
    problem._best_known = (int(best) if best % 1 == 0 else float(best)) or None
    return problem
