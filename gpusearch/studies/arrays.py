"""Makes a study's runs as SLURM job arrays: one for each shape of job."""

import dataclasses
import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gpusearch.registry import find_method
from gpusearch.run.gpu_check import GpuCheck
from gpusearch.run.jobs import check_run
from gpusearch.settings.config import Config
from gpusearch.settings.study import blame
from gpusearch.studies import slurm
from gpusearch.studies.plan import StudyPlan
from gpusearch.studies.task import Task
from gpusearch.studies.worker import COMMAND

MOST_TASKS = 1000  # SLURM's default MaxArraySize allows indices up to this.


@dataclass(frozen=True)
class Array:
    script: str
    path: Path  # Of its tasks. They are kept apart from the study's file, which may be edited.
    tasks: str


def arrays_of(plan: StudyPlan) -> list[Array]:
    """Of the runs that are not finished."""
    options = plan.file.slurm
    by_job: dict[slurm.Job, list[Task]] = {}
    for task in (task for task in plan.tasks if not task.result()):
        job = _job(plan, task)
        if job.gpus:  # A job must not hold GPUs and use a CPU.
            task = dataclasses.replace(task, settings=task.settings | {"backend": "cuda"})
        by_job.setdefault(job, []).append(task)
    _check_for_gpus(task for job, tasks in by_job.items() if job.gpus for task in tasks)
    arrays = []
    for job, tasks in by_job.items():
        lines = "".join(task.to_line() for task in tasks)
        path = plan.folder / f"slurm-{hashlib.sha256(lines.encode()).hexdigest()[:10]}.jsonl"
        count = min(math.ceil(len(tasks) / options.runs_per_task), MOST_TASKS)
        limit = f"%{options.at_once}" if options.at_once else ""
        output = str(plan.folder).replace("%", "%%") + "/slurm-%A_%a.out"
        own = f"array=1-{count}{limit}", f"output={output}"
        with blame(plan.file.text):
            job = dataclasses.replace(job, directives=(*own, *job.directives))
            script = slurm.write_array_script(
                job, [*COMMAND, str(path)], count, len(tasks), plan.folder
            )
        arrays.append(Array(script, path, lines))
    return arrays


def _check_for_gpus(tasks: Iterable[Task]) -> None:
    gpu, seen = GpuCheck(), set()
    for task in tasks:
        method = task.settings.get("method")
        has_code = method is not None and bool(find_method(method)._snippets())
        cell = repr((task.source, task.settings | {"seed": None}))
        if (has_code or task.source.problem.endswith(".py")) and cell not in seen:
            seen.add(cell)
            problem = task.source.read()
            gpu.check(
                problem, check_run(problem, Config().update(task.settings), task.ranks).method
            )


def _job(plan: StudyPlan, task: Task) -> slurm.Job:
    options = plan.file.slurm
    nodes = max(task.nodes, math.ceil(task.ranks / (options.ranks_per_node or task.ranks)))
    method = task.settings.get("method")
    needs_host = method is not None and find_method(method)._needs_host
    has_gpus = (
        options.gpus and str(task.settings.get("backend")).lower() != "cpu" and not needs_host
    )
    return slurm.Job(
        name=plan.file.text.path.stem,
        nodes=nodes,
        ranks=task.ranks,
        gpus=has_gpus,
        cpus=max(task.settings.get("threads", 0), options.cpus or 0) or None,
        whole_node_gpus=options.use_gres,
        wall_time=options.wall_time,
        partition=options.partition,
        account=options.account,
        mpi=options.mpi,
        directives=options.sbatch,
        setup=options.setup,
    )
