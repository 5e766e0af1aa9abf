"""Writes and submits SLURM batch scripts."""

import math
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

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
    lines = _preamble(job, requeues=restart is not None)
    start = _step(sys.executable, "-m", "gpusearch", *arguments)
    if restart is None:
        return "\n".join([*lines, start, 'exit "$status"', ""])
    return "\n".join(
        [
            *lines,
            f"log={shlex.quote(restart.log)}",
            "notes=$log.job-$_job",
            _shell("requeue.sh"),
            "# A log that has changed since the job first began is its own, from before a requeue.",
            "stamp=$(stat --dereference --format='%i %y' \"$log\" 2>/dev/null)",
            '[ -e "$notes" ] || echo "$stamp" >"$notes"',
            'if [ -e "$log" ] && [ "$stamp" != "$(cat "$notes" || echo "$stamp")" ]; then',
            "  " + _step(sys.executable, "-m", "gpusearch", *restart.arguments),
            "else",
            f"  {start}",
            "fi",
            '[ "$status" -ne 3 ] || requeue',
            '[ "$status" -ne 0 ] || rm -f "$notes"',
            'finish "$status"',
            "",
        ]
    )


def write_array_script(
    job: Job, command: Sequence[str], tasks: int, runs: int, folder: Path
) -> str:
    """The array's tasks share out the runs. The command takes a run's number, from 1."""
    return "\n".join(
        [
            *_preamble(job, requeues=True),
            f"notes={shlex.quote(str(folder))}/.job-$_job",
            _shell("requeue.sh"),
            "failed=0",
            f'for run in $(seq "$SLURM_ARRAY_TASK_ID" {tasks} {runs}); do',
            '  [ -n "$_warned" ] && [ -e "$GPUSEARCH_PROGRESS" ] && requeue',
            f'  {_step(*command)} "$run"',
            '  [ "$status" -ne 3 ] || requeue',
            '  [ "$status" -eq 0 ] || failed=1',
            "done",
            'finish "$failed"',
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
    options = [f"--mpi={job.mpi}"] * bool(job.mpi) + [f"--cpus-per-task={job.cpus}"] * bool(
        job.cpus
    )
    return [
        "#!/bin/bash",
        *(f"#SBATCH {line}" for line in _directives(job, requeues)),
        "",
        f"srun_options=({shlex.join(options)})",
        _shell("steps.sh"),
        *(["set -e", *job.setup, "set +e", ""] if job.setup else []),
    ]


def _shell(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _step(*command: str) -> str:
    return shlex.join(["run_step", *command])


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
        "signal": f"B:USR1@{job.warning_seconds}",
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
