"""What the benchmarks share."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import gpusearch as gs

GPUSEARCH = [sys.executable, "-m", "gpusearch"]
REPEATS = 9


def data_folder(problem: str) -> Path:
    if "GPUSEARCH_DATA" not in os.environ:
        sys.exit("Set GPUSEARCH_DATA to the folder of benchmark instances; see docs/figures.md.")
    return Path(os.environ["GPUSEARCH_DATA"]) / problem


def best_known(problem: str, pattern: str = ".*") -> dict[str, float]:
    """Of the instances whose names match."""
    with (data_folder(problem) / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if re.fullmatch(pattern, row["name"])]
    return {row["name"]: json.loads(row["best_known"]) for row in rows}


def read_instance(problem: str, name: str) -> Any:
    """By its name in `best_known.csv`. STEM_07 is the seventh of the file STEM.txt."""
    folder = data_folder(problem)
    if (folder / f"{name}.txt").exists():
        return gs.read(problem, folder / f"{name}.txt")
    stem, _, number = name.rpartition("_")
    return gs.read(problem, folder / f"{stem or 'mknap2'}.txt", select=number)


def gap(found: float, best: float, maximize: bool = False) -> float:
    """In percent. Against 0, it is the excess itself."""
    return 100 * (best - found if maximize else found - best) / max(best, 1)


def printed(table: str) -> list[dict[str, str]]:
    """A paper's figures. The file's first line names the source."""
    with (Path(__file__).parent / "printed" / f"{table}.csv").open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def launcher(ranks: int) -> list[str]:
    """The `mpiexec` of this Python environment if it has one, and otherwise the system's."""
    own = Path(sys.executable).with_name("mpiexec")
    return [str(own) if own.exists() else "mpiexec", "-n", str(ranks)] if ranks > 1 else []


def solve(*arguments: object, ranks: int = 1, **environment: str) -> dict[str, Any]:
    command = [*launcher(ranks), *GPUSEARCH, "solve", *map(str, arguments), "--json"]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if run.returncode:
        sys.exit(run.stderr)
    result: dict[str, Any] = json.loads(run.stdout)
    return result
