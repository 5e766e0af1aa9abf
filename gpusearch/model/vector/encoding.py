"""Lays a vector problem out as `kernels/model/vector/` expects."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend, CompileError, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Description, Record
from gpusearch.model.encoding import Defines, Encoding, Neighborhood, Score, gene_defines
from gpusearch.model.spaces import Bits, Permutation
from gpusearch.model.vector import functions
from gpusearch.model.vector.data import declaration
from gpusearch.model.vector.diagnosis import code_of, uses_lanes
from gpusearch.model.vector.faults import FAULTS, describe_fault
from gpusearch.model.vector.model import (
    MOVE_HOOKS,
    PLAIN_HOOKS,
    RETURNING_HOOKS,
    SHARING_HOOKS,
    Model,
    given_names,
)
from gpusearch.model.vector.portability import with_constant_sizes
from gpusearch.model.vector.reserved import RESERVED
from gpusearch.model.vector.user_code import FLOATING, Compiled, UserCode


class VectorEncoding(Encoding):
    header = "model/vector/instance.cuh"
    walk_header = "model/vector/walk.cuh"

    def __init__(self, model: Model, suggested: dict[str, str] | None = None) -> None:
        self.model = model
        self.space = space = model.space
        self.suggested = suggested or {}  # Operators that suit a built-in problem.
        self.packed = space._packed()
        self.maximize = model.maximize
        self.is_constrained = "violation" in model.snippets or "violation" in model.functions
        self.has_repair = "repair" in model.snippets
        moves = sorted(
            space._moves, key=lambda move: (not self._is_listed(move), not self.has_delta(move))
        )
        self.neighborhoods = {move: self._neighborhood(move) for move in moves}
        self._array_names = [*model.data, *model.scratch, *model.cache, *model.shared]
        self._code = UserCode(model, self._array_names)
        self._is_prepared = self._is_built_in = self._asserts = False
        self.defines = {
            **gene_defines(self.packed),
            "GENES": space.n,
            "VALUES": space._values,
            "IS_BITS": int(isinstance(space, Bits)),
            "IS_PERMUTATION": int(isinstance(space, Permutation)),
            "CHECKED": int(model.check),
            "HOST_OBJECTIVE": int(bool(model.functions)),
            "HAS_CACHE": int(bool(model.cache)),
            "MOVE_COUNT": model.move_count or 0,
            **self._declarations(),
        }

    @classmethod
    def of_built_in(cls, model: Model, value: DTypeLike) -> Self:
        """For snippets that are known to compile, and to return this type."""
        encoding = cls(model)
        encoding.value = np.dtype(value)
        encoding._is_prepared = encoding._is_built_in = True
        return encoding

    def has_hook(self, hook: str) -> bool:
        return hook in self.model.snippets

    def has_delta(self, move: str) -> bool:
        return f"delta.{move}" in self.model.snippets

    def _is_listed(self, move: str) -> bool:
        return f"move_at.{move}" in self.model.snippets

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        return self.space._pack(genotypes)

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return self.space._unpack(packed)

    def upload(self, backend: Backend) -> list[DeviceArray]:
        faults, data = DeviceArray(backend, FAULTS, 1), self.model.data
        arrays = {name: backend.array_of(values) for name, values in data.items() if values.ndim}
        words = [faults.address]
        for name, array in arrays.items():
            words += [array.address, faults.address, self._array_names.index(name)]
        words += [int(values.view(np.uint64)) for values in data.values() if not values.ndim]
        return [backend.array_of(np.array(words, np.uint64)), faults, *arrays.values()]

    def prepare(self, backend: Backend) -> None:
        """Checks every snippet, and finds whether the objective is an integer."""
        if self._is_prepared:
            return
        if self.model.functions:
            self.value = functions.value_type(self.model, backend)
        for move in self._compiled_moves():
            self._assessor(functools.partial(self._code.build, backend), move)
        self._is_prepared = True

    def try_compiler(
        self, compile_: Callable[[Program], object], program: Callable[[], Program]
    ) -> None:
        """Compiles what `prepare` would and then a method's program, and runs nothing."""
        for move in () if self._is_built_in else self._compiled_moves():
            self._assessor(compile_, move)
        self._code.blaming(compile_, program())

    def warnings(self, backend: Backend | None, program: Program) -> list[str]:
        if self._is_built_in and "step" not in program.snippets:
            return []
        moves = () if self._is_built_in else self._compiled_moves()[:-1]
        return self._code.warnings(backend, [program, *map(self._assessing, moves)])

    def program(self, headers: tuple[str, ...], defines: Defines) -> Program:
        move = str(defines.get("NEIGHBORHOOD"))
        used = self._used_snippets(move)
        texts = {hook: text for hook, (_, text) in used.items()}
        if not self._is_built_in:
            texts = {hook: with_constant_sizes(texts[hook], self._array_names) for hook in texts}
        flags = {
            **{
                f"HAS_{hook.upper()}": int(hook in used)
                for hook in (*MOVE_HOOKS, "kick", "improve")
            },
            **{
                f"LANES_IN_{hook.upper()}": int(uses_lanes(texts.get(hook, "")))
                for hook in SHARING_HOOKS
            },
        }
        snippets = dict.fromkeys(RETURNING_HOOKS, "return 0;")
        snippets |= {hook: _declared(hook, text) for hook, text in texts.items()}
        program = super().program(headers, {**flags, **defines})
        return dataclasses.replace(program, snippets=snippets, visible_macros=RESERVED)

    def _structs(self) -> tuple[Description, ...]:
        return Record("Faults", FAULTS), Record("Score", self._score_type())

    def _score_type(self) -> np.dtype[np.void]:
        return np.dtype([("objective", self.value), ("violation", np.float64)])

    def compile(self, backend: Backend, program: Program) -> Module:
        return self._compile(functools.partial(self._code.build, backend), program)

    def inspect(self, uploaded: list[DeviceArray]) -> bool:
        if not (self.model.check or self._asserts or self.is_constrained or self.value.kind == "f"):
            return False
        faults = uploaded[1].read()[0]
        if faults["kind"]:
            raise describe_fault(faults, self._array_names, self.model)
        return bool(faults["saw_nan"])

    def scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        if self.model.functions:
            return functions.scores(self.model, genotypes, backend)
        self.prepare(backend)
        uploaded = self.upload(backend)
        scores = DeviceArray(backend, self._score_type(), len(genotypes))
        solutions = backend.array_of(self.pack(genotypes))
        assessor = self._assessor(functools.partial(self._code.build, backend))
        assessor.launch("assess", len(genotypes), uploaded[0], solutions, scores)
        self.inspect(uploaded)
        return [Score(*score) for score in scores.read().tolist()]

    def _compile(self, compile_: Callable[[Program], Compiled], program: Program) -> Compiled:
        texts = program.snippets.values()
        self._asserts |= any(re.search(r"\bassert\b", code_of(text)) for text in texts)
        return self._code.blaming(compile_, program)

    def _compiled_moves(self) -> list[str]:
        """The kinds of move that have snippets, and last of all "none", for the other hooks."""
        moves = [move for move in self.space._moves if self._used_snippets(move, MOVE_HOOKS)]
        return [*moves, "none"]

    def _assessing(self, move: str) -> Program:
        """The least program that compiles the snippets, with those of one kind of move."""
        return self.program(("model/vector/assess.cuh",), {"NEIGHBORHOOD": move})

    def _assessor(self, compile_: Callable[[Program], Compiled], move: str = "none") -> Compiled:
        if self.value.kind != "f" and not self._is_prepared:
            try:
                return compile_(self._assessing(move))
            except CompileError as error:
                if FLOATING in error.log:
                    self.value = np.dtype(np.float64)
        return self._compile(compile_, self._assessing(move))

    def _used_snippets(
        self, move: str, hooks: tuple[str, ...] = PLAIN_HOOKS + MOVE_HOOKS
    ) -> dict[str, tuple[str, str]]:
        """By hook, the name and text of each snippet that serves a kind of move."""
        snippets = self.model.snippets
        names = {hook: f"{hook}.{move}" if hook in MOVE_HOOKS else hook for hook in hooks}
        return {hook: (name, snippets[name]) for hook, name in names.items() if name in snippets}

    def _declarations(self) -> dict[str, str]:
        model = self.model
        groups: dict[str, dict[str, Any]] = {
            "ARRAY": {name: values for name, values in model.data.items() if values.ndim},
            "SCRATCH": dict(model.scratch),
            "CACHE": dict(model.cache),
            "SHARED": dict(model.shared),
        }
        lists = {
            group: [
                declaration(name, self._array_names.index(name), np.dtype(array.dtype), array.shape)
                for name, array in arrays.items()
            ]
            for group, arrays in groups.items()
        }
        lists["SCALAR"] = [
            f"_X({name}, {'double' if value.dtype.kind == 'f' else 'long long'})"
            for name, value in model.data.items()
            if not value.ndim
        ]
        return {f"FOR_EACH_{group}(_X)": " ".join(entries) for group, entries in lists.items()}

    def _neighborhood(self, move: str) -> Neighborhood:
        n, values = self.space.n, self.space._values
        pairs = n * (n - 1)
        size = {"flip": n, "reassign": n * (values - 1), "insert": pairs}.get(move, pairs // 2)
        size = (self._is_listed(move) and self.model.move_count) or size
        # In nanoseconds, roughly: all that is known of a snippet is how much data it has.
        in_full = max(n, min(sum(array.size for array in self.model.data.values()) // 2, n * n))
        each = 10 if self.has_delta(move) and not self.has_repair else 10 + in_full
        subsets = min(max(1, min(math.ceil(size * each / 500_000), size // 64)), 2**30)
        shortest = 1 + min(n // 4, 2 + n // 100 if move == "flip" else 4 + n // 10, 10_000)
        return Neighborhood(
            size=size,
            effort=max(size * each / subsets / 1200, 0.05),
            tenure=(shortest, shortest + min(n // 3, 10 + n // 20, 10_000)),
            patience=min(20 + 2 * n, 2000),
            subsets=subsets,
            slices=max(1, min(n, size // 8), subsets),
        )


def _declared(hook: str, text: str) -> str:
    """With its own names in front, on the same line, so that errors keep their line numbers."""
    names = given_names(hook, text).items()
    return "".join(f"[[maybe_unused]] const auto {name} = {own}; " for name, own in names) + text
