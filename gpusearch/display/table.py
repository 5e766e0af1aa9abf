"""A small table, so that analysis works without pandas."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.display.formats import rows_as_html
from gpusearch.errors import GpusearchError, unknown

if TYPE_CHECKING:
    import pandas

MOST_SHOWN = 200


class Table(dict[str, NDArray[Any]]):
    """A dictionary of NumPy columns that prints as a table."""

    def to_pandas(self) -> "pandas.DataFrame":
        try:
            import pandas
        except ImportError:
            raise GpusearchError(
                "pandas is missing; install it, or the `notebooks` extra"
            ) from None
        return pandas.DataFrame(dict(self))

    def rows(self) -> list[dict[str, Any]]:
        """Of plain Python values."""
        columns = (column.tolist() for column in self.values())
        return [dict(zip(self, row, strict=True)) for row in zip(*columns, strict=True)]

    def __missing__(self, name: str) -> NDArray[Any]:
        raise KeyError(str(unknown("column", name, self)))

    def __repr__(self) -> str:
        lines = [list(self), *self._shown()]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        pads = [str.rjust if column.dtype.kind in "iuf" else str.ljust for column in self.values()]
        return "\n".join(
            "  ".join(map(operator.call, pads, line, widths)).rstrip() for line in lines
        )

    def _repr_html_(self) -> str:
        return rows_as_html(list(self), self._shown())

    def _shown(self) -> list[list[str]]:
        columns = [_formatted(column[:MOST_SHOWN]) for column in self.values()]
        more = [["..."] * len(self)] * any(len(column) > MOST_SHOWN for column in self.values())
        return [*map(list, zip(*columns, strict=True)), *more]


def table_of(rows: Sequence[Mapping[str, Any]]) -> Table:
    """A number that a row lacks is NaN."""
    names = dict.fromkeys(name for row in rows for name in row)
    return Table({name: _column([row.get(name) for row in rows]) for name in names})


def groups(table: Table, by: Iterable[str]) -> dict[tuple[Any, ...], list[int]]:
    """The rows that share each combination of values, in order of appearance."""
    columns = []
    for name in by:
        if name not in table:
            raise unknown("column", name, table)
        columns.append([value if value == value else None for value in table[name].tolist()])
    found: dict[tuple[Any, ...], list[int]] = {}
    for row in range(len(next(iter(table.values()), ()))):
        found.setdefault(tuple(column[row] for column in columns), []).append(row)
    return found


def _column(values: list[Any]) -> NDArray[Any]:
    kinds = {type(value.item() if isinstance(value, np.generic) else value) for value in values}
    if kinds in ({bool}, {int}, {str}):
        return np.array(values)
    return np.array(values, float if kinds <= {int, float, type(None)} else object)


def _formatted(column: NDArray[Any]) -> list[str]:
    """Decimals line up, with about four digits in the largest."""
    if column.dtype.kind != "f":
        return ["-" if value is None else " ".join(str(value).split()) for value in column.tolist()]
    finite = abs(column[np.isfinite(column)])
    largest = finite.max(initial=0) or 1
    places = np.clip(3 - math.floor(math.log10(largest)), int(largest < 1e5), 9) * np.any(
        finite % 1
    )
    form = ".3g" if largest >= 1e15 or largest < 1e-6 else f".{places}f"
    return ["-" if math.isnan(value) else format(value, form) for value in column.tolist()]
