"""A kind of problem: all that its folder registers, from its class to its own methods."""

import abc
import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gpusearch.errors import InputError, brief, unknown
from gpusearch.files.text import LARGEST_FILE, read_text
from gpusearch.methods.base import Listing, Method
from gpusearch.model.problem import BaseProblem
from gpusearch.settings.options import Options, from_section, option


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    encoding: str | None = option(None, "the file's text encoding, if not Unicode or Windows-1252")


class Benchmark(NamedTuple):
    """A search for `gpusearch benchmark` to time. It must not be proved optimal at once."""

    instance: str | Options  # A name or a size, or a recipe.
    method: str | None = None  # If not the default.


class Proof(NamedTuple):
    """How `--prove` goes on from a search's elites."""

    method: Method
    subject: str  # As in "a job shop".
    # For an instance: the iterations without gain that end the search, and their rough seconds.
    first_search: Callable[[Any], tuple[int, float]]


@dataclass(frozen=True, kw_only=True)
class Kind(abc.ABC):
    problem: type[BaseProblem]
    summary: str
    methods: Mapping[str, Listing] = field(default_factory=dict)  # Its own, and its presets.
    # By the name of a general method, a subclass that takes its place wherever that `_serves`.
    variants: Mapping[str, type[Method]] = field(default_factory=dict)
    proof: Proof | None = None
    benchmarks: Sequence[Benchmark] = ()

    def read(
        self, source: str, select: int | str | None, options: Mapping[str, Any]
    ) -> BaseProblem:
        return selected(source, self.read_each(source, options), select)

    @abc.abstractmethod
    def read_each(self, source: str, options: Mapping[str, Any]) -> Sequence[BaseProblem]:
        """All the instances there. `options` is the section `problem`."""

    @abc.abstractmethod
    def samples(self) -> list[BaseProblem]:
        """For the self-test: a small one, then any that take other paths through the kernels."""


@dataclass(frozen=True, kw_only=True)
class SizedKind(Kind):
    """A test function, whose instance is its size."""

    options: type[Options]
    make: Callable[[int, Any], BaseProblem]

    def read_each(self, source: str, options: Mapping[str, Any]) -> Sequence[BaseProblem]:
        if not (source.isascii() and source.isdecimal() and len(source) < 20):
            raise InputError(
                f"the instance of {self.problem._kind} is a number of bits, not {brief(source)}"
            )
        return [self.make(int(source), from_section(self.options, options, "problem"))]

    def samples(self) -> list[BaseProblem]:
        return [self.make(150, self.options())]


@dataclass(frozen=True, kw_only=True)
class FileKind(Kind):
    read_all: Callable[..., Sequence[BaseProblem]]  # From a text, and its own options by name.
    recipe: type[Options]
    size_options: tuple[str, ...]  # What the numbers of a size such as 20x10 mean.
    generate: Callable[[Any, int], BaseProblem]  # From a recipe and a seed.
    format: Callable[[Any, str], str]  # An instance's text, for a file name's suffix.
    sample_recipes: Sequence[Options]
    options: type[ReadOptions] = ReadOptions
    rebuild: Callable[[str], BaseProblem | None] = lambda _: None  # A published instance, by name.
    rebuilt_names: str | None = None
    largest_file: int = LARGEST_FILE

    def read_each(self, source: str, options: Mapping[str, Any]) -> Sequence[BaseProblem]:
        """A file wins over a published name."""
        own = dataclasses.asdict(from_section(self.options, options, "problem"))
        path = Path(source).expanduser()
        if not path.is_file() and (rebuilt := self.rebuild(source)):
            return [rebuilt]
        if not path.exists():
            names = f", nor one of {self.rebuilt_names}" if self.rebuilt_names else ""
            raise InputError(f"{source}: no such file{names}")
        text = read_text(source, own.pop("encoding"), self.largest_file)
        problems = self.read_all(text, **own)
        if text.is_guessed and (word := re.search(r"[^\x00-\x7f\xa0]\w*", text.content)):
            problems = list(problems)
            for problem in problems:
                problem._warnings += (
                    f"{source} is not Unicode, and was read as Windows-1252. If {brief(word[0])} is"
                    " garbled, name the code page, as in --set problem.encoding=cp1251",
                )
        return problems

    def samples(self) -> list[BaseProblem]:
        return [self.generate(recipe, 1) for recipe in self.sample_recipes]


def selected(source: str, problems: Sequence[BaseProblem], select: int | str | None) -> BaseProblem:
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
