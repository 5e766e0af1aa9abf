"""Reads cities in TSPLIB's layout, or from a table of coordinates."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.files.records import read_records
from gpusearch.files.table import Column, find_table
from gpusearch.files.text import Text
from gpusearch.problems.tsp.metric import EXPLICIT, METRICS
from gpusearch.problems.tsp.problem import CITY, MOST_CITIES, MOST_IN_TABLE, TSP
from gpusearch.problems.tsp.tsplib import Document, is_tsplib

_COLUMNS = (
    dataclasses.replace(CITY, required=False),
    Column("x"),
    Column("y"),
    Column("z", required=False),
)
# Whether a row's numbers are those left of the diagonal, on it, and right of it. A symmetric
# matrix's columns are the other triangle's rows.
_FORMATS = {
    "FULL_MATRIX": (True, True, True),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (False, False, True)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (True, False, False)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (False, True, True)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (True, True, False)),
}
_SECTIONS = {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "TOUR_SECTION"}


def read_cities(text: Text) -> list[TSP]:
    notes: tuple[str, ...] = ()
    if is_tsplib(text):
        given = _read_document(Document(text))
    elif table := find_table(text, _COLUMNS):
        records = read_records(table, "city", MOST_CITIES)
        axes = [records.numbers[axis].values for axis in "xyz" if axis in records.numbers]
        given = {"points": np.column_stack(axes), "city_names": records.names}
        notes = (records.note.replace("citys", "cities", 1),)
    else:
        raise text.error(None, "expected TSPLIB's layout, or a table with the columns x and y")
    try:
        problem = TSP(**given, name=text.path.stem)
    except InputError as error:
        raise text.error(None, str(error)) from None
    problem._notes = notes
    return [problem]


def _read_document(document: Document) -> dict[str, Any]:
    if "TYPE" in document.lines and document.word("TYPE") != "TSP":
        raise document.error("TYPE", f"the TYPE is {document.word('TYPE')}, and only TSP is solved")
    for key in document.lines:
        if key.endswith("_SECTION") and key not in _SECTIONS:
            raise document.error(key, f"{key} is not supported")
    metric, known = document.word("EDGE_WEIGHT_TYPE").lower(), (*METRICS[1:], EXPLICIT)
    if metric not in known:
        cause = f"the EDGE_WEIGHT_TYPE {metric.upper()} is not one of {', '.join(known).upper()}"
        raise document.error("EDGE_WEIGHT_TYPE", cause)
    if metric != EXPLICIT:
        n, axes = document.count("DIMENSION", MOST_CITIES), 3 if metric == "euc_3d" else 2
        return {"points": _points(document, "NODE_COORD_SECTION", n, axes), "metric": metric}
    n = document.count("DIMENSION", MOST_IN_TABLE)
    is_drawn = "DISPLAY_DATA_SECTION" in document.lines
    return {
        "distances": _distances(document, n),
        "points": _points(document, "DISPLAY_DATA_SECTION", n, 2) if is_drawn else None,
    }


def _points(document: Document, section: str, n: int, axes: int) -> NDArray[Any]:
    stream = document.stream(section)
    lines, widths = stream.widths()
    for wrong in np.flatnonzero(widths != axes + 1)[:1]:
        cause = f"expected a city's number and {axes} coordinates, not {widths[wrong]} numbers"
        raise document.text.error(int(lines[wrong]), cause)
    listed = stream.take(n * (axes + 1), f"the {n} cities")
    stream.finish(f"the {n} cities of the DIMENSION")
    labels = listed[:: axes + 1]
    numbers = labels.whole("the city")
    numbers = numbers - min(numbers.min(), 1)
    is_repeat = np.ones(n, bool)
    is_repeat[np.unique(numbers, return_index=True)[1]] = False
    labels.refuse(is_repeat | (numbers >= n), "the city", "is repeated or beyond the DIMENSION")
    return listed.values.reshape(n, -1)[np.argsort(numbers), 1:]


def _distances(document: Document, n: int) -> NDArray[Any]:
    layout = document.word("EDGE_WEIGHT_FORMAT")
    if layout not in _FORMATS:
        cause = f"the EDGE_WEIGHT_FORMAT {layout} is not one of {', '.join(_FORMATS)}"
        raise document.error("EDGE_WEIGHT_FORMAT", cause)
    left, on, right = _FORMATS[layout]
    stream = document.stream("EDGE_WEIGHT_SECTION")
    what = f"a {layout} of {n} cities"
    values = stream.take((left + right) * n * (n - 1) // 2 + on * n, what)
    stream.finish(what)
    below = np.tri(n, k=-1, dtype=bool)
    is_listed = (below & left) | (np.eye(n, dtype=bool) & on) | (below.T & right)
    table = np.zeros((n, n), values.values.dtype)
    table[is_listed] = values.not_negative("the distance")
    return np.where(is_listed, table, table.T)
