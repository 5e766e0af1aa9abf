"""Writes and submits SLURM batch scripts."""

import math
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from gpusearch.errors import GpusearchError, InputError, brief

_WALL_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", re.ASCII)
# SLURM may send the signal up to a minute early, so it is never asked for at the very start.
WARNING_SECONDS = 120


@dataclass(frozen=True, kw_only=True)
class Job:
    name: str
    nodes: int
    ranks: int  # In all.
    gpus: bool  # Whether each rank has one.
    cpus: int | None  # For each task.
    whole_node_gpus: bool  # Whether each task sees all of its node's GPUs.
    wall_time: str
    partition: str | None
    account: str | None
    mpi: str | None
    directives: Sequence[str]  # Further options of sbatch.
    setup: Sequence[str]  # Lines of shell.

    @property
    def warning_seconds(self) -> int:
        """How long before its end the job gets a signal."""
        return min(WARNING_SECONDS, wall_seconds(self.wall_time) // 4)

    @property
    def usable_seconds(self) -> int:
        return wall_seconds(self.wall_time) - self.warning_seconds


@dataclass(frozen=True)
class Restart:
    log: str
    arguments: Sequence[str]


def wall_seconds(wall_time: str) -> int:
    match = _WALL_TIME.fullmatch(wall_time)
    if match:
        days, *parts = match.groups()
        given = [int(part) for part in parts if part is not None]
        # SLURM reads a lone number as minutes, and two as minutes and seconds, unless days lead.
        units = (3600, 60, 1) if days or len(given) == 3 else (60, 1)
        if seconds := 86400 * int(days or 0) + sum(map(int.__mul__, given, units)):
            return seconds
    raise InputError(f"the wall time {brief(wall_time)} is not MINUTES, HH:MM:SS or DAYS-HH:MM:SS")


def write_script(job: Job, arguments: Sequence[str], restart: Restart | None) -> str:
    lines = _preamble(job, restart is not None)
    launch = [*_srun(job), sys.executable, "-m", "gpusearch"]
    if restart is None:
        return "\n".join([*lines, shlex.join([*launch, *arguments]), ""])
    log = shlex.quote(restart.log)
    return "\n".join(
        [
            *lines,
            "# A log written since this file was made is this job's own, from before a requeue.",
            f'began={log}.job-"$SLURM_JOB_ID"',
            f'if [ -e "$began" ] && [ -e {log} ] && [ ! "$began" -nt {log} ]; then',
            f"  {shlex.join([*launch, *restart.arguments])}",
            "else",
            '  touch "$began"',
            f"  {shlex.join([*launch, *arguments])}",
            "fi",
            "status=$?",
            "",
            "# Status 3: a signal stopped the search, and the log holds a checkpoint.",
            "# Status 138: it came while Python was starting.",
            'if [ "$status" -eq 3 ] || [ "$status" -eq 138 ]; then',
            '  scontrol requeue "$SLURM_JOB_ID"',
            'elif [ "$status" -eq 0 ]; then',
            '  rm -f "$began"',
            "fi",
            'exit "$status"',
            "",
        ]
    )


def write_array_script(job: Job, command: Sequence[str], tasks: int, runs: int) -> str:
    """The array's tasks share out the runs. The command takes a run's number, from 1."""
    return "\n".join(
        [
            *_preamble(job, requeues=True),
            "failed=0",
            f'for run in $(seq "$SLURM_ARRAY_TASK_ID" {tasks} {runs}); do',
            f'  {shlex.join([*_srun(job), *command])} "$run"',
            "  status=$?",
            "  # The signal stopped a search (3), or came while Python was starting (138).",
            '  if [ "$status" -eq 3 ] || [ "$status" -eq 138 ]; then',
            '    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"',
            "    exit 3",
            "  fi",
            '  [ "$status" -eq 0 ] || failed=1',
            "done",
            'exit "$failed"',
            "",
        ]
    )


def check_sbatch() -> None:
    if shutil.which("sbatch") is None:
        raise GpusearchError("sbatch is not on the path; --dry-run prints the script instead")


def submit(script: str) -> None:
    submitted = subprocess.run(["sbatch"], input=script, capture_output=True, text=True)
    if submitted.returncode != 0:
        raise GpusearchError(f"SLURM refused the job: {submitted.stderr.strip()}")
    print(submitted.stderr, end="", file=sys.stderr)
    print(submitted.stdout, end="")


def _preamble(job: Job, requeues: bool) -> list[str]:
    lines = ["#!/bin/bash", *(f"#SBATCH {line}" for line in _directives(job, requeues)), ""]
    return [*lines, "set -e", *job.setup, "set +e", ""] if job.setup else lines


def _srun(job: Job) -> list[str]:
    launch = ["srun", "--kill-on-bad-exit"]
    launch += [f"--mpi={job.mpi}"] if job.mpi else []
    return launch + ([f"--cpus-per-task={job.cpus}"] if job.cpus else [])


def _directives(job: Job, requeues: bool) -> list[str]:
    per_node = math.ceil(job.ranks / job.nodes)
    options: dict[str, object] = {
        "job-name": job.name,
        "partition": job.partition,
        "account": job.account,
        "time": job.wall_time,
        "nodes": job.nodes,
        "ntasks": job.ranks,
        "ntasks-per-node": per_node,
        "cpus-per-task": job.cpus,
        "signal": f"USR1@{job.warning_seconds}",
    }
    if job.gpus:
        options |= {"gres": f"gpu:{per_node}"} if job.whole_node_gpus else {"gpus-per-task": 1}
    lines = [
        f"--{name}={_quote(str(value))}" for name, value in options.items() if value is not None
    ]
    lines += ["--requeue", "--open-mode=append"] if requeues else []
    for directive in job.directives:
        name, equals, value = directive.removeprefix("--").partition("=")
        if not re.fullmatch(r"[a-z][a-z-]*", name):
            raise InputError(f"--sbatch takes NAME or NAME=VALUE, not {brief(directive)}")
        lines.append(f"--{name}={_quote(value)}" if equals else f"--{name}")
    return lines


def _quote(value: str) -> str:
    """sbatch reads these lines itself, by rules that are not the shell's."""
    if not value.isprintable():
        raise InputError(f"{brief(value)} has a line break or another control character")
    if re.fullmatch(r"[\w.,:@%+/=-]+", value):
        return value
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
