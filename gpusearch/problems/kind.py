"""A kind of problem: its class, and the ways to come by an instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusearch.errors import InputError, unknown
from gpusearch.files.text import Text, read_text
from gpusearch.options import Options
from gpusearch.problems.base import BaseProblem, ReadOptions


@dataclass(frozen=True)
class Kind:
    problem: type[BaseProblem]
    summary: str
    read_all: Callable[[Text], Sequence[BaseProblem]]
    rebuild: Callable[[str], BaseProblem | None]  # A published instance, by name.
    rebuilt_names: str
    recipe: type[Options]
    size_options: tuple[str, ...]  # What the numbers of a size such as 20x10 mean.
    generate: Callable[[Any, int], BaseProblem]  # From a recipe and a seed.
    format: Callable[[Any, str], str]  # An instance's text, for a file name's suffix.
    # Recipes for the self-test: a small one, then any that take other paths through the kernels.
    samples: Sequence[Options]

    def read(self, source: str, select: int | str | None, options: ReadOptions) -> BaseProblem:
        """A file wins over a published name."""
        path = Path(source).expanduser()
        if not path.is_file() and (rebuilt := self.rebuild(source)):
            return _select(source, [rebuilt], select)
        if not path.exists():
            raise InputError(f"{source}: no such file, nor one of {self.rebuilt_names}")
        return _select(source, self.read_all(read_text(source, options.encoding)), select)


def _select(source: str, problems: Sequence[BaseProblem], select: int | str | None) -> BaseProblem:
    count = len(problems)
    if select is None:
        if count == 1:
            return problems[0]
        raise InputError(
            f"{source} holds {count} instances, {problems[0].name} to {problems[-1].name};"
            " choose one with --select NUMBER or --select NAME"
        )
    wanted = str(select).lower()
    if wanted.lstrip("-").isdecimal():
        if 1 <= int(wanted) <= count:
            return problems[int(wanted) - 1]
        raise InputError(f"{source}: select must be from 1 to {count}, not {select}")
    for problem in problems:
        if problem.name.lower() == wanted:
            return problem
    raise InputError(f"{source}: {unknown('instance', select, (p.name for p in problems))}")
