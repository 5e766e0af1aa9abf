"""The commands that need no search: check, generate and list."""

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
from gpusearch.files.writing import check_writable, write_whole
from gpusearch.options import Options, describe_options, from_section
from gpusearch.problems.base import BaseProblem, ReadOptions
from gpusearch.problems.kind import Kind
from gpusearch.registry import METHODS, PROBLEMS, find_kind
from gpusearch.settings import SECTIONS, Start
from gpusearch.solutions import read_solutions


def read_instance(problem: str, instance: str, config: Config) -> BaseProblem:
    options = config.section(ReadOptions, "problem")
    return find_kind(problem).read(instance, config.get("select"), options)


def check(
    problem: flags.Problem,
    instance: flags.Instance,
    solution: Annotated[str, typer.Argument(metavar="SOLUTION", help="A .json, .csv or log.")],
    select: flags.Select = None,
    assignments: flags.Set = None,
    as_json: flags.Json = False,
) -> None:
    """Evaluate a solution without the kernels. Exits with 4 if it is infeasible."""
    options = from_section(ReadOptions, _problem_options(assignments), "problem")
    read = find_kind(problem).read(instance, select, options)
    objective, violation = None, None
    try:
        objective = read.evaluate(read_solutions(read, solution)[0])
    except InfeasibleError as error:
        violation = str(error)
    optimal = objective is not None and objective == read.bound
    if as_json:
        verdict = {"feasible": not violation, "optimal": optimal, "violation": violation}
        about = {"problem": problem, "instance": read.name, "bound": read.bound}
        print(json.dumps({**about, "objective": objective, **verdict}))
    elif violation:
        print(f"infeasible: {violation}")
    else:
        print(
            f"feasible, objective {objective} ({'optimal' if optimal else f'bound {read.bound}'})"
        )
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
) -> None:
    """Write a random or a published instance."""
    kind, options = find_kind(problem), _problem_options(assignments)
    path = Path(out).expanduser() if out else None
    if path:
        check_writable(path)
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


def _size_options(kind: Kind, size: str | None) -> dict[str, object]:
    if size is None:
        return {}
    numbers = re.split(r"[xX*\u00d7]", size)
    if len(numbers) != len(kind.size_options) or not all(map(str.isdecimal, numbers)):
        shape = "x".join(name.upper() for name in kind.size_options)
        raise InputError(f"{brief(size)} is neither a size {shape} nor one of {kind.rebuilt_names}")
    return dict(zip(kind.size_options, map(int, numbers), strict=True))


def list_all() -> None:
    """List the problems, the methods and all that --set takes."""
    print("Problems, with the options of `generate`")
    for name, kind in PROBLEMS.items():
        print(f"\n  {name}: {kind.summary}")
        print(
            f"    Solved by {kind.problem._default_method} by default. Knows {kind.rebuilt_names}."
        )
        _print_options(kind.recipe())
    print("\nMethods, with their parameters")
    for name, (method, summary) in METHODS.items():
        print(f"\n  {name}: {summary}")
        _print_options(method, differing_from=None if name == method._name else type(method)())
    print("\nOther settings\n")
    sections: dict[str, type[Options]] = {"problem": ReadOptions, **SECTIONS}
    for name, section in sections.items():
        _print_options(section(), prefix=f"{name}.")


def _print_options(
    options: Options, prefix: str = "", differing_from: Options | None = None
) -> None:
    for name, value, meaning in describe_options(options):
        if differing_from is None or getattr(differing_from, name) != value:
            text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
            setting = f"{prefix}{name}" if value is None else f"{prefix}{name}={text}"
            print(f"    {setting:<32} {meaning}")
