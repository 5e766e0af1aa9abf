"""Reads solutions in any form that gpusearch writes."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError
from gpusearch.files.text import read_text
from gpusearch.model.problem import BaseProblem, Solution
from gpusearch.result import Result


def read_solutions(problem: BaseProblem, name: str | os.PathLike[str]) -> list[Solution]:
    """The checked solution in a JSON or CSV file, or a log's elites."""
    solutions = _read(problem, Path(name).expanduser())
    try:
        for solution in solutions:
            problem._genotype(solution)
    except InputError as error:
        raise type(error)(f"{os.fspath(name)}: {error}") from None
    return solutions


def _read(problem: BaseProblem, path: Path) -> list[Solution]:
    if path.suffix.lower() in (".h5", ".hdf5") or (path.is_file() and _is_hdf5(path)):
        from gpusearch.log.reader import read_log

        return read_log(path).result.elites
    text = read_text(path)
    if not text.content.lstrip().startswith(("{", "[")):
        return [problem._read_rows(text)]
    try:
        content = json.loads(text.with_plain_spaces(), strict=False)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise text.error(None, f"not a solution: {error}") from None
    if isinstance(content, dict) and "solution" not in content:
        raise text.error(None, 'the JSON object has no key "solution"')
    return [content["solution"] if isinstance(content, dict) else content]


def _is_hdf5(path: Path) -> bool:
    from gpusearch.log.reader import SIGNATURE

    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE
    return False


def start_rule(problem: BaseProblem, start: Any) -> str | None:
    """The problem's rule that `start` names, if any. A file wins over a rule."""
    if not (isinstance(start, str) and problem._start_rules) or Path(start).expanduser().exists():
        return None
    if start.lower() not in problem._start_rules:
        rules = ", ".join(problem._start_rules)
        raise InputError(f"{start}: no such file, nor one of the rules {rules}").about("start")
    problem._check_start_rule(start.lower())
    return start.lower()


def start_genotypes(problem: BaseProblem, start: Any) -> NDArray[Any]:
    """From a solution, a list of them, a result or a file."""
    if start is None:
        return np.zeros((0, 0), np.int32)
    if isinstance(start, str | os.PathLike):
        solutions = read_solutions(problem, start)
    elif isinstance(start, Result):
        solutions = start.elites
    else:
        solutions = list(start) if _depth(start) > problem._solution_depth else [start]
    try:
        return np.array([problem._genotype(solution) for solution in solutions])
    except InputError as error:
        raise type(error)(f"start: {error}") from None


def _depth(value: Any) -> int:
    is_list = isinstance(value, list | tuple) or np.ndim(value) > 0
    return 1 + _depth(value[0]) if is_list and len(value) else 0
