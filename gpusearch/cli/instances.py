"""The commands that need no search: check and generate."""

import json
import re
import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpusearch import api
from gpusearch.cli import flags
from gpusearch.errors import InfeasibleError, InputError, brief
from gpusearch.files.writing import check_new, write_whole
from gpusearch.model.problem import BaseProblem
from gpusearch.model.script import load_script
from gpusearch.problems.common.kind import FileKind
from gpusearch.registry import find_generator, find_kind
from gpusearch.result import finite_or_none, reaches
from gpusearch.run.solutions import read_solutions
from gpusearch.settings.config import Config, parse_assignments


def read_instance(problem: str, instance: str | None, config: Config) -> BaseProblem:
    if config.get("problem") is not None:
        with config.blame():
            cause = "problem holds the instance's options; name the problem in the command"
            raise InputError(cause).about("problem")
    if problem.endswith(".py"):
        if config.get("select") is not None:
            raise InputError(f"--select is for instance files; give {problem} an INSTANCE")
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
    objective, cause = None, None
    try:
        objective = read.evaluate(read_solutions(read, solution)[0])
    except InfeasibleError as error:
        cause = str(error)
    optimal = objective is not None and reaches(objective, read.bound, read.maximize)
    if as_json:
        verdict = {"feasible": not cause, "optimal": optimal, "cause": cause}
        about = {"problem": read._kind, "instance": read.name, "bound": read.bound}
        print(json.dumps({**about, "objective": finite_or_none(objective), **verdict}))
    elif cause:
        print(f"infeasible: {cause}")
    else:
        bound = "" if read.bound is None else f" (bound {read.bound})"
        print(f"feasible, objective {objective}{' (optimal)' if optimal else bound}")
    raise typer.Exit(4 if cause else 0)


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
    overwrite: flags.OverwriteOut = False,
) -> None:
    """Write a random or a published instance."""
    kind, options = find_generator(problem), _problem_options(assignments)
    path = Path(out).expanduser() if out else None
    if path:
        check_new(path, overwrite)
    instance = kind.rebuild(size) if size else None
    if instance and (options or seed is not None):
        raise InputError(f"{size} is a published instance, and takes no seed or options")
    if instance is None:
        chosen = secrets.randbits(32) if seed is None else seed
        instance = api.draw_instance(kind, _size_options(kind, size) | options, chosen)
        if seed is None:
            print(f"seed {chosen}", file=sys.stderr)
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
