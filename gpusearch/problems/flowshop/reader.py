"""Reads Taillard's matrices, and any job-shop file whose jobs all take the same route."""

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.table import find_table
from gpusearch.files.text import Text
from gpusearch.problems.flowshop.generator import name_of
from gpusearch.problems.flowshop.problem import FlowShop, check_size
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.readers import read_shops
from gpusearch.problems.jobshop.tables import SHOP_COLUMNS

HEADER = "the header `jobs machines`"


def read_flow_shops(text: Text) -> list[FlowShop]:
    if find_table(text, SHOP_COLUMNS) or _has_pairs(stream := NumberStream(text)):
        return [_from_job_shop(text, shop) for shop in read_shops(text)]
    problems = [_read_matrix(stream, 1)]
    # Only Taillard's five numbers can begin another instance.
    is_titled = {prose.position for prose in stream.prose}
    while stream.position in is_titled and stream.left_on_line() == 5:
        problems.append(_read_matrix(stream, len(problems) + 1))
    stream.finish(f"the times that {HEADER} announced")
    if len(problems) == 1:
        problems[0].name = text.path.stem
    return problems


def _has_pairs(stream: NumberStream) -> bool:
    """Whether the first job is (machine, time) pairs, as in OR-Library."""
    if stream.count < 4 or stream.left_on_line() != 2:
        return False
    jobs, machines, *_ = stream.all.values[:2]
    route = stream.all.values[2 : 2 + 2 * max(int(machines), 0) : 2]
    is_route = np.array_equal(np.sort(route) - min(route, default=0), np.arange(len(route)))
    return stream.count != 2 + jobs * machines and len(route) == machines and is_route


def _read_matrix(stream: NumberStream, number: int) -> FlowShop:
    text, width = stream.text, stream.left_on_line()
    if width not in (2, 5):
        table = "a table with the columns job, machine and duration"
        raise text.error(stream.line, f"expected {HEADER}, or Taillard's five numbers, or {table}")
    header = stream.take(width, HEADER, titled=True)
    jobs, machines = header[:2].whole("the size").tolist()
    try:
        check_size(jobs, machines)
    except InputError as error:
        raise text.error(int(header.lines[0]), str(error)) from None
    lines = stream.all.lines[stream.position :][: jobs * machines]
    widths = np.unique(lines, return_counts=True)[1]
    # Taillard's rows are machines, however they are wrapped.
    by_job = width == 2 and jobs != machines and len(widths) == jobs > 1 and widths[0] == machines
    row, rows, length = ("job", jobs, machines) if by_job else ("machine", machines, jobs)
    times = np.array(
        [stream.take(length, f"{row} {k + 1} of {rows}").whole("the time") for k in range(rows)]
    )
    name = name_of(header.values[:3].tolist()) or f"{text.path.stem}_{number}"
    try:
        problem = FlowShop(times if by_job else times.T, name=name)
    except InputError as error:
        raise text.error(None, str(error)) from None
    problem._notes = (f"read {text.path} with a row for each {row}",) if width == 2 else ()
    return problem


def _from_job_shop(text: Text, job_shop: JobShop) -> FlowShop:
    shop = job_shop._shop
    routes = np.split(shop.machine, np.flatnonzero(np.diff(shop.job)) + 1)
    for name, route in zip(shop.job_names, routes, strict=True):
        if not np.array_equal(route, routes[0]) or len(set(route)) != len(route):
            cause = "every job must visit each machine once, in the same order"
            raise text.error(None, f"job {name!r} is out of line: {cause}; is this a job shop?")
    try:
        problem = FlowShop(
            shop.duration.reshape(len(routes), -1),
            name=job_shop.name,
            job_names=shop.job_names,
            machine_names=[shop.machine_names[machine] for machine in routes[0]],
        )
    except InputError as error:
        raise text.error(None, str(error)) from None
    problem._notes, problem._warnings = job_shop._notes, job_shop._warnings
    return problem
