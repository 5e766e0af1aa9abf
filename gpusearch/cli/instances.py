"""The commands that need no search: check and generate."""

import json
import re
import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpusearch.cli import flags
from gpusearch.config import Config, parse_assignments
from gpusearch.errors import InfeasibleError, InputError, brief
from gpusearch.files.writing import check_new, write_whole
from gpusearch.options import from_section
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.kind import FileKind
from gpusearch.problems.vector.script import load_script
from gpusearch.registry import find_generator, find_kind
from gpusearch.result import reaches
from gpusearch.settings import Start
from gpusearch.solutions import read_solutions


def read_instance(problem: str, instance: str | None, config: Config) -> BaseProblem:
    if problem.endswith(".py"):
        return load_script(problem, instance, config.table("problem"))
    kind = find_kind(problem)
    if instance is None:
        raise InputError(f"{problem} needs an INSTANCE")
    with config.blame():
        return kind.read(instance, config.get("select"), config.table("problem"))


def check(
    problem: flags.Problem,
    files: Annotated[
        list[str],
        typer.Argument(metavar="INSTANCE SOLUTION", help="The solution is a .json, .csv or log."),
    ],
    select: flags.Select = None,
    assignments: flags.Set = None,
    as_json: flags.Json = False,
) -> None:
    """Evaluate a solution in full, apart from any search. Exits with 4 if it is infeasible."""
    if len(files) > 2 or (len(files) < 2 and not problem.endswith(".py")):
        raise InputError("check takes a PROBLEM, an INSTANCE and a SOLUTION")
    config = Config().update({"select": select, "problem": _problem_options(assignments)})
    read, solution = read_instance(problem, files[0] if files[1:] else None, config), files[-1]
    objective, violation = None, None
    try:
        objective = read.evaluate(read_solutions(read, solution)[0])
    except InfeasibleError as error:
        violation = str(error)
    optimal = objective is not None and reaches(objective, read.bound, read.maximize)
    if as_json:
        verdict = {"feasible": not violation, "optimal": optimal, "violation": violation}
        about = {"problem": read._kind, "instance": read.name, "bound": read.bound}
        print(json.dumps({**about, "objective": objective, **verdict}))
    elif violation:
        print(f"infeasible: {violation}")
    else:
        bound = "" if read.bound is None else f" (bound {read.bound})"
        print(f"feasible, objective {objective}{' (optimal)' if optimal else bound}")
    raise typer.Exit(4 if violation else 0)


def generate(
    problem: flags.Problem,
    size: Annotated[
        str | None, typer.Argument(metavar="[SIZE]", help="Such as 20x10, or a name such as ta21.")
    ] = None,
    assignments: flags.Set = None,
    seed: flags.Seed = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="By default, standard output.")
    ] = None,
    overwrite: flags.Overwrite = None,
) -> None:
    """Write a random or a published instance."""
    kind, options = find_generator(problem), _problem_options(assignments)
    path = Path(out).expanduser() if out else None
    if path:
        check_new(path, bool(overwrite))
    instance = kind.rebuild(size) if size else None
    if instance and (options or seed is not None):
        raise InputError(f"{size} is a published instance, and takes no seed or options")
    if instance is None:
        recipe = from_section(kind.recipe, _size_options(kind, size) | options, "problem")
        if Start(seed=seed).seed is None:
            seed = secrets.randbits(32)
            print(f"seed {seed}", file=sys.stderr)
        instance = kind.generate(recipe, seed or 0)
    text = kind.format(instance, path.suffix.lower() if path else "")
    if path:
        write_whole(path, text.encode())
    else:
        print(text, end="")


def _problem_options(assignments: list[str] | None) -> dict[str, object]:
    values = parse_assignments(assignments or ())
    return {key.removeprefix("problem."): value for key, value in values.items()}


def _size_options(kind: FileKind, size: str | None) -> dict[str, object]:
    if size is None:
        return {}
    numbers = re.split(r"[xX*\u00d7]", size)
    if len(numbers) != len(kind.size_options) or not all(map(str.isdecimal, numbers)):
        shape = "x".join(name.upper() for name in kind.size_options)
        names = f", nor one of {kind.rebuilt_names}" if kind.rebuilt_names else ""
        raise InputError(f"{brief(size)} is not a size {shape}{names}")
    return dict(zip(kind.size_options, map(int, numbers), strict=True))
