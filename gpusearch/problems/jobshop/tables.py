"""A planner's tables: a row for each operation, of a shop or of a schedule."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.files.table import Column, Table, find_table
from gpusearch.files.text import Text, is_number
from gpusearch.problems.jobshop.schedule import critical_path
from gpusearch.problems.jobshop.shop import MOST_OPERATIONS, Shop

JOB = Column(
    "job", ("jobid", "jobname", "jobnumber", "jobno", "workorder", "orderid", "order", "part")
)
STEP = Column(
    "step",
    ("sequence", "seq", "operationnumber", "operationid", "operation", "op", "task", "order"),
    required=False,
)
MACHINE = Column(
    "machine", ("machineid", "machinename", "resource", "workcenter", "workcentre", "station")
)
DURATION = Column("duration", ("processingtime", "time", "minutes", "hours", "seconds"))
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
    steps = (cells.get("step", "") for rows in jobs.values() for _, cells in rows)
    if table.positions.get("step") == table.positions["job"] or not any(map(is_number, steps)):
        return jobs
    return {name: _by_step(table.text, name, rows) for name, rows in jobs.items()}


def _by_step(text: Text, job: str, rows: list[Row]) -> list[Row]:
    steps: dict[int, Row] = {}
    for line, cells in rows:
        step = text.whole_number(cells["step"], line, "the step")
        if step in steps:
            raise text.error(line, f"job {job!r} already has step {step}, on line {steps[step][0]}")
        steps[step] = line, cells
    return [steps[step] for step in sorted(steps)]


def shop_rows(shop: Shop) -> list[dict[str, Any]]:
    return [
        {"job": name, "step": step, "machine": machine, "duration": duration}
        for name, routing in zip(shop.job_names, shop.routings(), strict=True)
        for step, (machine, duration) in enumerate(routing)
    ]


def schedule_rows(shop: Shop, starts: NDArray[np.int64]) -> list[dict[str, Any]]:
    critical = set(critical_path(shop, starts))
    return [
        {**row, "start": start, "end": start + row["duration"], "critical": operation in critical}
        for operation, (row, start) in enumerate(zip(shop_rows(shop), starts.tolist(), strict=True))
    ]


def read_schedule(shop: Shop, text: Text) -> list[list[int]]:
    table = find_table(text, (JOB, STEP, Column("start", ("starttime", "begin"))))
    if table is None:
        raise text.error(None, "expected JSON, or a table with the columns job and start")
    jobs = rows_by_job(table)
    names = [str(name).strip() for name in shop.job_names]
    for name in jobs.keys() - set(names):
        raise text.error(jobs[name][0][0], f"the instance has no job {name!r}")
    return [
        [text.whole_number(cells["start"], line, "the start") for line, cells in jobs.get(name, [])]
        for name in names
    ]
