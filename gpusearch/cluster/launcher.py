"""What `mpiexec` or `srun` says about this process, read without starting MPI."""

import os
from dataclasses import dataclass
from types import ModuleType

# An MPI's own variables come first: its launcher may use `srun` for one helper on each node.
# SLURM_NTASKS is no evidence, since a batch script has it too.
_TASKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_LOCAL_RANK = ("OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID")
_LOCAL_TASKS = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")


@dataclass(frozen=True)
class Launcher:
    tasks: int | None  # None if a launcher is there but does not say.
    rank: int
    local_rank: int
    local_tasks: int

    @property
    def needs_mpi(self) -> bool:
        return self.tasks != 1


def find_launcher() -> Launcher:
    tasks = _first(_TASKS)
    if tasks is None and "PMIX_RANK" not in os.environ:
        tasks = 1
    if tasks == 1:
        return Launcher(1, 0, 0, 1)
    return Launcher(tasks, _first(_RANK) or 0, _first(_LOCAL_RANK) or 0, _first(_LOCAL_TASKS) or 1)


def cores_per_task() -> int | None:
    return _first(("SLURM_CPUS_PER_TASK",))


def _first(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)


def library_name(mpi: ModuleType) -> str:
    """Of the MPI behind `mpi4py.MPI`, which need not have been started."""
    return " ".join(mpi.Get_library_version().splitlines()[0].strip("\0").split())
