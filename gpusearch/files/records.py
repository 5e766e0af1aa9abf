"""Reads tables that have a row for each job or task: perhaps a name, and some numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusearch.files.number_stream import Part
from gpusearch.files.table import Table

_TOTAL = re.compile(r"(?i)\W*(grand )?(totals?|sum|summe|gesamt)\W*")


@dataclass(frozen=True)
class Records:
    lines: list[int]
    names: list[str] | None
    numbers: dict[str, Part]  # By column.
    note: str  # How the table was understood, so that a wrong guess does not pass unseen.


def read_records(table: Table, name_column: str, most: int) -> Records:
    text, lines = table.text, list[int]()
    cells: dict[str, list[str]] = {column: [] for column in table.positions}
    for line, row in table.rows():
        if len(lines) == most:
            raise text.error(line, f"the table is over the limit of {most:,} rows")
        lines.append(line)
        for column, cell in row.items():
            if not cell:
                raise text.error(line, f"the {column} is missing")
            cells[column].append(cell)
    if not lines:
        raise text.error(table.header_line, "the table has a header but no rows")
    names = cells.pop(name_column, None)
    first_lines: dict[str, int] = {}
    for line, name in zip(lines, names or (), strict=False):
        if first_lines.setdefault(name, line) != line:
            raise text.error(line, f"{name_column} {name!r} is on line {first_lines[name]} too")
    numbers = {column: _numbers(table, column, words, lines) for column, words in cells.items()}
    if names and _TOTAL.fullmatch(names[-1]):
        for part in numbers.values():
            if part.values[-1] == sum(part.values[:-1].tolist()):
                raise text.error(lines[-1], f"this row is a total, not a {name_column}; remove it")
    note = f"read {len(lines)} {name_column}s from {text.path}: {'; '.join(table.describe())}"
    return Records(lines, names, numbers, note)


def _numbers(table: Table, column: str, words: list[str], lines: list[int]) -> Part:
    text, placed = table.text, list(zip(lines, words, strict=True))
    values = [text.exact_number(word, line, f"the {column}") for line, word in placed]
    text.check_grouping(placed)
    part = Part(text, np.array(values, object), np.array(lines, np.int32))
    part.refuse(abs(part.values) > 10**18, f"the {column}", "is too large")
    is_whole = all(isinstance(value, int) for value in values)
    return Part(text, part.values.astype(np.int64), part.lines) if is_whole else part


def find_names(table: Table, records: Records, known: Sequence[int | str], what: str) -> list[int]:
    """The number of each row's job or task. Every one must have a row."""
    numbers = {str(name).strip(): number for number, name in enumerate(known)}
    found = []
    for line, name in zip(records.lines, records.names or (), strict=True):
        if name not in numbers:
            raise table.text.error(line, f"the instance has no {what} {name!r}")
        found.append(numbers.pop(name))
    for name in numbers:
        raise table.text.error(None, f"the table has no row for {what} {name!r}")
    return found


def read_order(table: Table, names: Sequence[int | str], what: str) -> NDArray[np.int64]:
    """The numbers of the names in a table, by its column `position`, or else row by row."""
    records = read_records(table, what, len(names))
    order = np.array(find_names(table, records, names, what))
    if "position" not in records.numbers:
        return order
    return order[np.argsort(records.numbers["position"].values, kind="stable")]
