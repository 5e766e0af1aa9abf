"""Reads job shops in OR-Library's layout, in Taillard's, and from a planner's table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gpusearch.errors import InputError
from gpusearch.files.lines import LineReader
from gpusearch.files.table import Table, find_table
from gpusearch.files.text import Text
from gpusearch.model.names import Name
from gpusearch.problems.jobshop import tables, taillard
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.shop import OperationError, check_size

END_OF_JOB = [-1, -1]
FEWEST_LENGTHS = 5  # Wrapping and a cut together give lines of only three.
UNEVEN_HINT = "if jobs differ in length, end each line with -1 -1"


class Job(NamedTuple):
    """Each list has an entry for each operation."""

    lines: list[int]
    machines: Sequence[Name]
    durations: list[int]


Jobs = list[Job]


def read_shops(text: Text) -> list[JobShop]:
    if table := find_table(text, tables.SHOP_COLUMNS):
        return [_read_table(table)]
    numbers = LineReader(text)
    found: list[tuple[str | None, Jobs]] = []
    while True:
        prose = numbers.skip_prose()
        if numbers.upcoming is None:
            break
        # Another instance has a title, a header and a body.
        if found and not (prose and len(numbers.upcoming.words) in (2, 4, 6) and numbers.has_more):
            cause = f"surplus data after the {len(found[-1][1])} jobs that the header announced"
            raise text.error(numbers.upcoming.number, cause)
        found.append(_read_instance(numbers, prose))
    if not found:
        raise text.error(
            1, "expected `jobs machines` and the routings, or the columns job, machine and duration"
        )
    if len(found) == 1:
        return [_build(text, text.path.stem, found[0][1])]
    return [
        _build(text, name or f"{text.path.stem}_{number}", jobs)
        for number, (name, jobs) in enumerate(found, start=1)
    ]


def _build(text: Text, name: str, jobs: Jobs, job_names: Sequence[Name] | None = None) -> JobShop:
    routings = (list(zip(job.machines, job.durations, strict=True)) for job in jobs)
    try:
        return JobShop(routings, name=name, job_names=job_names)
    except OperationError as error:
        raise text.error(jobs[error.job].lines[error.step], error.cause) from None


def _read_table(table: Table) -> JobShop:
    text = table.text
    rows = tables.rows_by_job(table)
    jobs = [
        Job(
            [line for line, _ in job],
            [cells["machine"] for _, cells in job],
            [text.whole_number(cells["duration"], line, "the time") for line, cells in job],
        )
        for job in rows.values()
    ]
    problem = _build(text, text.path.stem, jobs, list(rows))
    if table.positions.get("step", table.positions["job"]) != table.positions["job"]:
        steps = [cells["step"] for job in rows.values() for _, cells in job]
        problem._name_steps(
            [int(step) if re.fullmatch(r"0|[1-9][0-9]{0,15}", step) else step for step in steps]
        )
    problem._notes = tables.describe_reading(table, rows, problem._shop)
    problem._warnings = tables.near_namesakes(problem._shop)
    return problem


def _read_instance(numbers: LineReader, prose: list[str]) -> tuple[str | None, Jobs]:
    header = numbers.next_row("in the header,") or []
    line = numbers.last_line
    if len(header) not in (2, 4, 6):
        cause = f"expected the header `jobs machines`, but found {len(header)} numbers"
        cause += "; a table needs the header job,machine,duration"
        raise numbers.text.error(line, cause)
    jobs, machines = header[:2]
    captions = [caption.lower() for caption in _skip_captions(numbers)]
    uneven = numbers.upcoming is not None and numbers.upcoming.words[-2:] == ["-1", "-1"]
    unmarked = not uneven and _is_a_job_a_line(numbers, jobs, machines)
    try:
        check_size(min(jobs, 1) if uneven or unmarked else jobs, machines)
    except InputError as error:
        raise numbers.text.error(line, str(error)) from None
    if len(header) > 2 or "times" in captions:
        return taillard.name_of(header[:4]), _read_matrices(numbers, jobs, machines)
    names = re.findall(r"(?im)^\W*instance\s+(\w+)\W*$", "\n".join(prose))
    read = _read_uneven_pairs if uneven else _read_unmarked_pairs if unmarked else _read_pairs
    return names[-1] if names else None, read(numbers, jobs, machines)


def _skip_captions(numbers: LineReader) -> list[str]:
    """Passes lines without any number, so that a mistyped short row is still reported."""
    captions = []
    while numbers.upcoming and not re.search(r"\d", "".join(numbers.upcoming.words)):
        captions += numbers.upcoming.words
        numbers.next_line()
    return captions


def _is_a_job_a_line(numbers: LineReader, jobs: int, machines: int) -> bool:
    """Whether the rest is plainly jobs of many lengths, and not a wrapped or damaged full shop."""
    first = numbers.upcoming
    if first is None or len(first.words) == 2 * machines:
        return False
    lengths = numbers.lengths_ahead(jobs + 1)
    is_whole = len(lengths) == jobs and all(length % 2 == 0 for length in lengths)
    is_varied = len(set(lengths)) >= FEWEST_LENGTHS and 2 * lengths.count(2 * machines) < jobs
    return is_whole and is_varied and sum(lengths) != 2 * jobs * machines


def _read_unmarked_pairs(numbers: LineReader, jobs: int, machines: int) -> Jobs:
    result = []
    for job in range(jobs):
        values = numbers.next_row(f"in job {job + 1},") or []
        result.append(_pairs(numbers.text, values, [numbers.last_line] * len(values), machines))
    return result


def _read_pairs(numbers: LineReader, jobs: int, machines: int) -> Jobs:
    """OR-Library's layout. A job may wrap over lines, but the next begins on a new one."""
    result = []
    for job in range(jobs):
        began = numbers.upcoming.number if numbers.upcoming else numbers.last_line
        try:
            values, lines = numbers.take(2 * machines, f"job {job + 1} of {jobs}")
        except InputError as error:
            if "surplus" not in str(error):
                raise
            cause = f"job {job + 1} does not have {machines} (machine, time) pairs; {UNEVEN_HINT}"
            raise numbers.text.error(began, f"missing or surplus data: {cause}") from None
        result.append(_pairs(numbers.text, values, lines, machines))
    return result


