"""Reads a vector back from a table with a row for each gene."""

from gpusearch.files.table import Column, find_table
from gpusearch.files.text import Text


def read_genes(text: Text, n: int, index: Column, value: Column | None) -> list[int]:
    """Without a column of values, the rows list the ones of a bitstring."""
    columns = [index, value] if value else [index]
    table = find_table(text, columns)
    if table is None:
        names = " and ".join(column.name for column in columns)
        raise text.error(None, f"expected JSON, or a table with a header that names {names}")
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
