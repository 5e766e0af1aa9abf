"""Reads a solution back from a table."""

from gpusearch.files.table import Column, Table, find_table
from gpusearch.files.text import Text


def solution_table(text: Text, *columns: Column, otherwise: str = "JSON") -> Table:
    """`otherwise` names the other forms that the solution could have had."""
    if (table := find_table(text, columns)) is None:
        names = [column.name for column in columns if column.required]
        listed = f"the column{'s' * (len(names) > 1)} {' and '.join(names)}"
        raise text.error(None, f"expected {otherwise}, or a table with {listed}")
    return table


def read_genes(text: Text, n: int, index: Column, value: Column | None) -> list[int]:
    """Without a column of values, the rows list the ones of a bitstring."""
    table = solution_table(text, *filter(None, (index, value)))
    genes: dict[int, int] = {}
    for line, cells in table.rows():
        position = text.whole_number(cells[index.name], line, f"the {index.name}")
        if position in genes or not 0 <= position < n:
            raise text.error(line, f"the {index.name} {position} is repeated or out of range")
        genes[position] = text.whole_number(cells[value.name], line, "the value") if value else 1
    if value and len(genes) < n:
        absent = next(position for position in range(n) if position not in genes)
        raise text.error(None, f"the table has no row for the {index.name} {absent}")
    return [genes.get(position, 0) for position in range(n)]
