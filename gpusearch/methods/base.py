"""A method has three stages: its parameters, an `Algorithm` for one problem, and a `Search`."""

import abc
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.population import Layout, Population, common_structs
from gpusearch.methods.search import Search
from gpusearch.model.encoding import Defines, Encoding
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import Options, with_defaults


@dataclass(frozen=True)
class Resources:
    """What the whole run has, for a method to size itself by."""

    ranks: int
    teams: int  # How many run at once.
    is_gpu: bool
    seconds: float | None  # The horizon, if it is a time.
    islands: int | None  # If the user chose.


class Algorithm(abc.ABC):
    """A method with every parameter chosen, for one encoding. Making one costs little."""

    encoding: Encoding
    hot_kernel: str  # Where the time goes.
    migration_interval: int  # The default.

    @property
    def useful_iterations(self) -> int:
        """With fewer than these, a GPU had better run fewer teams faster. Zero if it never had."""
        return 0

    def check(self, population: int | None, is_asynchronous: bool) -> None:  # noqa: B027
        """Refuses a run that it cannot make."""

    @abc.abstractmethod
    def program(self) -> Program:
        """The encoding must have been prepared."""

    def program_for(self, population: int | None) -> Program:
        """The same, with any kernels that only islands of this size need. They keep no state."""
        return self.program()

    @abc.abstractmethod
    def sizes(self, resources: Resources) -> tuple[int, int]:
        """The number of islands, and of members on each."""

    @abc.abstractmethod
    def layout(self, module: Module, size: int) -> Layout: ...

    @abc.abstractmethod
    def search(self, population: Population, logged: bool) -> Search: ...


@dataclass(frozen=True, kw_only=True)
class Method(Options, abc.ABC):
    """A method's parameters. Those left as None are chosen for the problem.

    A method for certain problems may narrow the types of `problem` and `encoding` below to theirs.
    """

    _name: ClassVar[str]
    _problems: ClassVar[tuple[str, ...]] = ()  # The only ones that it solves, if it is not general.
    _topology: ClassVar[str] = "none"  # The default.
    _migration: ClassVar[dict[str, Any]] = {}  # Other defaults of that section.
    _takes_python: ClassVar[bool] = False  # Whether the objective may be a Python function.
    _needs_host: ClassVar[bool] = False  # Whether it has no use for a GPU.
    # Parameters with which a short run reaches every kernel.
    _self_test: ClassVar[dict[str, Any]] = {}

    def _serves(self, problem: Any) -> bool:
        return not self._problems or problem._kind in self._problems

    def _snippets(self) -> dict[str, str]:
        """By hook, the C++ that it takes from a user. What has not been given is empty."""
        return {}

    def _encoding_of(self, problem: Any) -> Encoding:
        encoding: Encoding = (
            problem._native_encoding if self._problems else problem._vector_encoding
        )
        return encoding

    def _resolve(self, encoding: Any) -> Self:
        """A copy with every parameter chosen and checked against the problem."""
        is_python = isinstance(encoding, VectorEncoding) and encoding.model.functions
        if is_python and not self._takes_python:
            raise InputError(
                f"{self._name} needs an objective in C++; with a Python one, use ga or gene-pool"
            ).about("method")
        return with_defaults(self, **encoding.tuning.get(self._name, {}))

    @abc.abstractmethod
    def _algorithm(self, encoding: Any) -> Algorithm:
        """Of a resolved method."""


class Listing(NamedTuple):
    """A method or a preset, as `gpusearch list` shows it."""

    method: Method
    summary: str


def base_program(encoding: Encoding, headers: Iterable[str], defines: Defines) -> Program:
    """A method's headers, with the population and the migration that every method has."""
    program = encoding.program((*headers, "methods/migration.cuh"), defines)
    return program.extended(structs=common_structs(encoding))
