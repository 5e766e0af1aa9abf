"""A planner's tables: a row for each operation, of a shop or of a schedule."""

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import brief
from gpusearch.files.table import DURATION, Column, Table
from gpusearch.files.text import Text, is_number
from gpusearch.model.names import Name
from gpusearch.model.problem import Columns
from gpusearch.model.rows import solution_table
from gpusearch.problems.jobshop.schedule import critical_path
from gpusearch.problems.jobshop.shop import MOST_OPERATIONS, Shop

JOB = Column(
    "job", ("jobid", "jobname", "jobnumber", "jobno", "workorder", "orderid", "part", "order")
)
_STEP_NAMES = [
    noun + suffix
    for noun in ("step", "sequence", "seq", "operation", "op", "task")
    for suffix in ("", "number", "no", "nr", "id")
]
STEP = Column("step", (*_STEP_NAMES[1:], "order"), required=False)
MACHINE = Column(
    "machine", ("machineid", "machinename", "resource", "workcenter", "workcentre", "station")
)
SHOP_COLUMNS = (JOB, STEP, MACHINE, DURATION)

Row = tuple[int, dict[str, str]]


def rows_by_job(table: Table) -> dict[str, list[Row]]:
    """Jobs in order of first appearance. Their rows go by step if steps are numbers."""
    jobs: dict[str, list[Row]] = {}
    for count, (line, cells) in enumerate(table.rows()):
        if count == MOST_OPERATIONS:
            raise table.text.error(line, f"the table is over the limit of {count:,} operations")
        jobs.setdefault(cells["job"], []).append((line, cells))
    if not jobs:
        raise table.text.error(table.header_line, "the table has a header but no rows")
    if not has_numbered_steps(table, jobs):
        return jobs
    return {name: _by_step(table.text, name, rows) for name, rows in jobs.items()}


def has_numbered_steps(table: Table, jobs: dict[str, list[Row]]) -> bool:
    steps = (cells.get("step", "") for rows in jobs.values() for _, cells in rows)
    return table.positions.get("step") != table.positions["job"] and any(map(is_number, steps))


def describe_reading(table: Table, jobs: dict[str, list[Row]], shop: Shop) -> tuple[str, ...]:
    """How the table was understood, so that a wrong guess does not pass unseen."""
    has_steps = has_numbered_steps(table, jobs)
    parts = table.describe(() if has_steps else ("step",))
    parts += [] if has_steps else ["each job's steps in the order of the rows"]
    size = f"{len(shop.job_names)} jobs on {len(shop.machine_names)} machines"
    return (f"read {size} from {table.text.path}: {'; '.join(parts)}",)


def near_namesakes(shop: Shop) -> tuple[str, ...]:
    """Warnings of names that differ only in case or spaces."""
    warnings = []
    for kind, names in (("jobs", shop.job_names), ("machines", shop.machine_names)):
        spellings: dict[str, Name] = {}
        for name in names:
            other = spellings.setdefault("".join(str(name).casefold().split()), name)
            if other != name:
                warnings.append(f"{other!r} and {name!r} count as two {kind}")
    return tuple(warnings[:3])


def _by_step(text: Text, job: str, rows: list[Row]) -> list[Row]:
    steps: dict[float, Row] = {}
    for line, cells in rows:
        if not is_number(cells["step"]):
            raise text.error(
                line, f"the step {brief(cells['step'])} is not a number, as others are"
            )
        step = float(cells["step"].replace(",", ".").replace("\u2212", "-"))
        if step in steps:
            raise text.error(
                line, f"job {job!r} already has step {step:g}, on line {steps[step][0]}"
            )
        steps[step] = line, cells
    return [steps[step] for step in sorted(steps)]


def shop_columns(shop: Shop) -> Columns:
    return {
        "job": [shop.job_names[job] for job in shop.job.tolist()],
        "step": shop.step_names or shop.step.tolist(),
        "machine": [shop.machine_names[machine] for machine in shop.machine.tolist()],
        "duration": shop.duration.tolist(),
    }


def schedule_columns(shop: Shop, starts: NDArray[np.int64]) -> Columns:
    critical = set(critical_path(shop, starts))
    return {
        **shop_columns(shop),
        "start": starts.tolist(),
        "end": (starts + shop.duration).tolist(),
        "critical": [operation in critical for operation in range(len(starts))],
    }


def read_schedule(shop: Shop, text: Text) -> list[list[int]]:
    table = solution_table(text, JOB, STEP, Column("start", ("starttime", "begin")))
    jobs = rows_by_job(table)
    names = [str(name).strip() for name in shop.job_names]
    for name in jobs.keys() - set(names):
        raise text.error(jobs[name][0][0], f"the instance has no job {name!r}")
    return [
        [text.whole_number(cells["start"], line, "the start") for line, cells in jobs.get(name, [])]
        for name in names
    ]
