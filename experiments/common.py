"""What the benchmarks share."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

GPUSEARCH = [sys.executable, "-m", "gpusearch"]


def data_folder(problem: str) -> Path:
    if "GPUSEARCH_DATA" not in os.environ:
        sys.exit("Set GPUSEARCH_DATA to the folder of benchmark instances; see docs/figures.md.")
    return Path(os.environ["GPUSEARCH_DATA"]) / problem


def best_known(problem: str) -> dict[str, int]:
    with (data_folder(problem) / "best_known.csv").open() as file:
        return {row["name"]: int(row["best_known"]) for row in csv.DictReader(file)}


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


def rate(result: dict[str, Any]) -> float:
    return float(result["total_iterations"] / result["seconds"])