def _read_uneven_pairs(numbers: LineReader, jobs: int, machines: int) -> Jobs:
    result = []
    for job in range(jobs):
        values = numbers.next_row(f"in job {job + 1},")
        if values is None:
            raise numbers.text.error(numbers.last_line, f"the file ends after {job} of {jobs} jobs")
        if values[-2:] != END_OF_JOB or len(values) % 2 or len(values) < 4:
            raise numbers.text.error(
                numbers.last_line, "expected (machine, time) pairs, then -1 -1"
            )
        result.append(
            _pairs(numbers.text, values[:-2], [numbers.last_line] * len(values), machines)
        )
    return result


def _pairs(text: Text, values: list[int], lines: list[int], machines: int) -> Job:
    _check_machines(text, values[::2], lines[::2], range(machines))
    return Job(lines[1::2], values[::2], values[1::2])


def _read_matrices(numbers: LineReader, jobs: int, machines: int) -> Jobs:
    """Taillard's layout: all times, then all machines, counted from 1."""
    times, time_lines = numbers.take(jobs * machines, "the times")
    _skip_captions(numbers)
    routes, route_lines = numbers.take(jobs * machines, "the machines")
    _check_machines(numbers.text, routes, route_lines, range(1, machines + 1))
    parts = (slice(first, first + machines) for first in range(0, len(times), machines))
    return [Job(time_lines[own], [m - 1 for m in routes[own]], times[own]) for own in parts]


def _check_machines(text: Text, values: list[int], lines: list[int], allowed: range) -> None:
    for machine, line in zip(values, lines, strict=False):
        if machine not in allowed:
            numbering = f"this layout numbers them from {allowed[0]} to {allowed[-1]}"
            if machine == allowed.stop and 0 not in values:
                numbering += ", so subtract 1 from each if yours begin at 1"
            raise text.error(line, f"machine {machine} is out of range; {numbering}")
