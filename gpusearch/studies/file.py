"""Reads a study's TOML file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gpusearch.errors import InputError, brief
from gpusearch.files.text import Text, read_text
from gpusearch.files.toml import parse_toml
from gpusearch.settings.config import flattened
from gpusearch.settings.groups import Start
from gpusearch.settings.options import Options, from_section, option
from gpusearch.settings.study import FLAGS, LISTS, TABLES, blame, check_shapes, named_folder
from gpusearch.studies.slurm import wall_seconds

MOST_RUNS = 100_000
Counts = tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Scaling(Options):
    kinds: tuple[Literal["strong", "weak"], ...] = option(("strong", "weak"), "of each series")
    threads: Counts = option((), "of one rank", least=1, most=4096)
    ranks: Counts = option((), "of MPI", least=1, most=10**6)
    nodes: Counts = option((), "under SLURM", least=1, most=10**6)
    islands: Counts = option((), "among which the same members are divided", least=1, most=10**6)


@dataclass(frozen=True, kw_only=True)
class Slurm(Options):
    wall_time: str = option("01:00:00", "of each task")
    partition: str | None = option(None, "the partition")
    account: str | None = option(None, "the account to charge")
    gpus: bool = option(True, "a GPU for each rank, unless the backend is cpu")
    use_gres: bool = option(False, "ask for them with --gres")
    cpus: int | None = option(None, "cores for each rank; by default its threads", least=1)
    ranks_per_node: int | None = option(None, "at most", least=1)
    mpi: str | None = option(None, "for srun --mpi")
    runs_per_task: int = option(1, "made one after another", least=1)
    at_once: int | None = option(None, "the most tasks of an array that run together", least=1)
    setup: tuple[str, ...] = option((), "lines of shell to run first")
    sbatch: tuple[str, ...] = option((), "any other options, as NAME=VALUE")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            wall_seconds(self.wall_time)
        except InputError as error:
            raise error.about("wall_time") from None


@dataclass(frozen=True)
class StudyFile:
    text: Text
    problem: str
    instances: list[Any]
    methods: list[Any]
    seeds: list[int]
    best_known: str | None
    folder: Path
    reuse: bool  # Whether to keep the logs of an objective that cannot be known to be the same.
    settings: dict[str, Any]
    overrides: dict[str, Any]  # From the command, over all that the file says.
    vary: dict[str, Any]
    scaling: Scaling | None
    slurm: Slurm

    @property
    def home(self) -> Path:
        """What its paths are relative to."""
        return self.text.path.expanduser().absolute().parent


def read_study(path: Path, overrides: Mapping[str, Any]) -> StudyFile:
    text = read_text(path)
    given = parse_toml(text)
    with blame(text):
        check_shapes(given)
        if "problem" not in given:
            raise InputError('a study needs a problem, as in problem = "jobshop"')
        # After a heading, TOML puts every key into that table.
        for table in TABLES:
            for key in given.get(table, {}).keys() & {*LISTS, *FLAGS, "best_known", "folder"}:
                raise InputError(f"{key} belongs at the top, before any [table]").about(key)
        changed = flattened(overrides)
        vary = flattened(given.get("vary", {}))
        scaling = given.get("scaling")
        return StudyFile(
            text=text,
            problem=given["problem"],
            instances=listed(given.get("instances", []), "instances" in given, "instances"),
            methods=listed(given.get("methods", []), "methods" in given, "methods"),
            seeds=seeds_of(given.get("seeds", 1)),
            best_known=given.get("best_known"),
            folder=named_folder(path, given),
            reuse=given.get("reuse", False),
            settings=flattened(given.get("settings", {})),
            overrides=changed,
            vary={name: levels for name, levels in vary.items() if name not in changed},
            scaling=None if scaling is None else from_section(Scaling, scaling, "scaling"),
            slurm=from_section(Slurm, given.get("slurm", {}), "slurm"),
        )


def listed(value: Any, needs_one: bool, name: str) -> list[Any]:
    """One item stands for a list of one."""
    if value == [] and needs_one:
        raise InputError(f"{name} is an empty list").about(name)
    return value if isinstance(value, list) else [value]


def seeds_of(value: Any) -> list[int]:
    """A count, or the seeds themselves."""
    if isinstance(value, list) and value:
        try:
            return list(dict.fromkeys(Start(seed=seed).seed or 0 for seed in value))
        except InputError as error:
            raise error.about("seeds") from None
    if type(value) is not int or not 1 <= value <= MOST_RUNS:
        cause = f"seeds must be a list, or a count from 1 to {MOST_RUNS:,}, not {brief(value)}"
        raise InputError(cause).about("seeds")
    return list(range(1, value + 1))
