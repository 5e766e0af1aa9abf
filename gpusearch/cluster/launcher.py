"""What `mpiexec` or `srun` says about this process, read without starting MPI.

A process inherits the variables of every launcher above it, and only the nearest one's are true.
"""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import ModuleType

from gpusearch.backends import host

OPEN_MPI, OTHER_MPI, SRUN = "Open MPI", "mpiexec", "srun"
_COUNTS = "SIZE", "RANK", "LOCAL_SIZE", "LOCAL_RANK"
# Each MPI's names for the tasks, this one's rank, and the same two on this node.
_MPIS = [
    (OPEN_MPI, [f"OMPI_COMM_WORLD_{name}" for name in _COUNTS]),
    (OTHER_MPI, [f"MV2_COMM_WORLD_{name}" for name in _COUNTS]),
    (OTHER_MPI, ["PMI_SIZE", "PMI_RANK", "MPI_LOCALNRANKS", "MPI_LOCALRANKID"]),
]
_OF_MPI = [name for _, names in _MPIS for name in names]
_OF_STEP = ["SLURM_JOB_ID", "SLURM_STEP_ID"]


@dataclass(frozen=True)
class Launcher:
    name: str | None = None
    tasks: int | None = 1  # None if a launcher is there but does not say.
    rank: int = 0
    local_tasks: int = 1
    local_rank: int = 0
    remark: str | None = None  # For the user, if it is not what the variables suggest.

    @property
    def needs_mpi(self) -> bool:
        return self.tasks != 1


def find_launcher() -> Launcher:
    step = _slurm_step()
    own = _nearest_mpi()
    if step is None:
        if own is None and "PMIX_RANK" in os.environ:
            return Launcher(OTHER_MPI, None, _number("PMIX_RANK") or 0)
        return own or Launcher()
    if step.needs_mpi and _is_typed_in_a_steps_shell() and not _has_mpiexec_within_step():
        shell = f"this shell is one of {step.tasks} tasks, and the others do not run its commands"
        return Launcher(remark=f"{shell}, so the run has one rank; use srun --overlap for several")
    if own is None:
        return step
    is_sruns_pmi = own.tasks == step.tasks and own.name == OTHER_MPI and not _has_local_counts()
    # An mpiexec may use srun for one helper on each node, and then its own count is the true one.
    is_inherited = (own.tasks or 0) < (step.tasks or 0) and not _has_mpiexec_within_step()
    if is_sruns_pmi or is_inherited:
        return step
    return own if _has_local_counts() else replace(own, local_rank=step.local_rank)


def cores_per_task() -> int | None:
    return _number("SLURM_CPUS_PER_TASK")


def launchers_cores(launcher: Launcher) -> int:
    """How many cores the launcher had for all its tasks on this node, before it bound them."""
    if launcher.name == SRUN:
        return min(_number("SLURM_CPUS_ON_NODE") or host.all_cores(), host.all_cores())
    for process, variables in _ancestors():
        if _differs(variables, _OF_MPI):
            with contextlib.suppress(OSError):
                return len(host.allowed_cores(process))
    return host.all_cores()


def _nearest_mpi() -> Launcher | None:
    present = [(name, names) for name, names in _MPIS if _number(names[0])]
    if len(present) > 1:
        for _, variables in _ancestors():
            if changed := [(name, names) for name, names in present if _differs(variables, names)]:
                present = changed
                break
    if not present:
        return None
    # In doubt the larger wins: starting MPI needlessly fails aloud, and the reverse is silent.
    name, names = max(present, key=lambda mpi: _number(mpi[1][0]) or 0)
    tasks, rank, local_tasks, local_rank = map(_number, names)
    return Launcher(name, tasks, rank or 0, local_tasks or 1, local_rank or 0)


def _has_local_counts() -> bool:
    """An mpiexec gives these, and the PMI of srun does not."""
    return any(names[2] in os.environ for _, names in _MPIS)


def _slurm_step() -> Launcher | None:
    # SLURM_NTASKS is no evidence, since a batch script has it too.
    if not (tasks := _number("SLURM_STEP_NUM_TASKS")):
        return None
    # As in 4(x2),3.
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""))
    by_node = [int(count) for count, nodes in runs for _ in range(int(nodes or 1))]
    node = _number("SLURM_NODEID") or 0
    local_tasks = by_node[node] if node < len(by_node) else 1
    rank, local_rank = (_number(name) or 0 for name in ("SLURM_PROCID", "SLURM_LOCALID"))
    return Launcher(SRUN, tasks, rank, local_tasks, local_rank)


def _is_typed_in_a_steps_shell() -> bool:
    """Under `srun --pty`, one task leads a terminal's session. If it is a shell, each command gets
    a process group of its own. The tasks of a further srun have no terminal."""
    if "SLURM_PTY_PORT" not in os.environ or os.getpgrp() == os.getsid(0):
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY | os.O_NONBLOCK))
    except OSError:
        return False
    return True


def _has_mpiexec_within_step() -> bool:
    """Whether the variables of MPI have changed since the step's task began."""
    for _, variables in _ancestors():
        if _differs(variables, _OF_STEP):
            return False
        if _differs(variables, _OF_MPI):
            return True
    return False


def _ancestors() -> Iterator[tuple[int, Mapping[str, str]]]:
    """The nearest first, each with the variables that it began with, if those can be read."""
    import psutil

    for parent in psutil.Process().parents():
        try:
            variables = parent.environ()
        except psutil.Error:
            variables = {}
        yield parent.pid, variables


def _differs(variables: Mapping[str, str], names: list[str]) -> bool:
    return any(variables.get(name) != os.environ.get(name) for name in names)


def _number(name: str) -> int | None:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else None


def library_name(mpi: ModuleType) -> str:
    """Of the MPI behind `mpi4py.MPI`, which need not have been started."""
    return " ".join(mpi.Get_library_version().splitlines()[0].strip("\0").split())
