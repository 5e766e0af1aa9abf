"""Reads jobs: a table with a header, a line for each job, or OR-Library's blocks."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream, Part
from gpusearch.files.records import read_records
from gpusearch.files.table import DURATION, Column, find_table
from gpusearch.files.text import Text
from gpusearch.problems.common.kind import ReadOptions
from gpusearch.problems.single.earliness import Earliness
from gpusearch.problems.single.jobs import MOST_JOBS
from gpusearch.problems.single.machine import JOB, SingleMachine
from gpusearch.problems.single.tardiness import Tardiness
from gpusearch.settings.options import option

Machine = TypeVar("Machine", bound=SingleMachine)

_JOB = dataclasses.replace(JOB, required=False)
_DURATION = dataclasses.replace(DURATION, aliases=("p", *DURATION.aliases))
_DUE = Column("due date", ("duedate", "due", "d", "deadline"))
_WEIGHT = Column("weight", ("w", "tardinessweight", "penalty"), required=False)
_EARLY = Column(
    "earliness weight", ("earlinessweight", "earliness", "earlinesspenalty", "h", "beta")
)
_LATE = Column(
    "tardiness weight", ("tardinessweight", "tardiness", "tardinesspenalty", "w", "weight"), False
)
_FLOW = Column("flow weight", ("flowweight", "flow", "flowtimepenalty", "flowtime", "alpha"), False)

# By how much, in natural logarithms, knowing the numbers' roles must lessen their variance.
LEAST_FIT = 0.4


@dataclass(frozen=True, kw_only=True)
class TardinessOptions(ReadOptions):
    jobs: int | None = option(
        None, "the jobs of an instance in OR-Library's layout", least=1, most=MOST_JOBS
    )


@dataclass(frozen=True, kw_only=True)
class EarlinessOptions(ReadOptions):
    deadlines: bool = option(False, "without a header: the last two are flow weight and deadline")


def read_tardiness(text: Text, jobs: int | None) -> list[Tardiness]:
    if table := find_table(text, (_JOB, _DURATION, _WEIGHT, _DUE)):
        records = read_records(table, "job", MOST_JOBS)
        ones = Part(text, np.ones(len(records.lines), np.int64), np.array(records.lines))
        parts = {_WEIGHT.name: ones} | records.numbers
        note = records.note + ("" if _WEIGHT.name in records.numbers else "; every weight is 1")
        return [_tardiness(parts, text.path.stem, (note,), records.names)]
    stream, roles = _numerals(text), (_DURATION.name, _WEIGHT.name, _DUE.name)
    if jobs is None and _usual_width(stream) <= 3:
        return [_tardiness(_lines(stream, roles), text.path.stem)]
    jobs, problems = jobs or _infer_jobs(stream), list[Tardiness]()
    notes = (f"read {text.path} as blocks of {jobs} durations, weights and due dates",)
    while stream.position < stream.count:
        number = len(problems) + 1
        parts = {role: stream.take(jobs, f"the {role}s of instance {number}") for role in roles}
        is_alone = stream.count == 3 * jobs
        name = text.path.stem + ("" if is_alone else f"_{number:03}")
        problems.append(_tardiness(parts, name, notes))
    return problems


def read_earliness(text: Text, deadlines: bool) -> list[Earliness]:
    names, notes = None, tuple[str, ...]()
    if table := find_table(text, (_JOB, _DURATION, _EARLY, _LATE, _FLOW, _DUE)):
        records = read_records(table, "job", MOST_JOBS)
        parts, names, notes = records.numbers, records.names, (records.note,)
        if (_LATE.name in parts) == (_FLOW.name in parts):
            cause = "the header must name either a tardiness weight or a flow weight"
            raise text.error(table.header_line, cause)
    else:
        late = _FLOW if deadlines else _LATE
        parts = _lines(_numerals(text), (_DURATION.name, _EARLY.name, late.name, _DUE.name))

    def make(values: Mapping[str, Any]) -> Earliness:
        hard = {"flow_weights": values.get(_FLOW.name), "deadlines": values[_DUE.name]}
        soft = {"tardiness_weights": values.get(_LATE.name), "due_dates": values[_DUE.name]}
        given = hard if _FLOW.name in values else soft
        about: dict[str, Any] = {"name": text.path.stem, "job_names": names}
        return Earliness(values[_DURATION.name], values[_EARLY.name], **given, **about)

    return [_build(make, parts, notes)]


def _tardiness(
    parts: Mapping[str, Part], name: str, notes: tuple[str, ...] = (), names: Any = None
) -> Tardiness:
    def make(values: Mapping[str, Any]) -> Tardiness:
        columns = (values[column.name] for column in (_DURATION, _WEIGHT, _DUE))
        return Tardiness(*columns, name=name, job_names=names)

    return _build(make, parts, notes)


def _build(
    make: Callable[[Mapping[str, Any]], Machine], parts: Mapping[str, Part], notes: tuple[str, ...]
) -> Machine:
    values = {
        role: part.values if role == _DUE.name else part.not_negative(f"the {role}")
        for role, part in parts.items()
    }
    try:
        problem = make(values)
    except InputError as error:
        raise parts[_DUE.name].text.error(None, str(error)) from None
    problem._notes = notes + problem._notes
    return problem


def _numerals(text: Text) -> NumberStream:
    stream = NumberStream(text)
    if not stream.count:
        raise text.error(None, "expected numbers, or a table with the columns duration and due")
    return stream


def _usual_width(stream: NumberStream) -> int:
    return int(np.bincount(stream.widths()[1]).argmax())


def _lines(stream: NumberStream, roles: tuple[str, ...]) -> dict[str, Part]:
    """A line for each job, perhaps after one with their number."""
    text, (lines, widths) = stream.text, stream.widths()
    first = int(widths[0] == 1 and len(widths) > 1)
    for line, width in zip(lines[first:].tolist(), widths[first:].tolist(), strict=True):
        if width != len(roles):
            raise text.error(line, f"expected {', '.join(roles)}, but there are {width} numbers")
    if first and stream.all.values[0] != len(lines) - 1:
        cause = f"{stream.all.values[0]} jobs are announced, but {len(lines) - 1} follow"
        raise text.error(int(lines[0]), cause)
    stream.refuse_prose(first + 1, stream.count + 1, "a job")
    # An unknown heading may well mean another order of the columns.
    for _, line, content in [prose for prose in stream.prose if prose.position <= first][-1:]:
        if len(re.split(r"[,;\t|]", content.strip(",;\t| "))) == len(roles):
            raise text.error(line, f"the header must name these: {', '.join(roles)}")
    return {role: stream.all[first + at :: len(roles)] for at, role in enumerate(roles)}


def _infer_jobs(stream: NumberStream) -> int:
    """Durations, weights and due dates differ in size, so the right length of a block is the one
    that tells them apart best. That it need not divide the file lets a cut one be noticed."""
    widths, count = stream.widths()[1], stream.count
    if len(widths) == 3:
        return int(np.median(widths))
    sizes = np.log1p(np.abs(stream.all.values[: 60 * MOST_JOBS].astype(float)))
    sums = [np.concatenate([[0], np.cumsum(sizes**power)]) for power in range(3)]

    def fit(jobs: int) -> float:
        edges = np.append(np.arange(0, len(sizes), jobs), len(sizes))
        roles = np.arange(len(edges) - 1) % 3
        counts, firsts, seconds = (np.bincount(roles, np.diff(own[edges])) for own in sums)
        within = counts @ np.log(seconds / counts - (firsts / counts) ** 2 + 0.05) / len(sizes)
        return float(np.log(whole + 0.05) - within) + 0.2 * (count % (3 * jobs) == 0)

    whole = sizes.var()
    jobs = max(range(1, min(count // 2, MOST_JOBS) + 1), key=fit)
    if fit(jobs) < LEAST_FIT or jobs == 1:
        raise stream.text.error(
            None,
            "expected a line of duration, weight and due date for each job; or for OR-Library's"
            " blocks, whose length is not clear here, --set problem.jobs=N",
        )
    return jobs
