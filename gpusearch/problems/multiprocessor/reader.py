"""Reads tasks: two benchmark layouts, a plain list of durations, or a table with a header."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream, Part
from gpusearch.files.records import read_records
from gpusearch.files.table import DURATION, Column, find_table
from gpusearch.files.text import Text
from gpusearch.problems.common.kind import ReadOptions
from gpusearch.problems.multiprocessor.problem import TASK, Multiprocessor
from gpusearch.problems.multiprocessor.tasks import MOST_PROCESSORS, MOST_TASKS, check_size
from gpusearch.settings.options import option

_COLUMNS = (
    dataclasses.replace(TASK, required=False),
    dataclasses.replace(DURATION, aliases=("p", "t", "durations", *DURATION.aliases)),
    Column("processors", ("machines",), required=False),
)
_PROBLEM_LINE = re.compile(r"""(?im)^(\W*)p[\s,;"']+p_cmax\b""")
NEEDS_PROCESSORS = "give their number with --set problem.processors=M"


@dataclass(frozen=True, kw_only=True)
class TaskOptions(ReadOptions):
    processors: int | None = option(
        None, "their number, which overrides the file's", least=1, most=MOST_PROCESSORS
    )


def read_tasks(text: Text, processors: int | None) -> list[Multiprocessor]:
    names: Any = None
    notes: tuple[str, ...] = ()
    stated = None
    has_problem_line = _PROBLEM_LINE.search(text.content)
    # Under a lone heading, a comma may be a decimal mark and not a separator.
    table = None if has_problem_line else find_table(text, _COLUMNS)
    if table and len(table.headings) > 1:
        records = read_records(table, "task", MOST_TASKS)
        durations, names, notes = records.numbers["duration"], records.names, (records.note,)
        if column := records.numbers.get("processors"):
            counts = column.whole("the number of processors")
            column.refuse(counts != counts[0], "the number of processors", "differs from the first")
            stated = int(counts[0])
    elif has_problem_line:
        plain = Text(text.path, _PROBLEM_LINE.sub(r"\1", text.content, count=1))
        stated, durations = _announced(NumberStream(plain, doubles=True), tasks_first=True)
    else:
        stream = NumberStream(text, decimal_comma=True, doubles=True)
        if not stream.count:
            raise text.error(None, "expected durations, or a table with the column duration")
        if not table and _has_header(stream, processors):
            stated, durations = _announced(stream, tasks_first=False)
        else:
            stream.refuse_prose(1, stream.count, "the durations", strictly=True)
            stream.refuse_prose(stream.count, stream.count + 1, "the durations")
            durations = stream.all
            notes = (f"read {stream.count} durations from {text.path}, with no header",)
    if processors is None and stated is None:
        raise text.error(None, f"this lists durations but no processors; {NEEDS_PROCESSORS}")
    values = durations.not_negative("the duration")
    try:
        problem = Multiprocessor(
            values, processors or stated or 0, name=text.path.stem, task_names=names
        )
    except InputError as error:
        raise text.error(None, str(error)) from None
    problem._notes = notes
    return [problem]


def _has_header(stream: NumberStream, processors: int | None) -> bool:
    """Whether the file begins `processors tasks`. With those two on lines of their own, above
    longer ones, it does. Otherwise only a file that needs them is read so."""
    widths = stream.widths()[1]
    after = np.searchsorted(np.cumsum(widths), 2) + 1
    if widths[:after].sum() == 2 and widths[after:].max(initial=0) > 2:
        return True
    values = stream.all.values
    return processors is None and len(values) > 2 and bool(values[1] == len(values) - 2)


def _announced(stream: NumberStream, tasks_first: bool) -> tuple[int, Part]:
    """The processors, and the durations that follow the two sizes."""
    sizes = stream.take(2, "the header", titled=True)
    tasks, processors = sizes.whole("the size").tolist()[:: 1 if tasks_first else -1]
    try:
        check_size(tasks, processors)
    except InputError as error:
        raise sizes.text.error(int(sizes.lines[0]), str(error)) from None
    durations = stream.take(tasks, "the durations")
    if tasks_first and stream.all.values[stream.position :].tolist() == [0]:
        stream.position += 1
    elif tasks_first and stream.position == stream.count and durations.values[-1] == 0:
        raise stream.mismatch(f"the closing 0 comes after {tasks - 1} of the {tasks} durations")
    stream.finish(f"the {tasks} durations that the header announced")
    return processors, durations
