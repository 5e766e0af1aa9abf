"""Reads OR-Library's layout: `rows columns`, then `cost count row...` for each column."""

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.text import Text
from gpusearch.problems.partitioning.matrix import EntryError, build_matrix, check_size
from gpusearch.problems.partitioning.problem import SetPartitioning


def read_partitioning(text: Text) -> list[SetPartitioning]:
    stream = NumberStream(text)
    header = stream.take(2, "the header `rows columns`", titled=True)
    rows, columns = header.whole("the size").tolist()
    try:
        check_size(rows, columns)
    except InputError as error:
        raise text.error(int(header.lines[0]), str(error)) from None
    starts = _column_starts(stream, rows, columns)
    is_row = np.ones(stream.count, bool)
    is_row[:2] = is_row[starts] = is_row[starts + 1] = False
    costs, lengths = stream.all[starts].not_negative("the cost"), stream.all[starts + 1].values
    listed = stream.all[is_row]
    entries = listed.whole("the row")
    del stream
    try:
        matrix = build_matrix(rows, lengths.astype(np.int64), entries, origin=1)
        return [SetPartitioning(costs, matrix, name=text.path.stem)]
    except EntryError as error:
        raise text.error(int(listed.lines[error.entry]), str(error)) from None
    except InputError as error:
        raise text.error(None, str(error)) from None


def _column_starts(stream: NumberStream, rows: int, columns: int) -> NDArray[np.int64]:
    """Where each column's cost stands among the file's numbers."""
    value_at, line_at, count = stream.all.values.item, stream.all.lines.item, stream.count
    stream.refuse_prose(2, count, "the columns")
    starts, start = [], 2
    for column in range(1, columns + 1):
        length = value_at(start + 1) if start + 1 < count else 0
        if not (isinstance(length, int) and 0 <= length <= rows):
            stream.position = start + 1
            raise stream.mismatch(f"column {column} claims to cover {length} of {rows} rows")
        starts.append(start)
        start += 2 + length
        if start > count:
            stream.position = count
            raise stream.mismatch(f"the file ends in column {column} of {columns}")
        if start < count and line_at(start - 1) == line_at(start):
            stream.note_misfit(start, f"column {column}")
    stream.position = start
    stream.finish(f"the {columns} columns that the header announced")
    return np.array(starts)
