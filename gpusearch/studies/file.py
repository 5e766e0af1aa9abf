"""Reads a study's TOML file."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gpusearch.config import flattened
from gpusearch.errors import InputError, brief, unknown
from gpusearch.files.text import Text, read_text
from gpusearch.files.toml import line_of, parse_toml
from gpusearch.options import Options, from_section, option
from gpusearch.settings import Start
from gpusearch.slurm import wall_seconds

MOST_RUNS = 100_000
_LISTS = ("instances", "methods", "seeds")
_TEXTS = ("problem", "best_known", "folder")
_TABLES = ("settings", "vary", "scaling", "slurm")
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
        _check_shapes(given)
        if "problem" not in given:
            raise InputError('a study needs a problem, as in problem = "jobshop"')
        # After a heading, TOML puts every key into that table.
        for table in _TABLES:
            for key in given.get(table, {}).keys() & {*_LISTS, "best_known", "folder"}:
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
            folder=_folder(path, given),
            settings=flattened(given.get("settings", {})),
            overrides=changed,
            vary={name: levels for name, levels in vary.items() if name not in changed},
            scaling=None if scaling is None else from_section(Scaling, scaling, "scaling"),
            slurm=from_section(Slurm, given.get("slurm", {}), "slurm"),
        )


def folder_of(path: Path) -> Path:
    """Of a study's logs."""
    text = read_text(path)
    given = parse_toml(text)
    with blame(text):
        _check_shapes(given)
        return _folder(path, given)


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


def expanded(name: str) -> Path:
    """With the home folder and environment variables filled in."""
    for variable in re.findall(r"\$\{?([A-Z_][A-Z\d_]*)", name):
        if variable not in os.environ:
            raise InputError(f"{name} needs the environment variable {variable}, which is not set")
    return Path(os.path.expandvars(name)).expanduser()


@contextlib.contextmanager
def blame(text: Text) -> Iterator[None]:
    """Adds the file to an error, and the line of the setting at fault."""
    try:
        yield
    except InputError as error:
        raise text.error(line_of(text, error.setting or ""), str(error)) from None


def _folder(path: Path, given: Mapping[str, Any]) -> Path:
    return path.expanduser().parent / (
        expanded(given["folder"]) if "folder" in given else f"{path.stem}.runs"
    )


def _check_shapes(given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if key not in (known := _TEXTS + _LISTS + _TABLES):
            hint = f"{unknown('key', key, known)}. The settings of the runs go under [settings]"
            raise InputError(hint).about(key)
        if key not in _LISTS and not isinstance(value, dict if key in _TABLES else str):
            wanted = "a table" if key in _TABLES else "text"
            raise InputError(f"{key} must be {wanted}, not {brief(value)}").about(key)
