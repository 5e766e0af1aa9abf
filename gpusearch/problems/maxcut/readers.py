"""Reads graphs as in the Gset, and QUBO matrices in full, as in OR-Library or as in qbsolv."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.text import Text
from gpusearch.problems.common.kind import ReadOptions
from gpusearch.problems.maxcut.entries import Entries, build_entries, check_size
from gpusearch.problems.maxcut.problem import QUBO, MaxCut
from gpusearch.settings.options import option

_PROGRAM_LINE = re.compile(r"""(?im)^(\W*)p[\s,;"']+qubo\b[ \t\xa0,;"']*[^\s,;"']*""")
_COMMENT_LINE = re.compile(r"(?im)^[^\w\n]*c\b.*")


@dataclass(frozen=True, kw_only=True)
class MatrixOptions(ReadOptions):
    maximize: bool | None = option(None, "by default, only OR-Library's files are maximised")


def read_graph(text: Text) -> list[MaxCut]:
    stream = NumberStream(text, doubles=True)
    vertices, edges = _sizes(stream, MaxCut._words)
    widths = stream.widths()[1][1:]
    is_weighted = int(np.count_nonzero(widths == 2)) <= len(widths) / 2
    entries = _entries(stream, vertices, edges, origin=1, width=2 + is_weighted)
    stream.finish(f"the {edges} edges that the header announced")
    problem = MaxCut.__new__(MaxCut)
    problem._adopt(entries[entries.rows != entries.columns], text.path.stem)
    return [problem]


def read_matrices(text: Text, maximize: bool | None) -> list[QUBO]:
    matrices, layout, is_maximised = _read_layout(text)
    is_maximised = is_maximised if maximize is None else maximize
    problems = []
    for number, matrix in enumerate(matrices, start=1):
        name = text.path.stem + (f"_{number:02}" if len(matrices) > 1 else "")
        try:
            problems.append(QUBO(matrix, maximize=is_maximised, name=name))
        except InputError as error:
            raise text.error(None, str(error)) from None
        sense = "maximise" if is_maximised else "minimise"
        problems[-1]._notes = (f"read {text.path} as {layout}, to {sense}",)
    return problems


def _read_layout(text: Text) -> tuple[list[Any], str, bool]:
    """The matrices, the layout's name, and whether it is maximised by custom."""
    if _PROGRAM_LINE.search(text.content):
        content = _PROGRAM_LINE.sub(r"\1", _COMMENT_LINE.sub("", text.content), count=1)
        stream = NumberStream(Text(text.path, content), doubles=True)
        entries = _entries(stream, *_sizes(stream, QUBO._words, width=3), origin=0, width=3)
        stream.finish("the entries that the line `p qubo` announced")
        return [entries], "qbsolv's entries", False
    stream = NumberStream(text, doubles=True)
    widths = stream.widths()[1]
    matrices: list[Any]
    first = stream.all.values[:2].tolist()
    is_list = (len(widths) > 1 and widths[1] == 3) or first[1:] == [0] * len(widths)
    if len(widths) > 1 and widths[0] == 1 and widths[1] == 2:
        count = int(stream.take(1, "the count", titled=True).whole("the count")[0])
        matrices, layout = [_mirrored(stream) for _ in range(count)], "OR-Library's entries"
    elif len(widths) and widths[0] == 2 and is_list:
        count, matrices, layout = 0, [_mirrored(stream)], "the entries of a symmetric matrix"
    else:
        size = max(stream.left_on_line(), 1)
        rows = [stream.take(size, f"row {k + 1} of {size}", not k).values for k in range(size)]
        count, matrices, layout = 0, [rows], "a full matrix"
    stream.finish("the last matrix")
    return matrices, layout, count > 0


def _mirrored(stream: NumberStream) -> Entries:
    """Each pair is listed once, and stands on both sides of the diagonal."""
    line = stream.line
    listed = _entries(stream, *_sizes(stream, QUBO._words), origin=1, width=3)
    low, high = np.sort([listed.rows, listed.columns], axis=0)
    pairs, counts = np.unique(low * listed.size + high, return_counts=True)
    for pair in pairs[counts > 1][:1].tolist():
        twice = f"{pair // listed.size + 1} {pair % listed.size + 1}"
        raise stream.text.error(line, f"the pair {twice} is listed twice; list one triangle only")
    return Entries(listed.size, low, high, listed.values * (1 + (low != high)))


def _sizes(stream: NumberStream, words: tuple[str, str], width: int = 2) -> tuple[int, int]:
    """The number of variables, and of all entries."""
    what = f"the header `{' '.join(words)}`"
    if stream.position < stream.count and stream.left_on_line() != width:
        raise stream.mismatch(f"expected {what}, but there are {stream.left_on_line()} numbers")
    header = stream.take(width, what, titled=True)
    size, *counts = header.whole("the size").tolist()
    try:
        return check_size(size, sum(counts), words), sum(counts)
    except InputError as error:
        raise stream.text.error(int(header.lines[0]), str(error)) from None


def _entries(stream: NumberStream, size: int, count: int, origin: int, width: int) -> Entries:
    """Each has a line of its own."""
    text, start = stream.text, stream.position
    lines, widths = np.unique(stream.all.lines[start:], return_counts=True)
    for wrong in np.flatnonzero(widths[:count] != width)[:1]:
        expected = "two indices" + " and a value" * (width == 3)
        raise text.error(int(lines[wrong]), f"expected {expected}, not {widths[wrong]} numbers")
    if len(lines) < count:
        cause = f"the file ends after {len(lines)} of the {count} lines that the header announced"
        raise text.error(int(stream.all.lines[-1]), cause)
    listed = stream.take(count * width, "the entries")
    ends = []
    for part in (listed[0::width], listed[1::width]):
        ends.append(part.whole("the index") - origin)
        span = f"is not from {origin} to {size - 1 + origin}"
        part.refuse((ends[-1] < 0) | (ends[-1] >= size), "the index", span)
    values = listed[2::width].values if width == 3 else np.ones(count, np.int64)
    try:
        return build_entries(size, ends[0], ends[1], values, "the values")
    except InputError as error:
        raise text.error(None, str(error)) from None
