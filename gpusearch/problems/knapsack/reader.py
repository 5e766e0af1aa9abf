"""Reads OR-Library's layouts, which the length of the first line of numbers tells apart."""

import re
from typing import Any

from gpusearch.errors import InputError
from gpusearch.files.numerals import Numerals, Part
from gpusearch.files.text import Text
from gpusearch.problems.knapsack.problem import Knapsack
from gpusearch.problems.knapsack.sack import check_size

_TITLE = re.compile(r"(?i)\W*problem\W+([\w-]+)(\.dat)?\W*")
LAYOUTS = "a count of instances, `items constraints optimum`, or `constraints items`"


def read_knapsacks(text: Text) -> list[Knapsack]:
    numerals, stem = Numerals(text), text.path.stem
    titles = {
        prose.position: match[1].lower()
        for prose in numerals.prose
        if (match := _TITLE.fullmatch(prose.text))
    }
    # mknap2 has a worked example before its first title.
    if titles and numerals.left_on_line() == 2:
        numerals.position = min(titles)
    if numerals.position == numerals.count:
        raise text.error(None, f"there are no numbers; expected {LAYOUTS}")
    on_first_line = numerals.left_on_line()
    count = None
    if on_first_line not in (2, 3):
        count = int(numerals.take(1, "the count", titled=True).whole("the count")[0])
        if count == 0:
            raise text.error(numerals.line, "the count of instances is 0")
    problems: list[Knapsack] = []
    while len(problems) < count if count else numerals.position < numerals.count:
        name = titles.get(numerals.position, f"{stem}_{len(problems) + 1:02}")
        read = _read_capacities_first if on_first_line == 2 else _read_capacities_last
        problems.append(read(numerals, name, f"instance {len(problems) + 1}"))
    numerals.finish(f"the {count} instances that the first line announced")
    if len(problems) == 1 and not titles:
        problems[0].name = stem
    return problems


def _read_capacities_last(numerals: Numerals, name: str, which: str) -> Knapsack:
    """mknap1 and mknapcb: `items constraints optimum`, profits, weights by row, capacities."""
    header = numerals.take(3, f"the header of {which}", titled=True)
    items, constraints = _sizes(numerals, header[:2])
    profits = numerals.take(items, f"the profits of {which}")
    weights = _weights(numerals, items, constraints, which)
    capacities = numerals.take(constraints, f"the capacities of {which}")
    return _build(name, profits, weights, capacities, header.values[2])


def _read_capacities_first(numerals: Numerals, name: str, which: str) -> Knapsack:
    """mknap2: `constraints items`, profits, capacities, weights by row, and the optimum."""
    header = numerals.take(2, f"the header of {which}", titled=True)
    items, constraints = _sizes(numerals, header[::-1])
    profits = numerals.take(items, f"the profits of {which}")
    capacities = numerals.take(constraints, f"the capacities of {which}")
    weights = _weights(numerals, items, constraints, which)
    optimum = numerals.take(1, f"the optimum of {which} (0 if unknown)")
    return _build(name, profits, weights, capacities, optimum.values[0])


def _sizes(numerals: Numerals, header: Part) -> tuple[int, int]:
    try:
        items, constraints = header.whole("the size").tolist()
        check_size(items, constraints)
    except InputError as error:
        numerals.position -= 1
        raise numerals.mismatch(str(error).rpartition(": ")[2]) from None
    return items, constraints


def _weights(numerals: Numerals, items: int, constraints: int, which: str) -> list[Part]:
    return [
        numerals.take(items, f"row {row + 1} of the weights of {which}")
        for row in range(constraints)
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
