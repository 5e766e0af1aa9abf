"""Compiles programs that hold snippets, and says what is wrong with them at the user's line."""

from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

from gpusearch.backends.base import Backend, CompileError, Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.model.vector.diagnosis import Places, at_line, find_places, first_error
from gpusearch.model.vector.model import MOVE_HOOKS, Model
from gpusearch.model.vector.portability import Hazard, hazards_by_compiler, hazards_in

Compiled = TypeVar("Compiled")

FLOATING = "GPUSEARCH_FLOATING"  # In the log, if an integer problem returns a floating value.
_NEEDS_SYSTEM_MATHS = (
    "this compiles only with the CPU's own maths library, and so not for a GPU ({cause}); if it"
    " needs a function's result while compiling, write const for constexpr, or give the number"
)


class UserCode:
    """The snippets of one problem, and the step of any `Rule` that runs on it."""

    def __init__(self, model: Model, arrays: Container[str]) -> None:
        self._model = model
        self._arrays = arrays
        # By a program's snippets, the error that they gave with our maths library.
        self._refusals: dict[frozenset[tuple[str, str]], str] = {}

    def build(self, backend: Backend, program: Program) -> Module:
        """A snippet that compiles only with the system's maths library gets that, on a CPU."""
        if backend.name != "cpu":
            return backend.compile(program)
        try:
            return backend.compile(self._as_built(program))
        except CompileError as error:
            if FLOATING in error.log or self._refusal(program):
                raise
            try:
                module = backend.compile(_with_system_maths(program))
            except CompileError as second:
                raise (second if FLOATING in second.log else error) from None
            self._refusals[frozenset(program.snippets.items())] = error.log
            return module

    def blaming(self, compile_: Callable[[Program], Compiled], program: Program) -> Compiled:
        """Compiles, and turns an error in a snippet into one at the user's line."""
        try:
            return compile_(program)
        except CompileError as error:
            if found := first_error(error.log, program.snippets):
                hook, line, cause = found
                raise InputError(self._at_line(program, hook, line, cause)) from None
            raise

    def warnings(self, backend: Backend | None, programs: Iterable[Program]) -> list[str]:
        """One for each kind of thing that would fail or differ on a GPU, at its first place."""
        by_cause: dict[str, str] = {}
        for program in programs:
            for hook, (line, cause) in self._hazards(backend, program):
                if cause not in by_cause:
                    by_cause[cause] = self._at_line(program, hook, line, cause)
        return list(by_cause.values())

    def _hazards(self, backend: Backend | None, program: Program) -> Iterator[tuple[str, Hazard]]:
        for hook in program.snippets:
            for hazard in hazards_in(self._written(program, hook)[1], self._arrays):
                yield hook, hazard
        if backend and backend.name == "cpu":
            yield from hazards_by_compiler(backend.compiler_warnings(self._as_built(program)))
            if found := first_error(self._refusal(program), program.snippets):
                yield found[0], (found[1], _NEEDS_SYSTEM_MATHS.format(cause=found[2]))

    def _refusal(self, program: Program) -> str:
        return self._refusals.get(frozenset(program.snippets.items()), "")

    def _as_built(self, program: Program) -> Program:
        return _with_system_maths(program) if self._refusal(program) else program

    def _written(self, program: Program, hook: str) -> tuple[str, str]:
        """The name and the text that the user gave this hook."""
        name = f"{hook}.{program.defines.get('NEIGHBORHOOD')}" if hook in MOVE_HOOKS else hook
        return name, self._model.snippets.get(name, program.snippets.get(hook, ""))

    def _at_line(self, program: Program, hook: str, line: int, cause: str) -> str:
        name, text = self._written(program, hook)
        # A method's snippet is most likely in the file that is now asking for a run.
        places: Places = find_places({name: text}) if hook == "step" else self._model.places
        return at_line(name, text, line, cause, places)


def _with_system_maths(program: Program) -> Program:
    return program.extended(defines={"SYSTEM_MATHS": 1})
