"""Iterated dynasearch (Congram, Potts & van de Velde, "An iterated dynasearch algorithm for the
single-machine total weighted tardiness scheduling problem", 2002)."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Resources, Search, as_range, chosen
from gpusearch.methods.iterated import HEADERS, Descents
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import PATIENCE_HELP, Searching
from gpusearch.options import LARGEST_COUNT, check_range, option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Defines, Encoding
from gpusearch.problems.single.encoding import LineEncoding
from gpusearch.problems.single.machine import SingleMachine

STRETCH = 2**14  # The pairs of positions that end a step, as in `dynasearch.cuh`.
EPOCH = 64
ISLAND = 8

INSERTIONS_HELP = "use insertions as well as swaps"
KICK_HELP = "random swaps in a kick, or their range; 0 for a random order instead (alpha)"
WINDOW_HELP = "the fewest neighbouring jobs that are kicked and searched on their own"


@dataclass(frozen=True, kw_only=True)
class Dynasearch(Searching):
    """Each move is the best set of swaps and insertions that do not overlap."""

    descent: Literal["dynasearch", "first", "best"] = option(
        "dynasearch", "dynasearch, or only the first or the best improving move"
    )
    insertions: bool = option(True, INSERTIONS_HELP)
    kick: tuple[int, int] | int = option((3, 8), KICK_HELP, least=0, most=10**4)
    backtrack: int = option(5, "descents between returns to the best order (beta)", least=1)
    transposes: bool = option(True, "reorder neighbours that are on time before a kick")
    window: int = option(100, WINDOW_HELP, least=2)
    patience: int | None = option(None, PATIENCE_HELP, least=1)

    _name = "dynasearch"
    _problems = ("tardiness", "earliness")
    _topology = "ring"
    _migration: ClassVar[dict[str, Any]] = {"replace": "worst"}
    _hurried: ClassVar[dict[str, Any]] = {"patience": 4, "window": 12, "backtrack": 2}
    _varies_starts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("kick", self.kick)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return without_deadlines(self, problem)._line_encoding

    def _resolve(self, encoding: Encoding) -> Self:
        assert isinstance(encoding, LineEncoding)
        return with_defaults(self, patience=max(5 * encoding.jobs, encoding.jobs**2 // 50))

    def _patience(self) -> int:
        return chosen(self.patience)

    def _migration_interval(self) -> int:
        return EPOCH * math.ceil(min(self._patience(), 10**5) / EPOCH / 2)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        if resources.islands or self._topology == "none":
            return super()._sizes(encoding, resources)
        members = resources.teams if resources.seconds else max(resources.teams, ISLAND)
        size = max(1, min(ISLAND, members // max(2, resources.ranks)))
        return max(members // size, 1), size

    def _program(self, encoding: Encoding) -> Program:
        defines: Defines = {
            "DESCENT": self.descent,
            "INSERTIONS": int(self.insertions),
            "VARIED_STARTS": int(self._varies_starts),
        }
        return self._assemble(encoding, ("methods/dynasearch.cuh", *HEADERS), defines)

    def _strategy(self) -> tuple[Argument, ...]:
        return *as_range(self.kick), self.backtrack, self.transposes, self.window

    def _search(self, population: Population, logged: bool) -> Search:
        assert isinstance(population.encoding, LineEncoding)
        pairs = min(STRETCH, population.encoding.jobs**2) + population.encoding.jobs
        return Descents(population, self, EPOCH, 3 * pairs + 1, ramp=8)


@dataclass(frozen=True, kw_only=True)
class Congram(Dynasearch):
    """As in the paper: swaps alone, from the Apparent Urgency order, with no restarts."""

    insertions: bool = option(False, INSERTIONS_HELP)
    kick: tuple[int, int] | int = option(6, KICK_HELP, least=0, most=10**4)
    window: int = option(LARGEST_COUNT, WINDOW_HELP, least=2)
    patience: int | None = option(LARGEST_COUNT, PATIENCE_HELP, least=1)

    _name = "congram"
    _topology = "none"
    _hurried: ClassVar[dict[str, Any]] = {}
    _varies_starts = False


def without_deadlines(method: Searching, problem: BaseProblem) -> SingleMachine:
    assert isinstance(problem, SingleMachine)
    if problem._jobs.has_deadlines:
        message = f"{method._name} needs a machine that never waits; with deadlines, use anneal"
        raise InputError(message).about("method")
    return problem
