"""Iterated dynasearch (Congram, Potts & van de Velde, "An iterated dynasearch algorithm for the
single-machine total weighted tardiness scheduling problem", 2002)."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.structs import Struct
from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm, Method
from gpusearch.methods.local.moves import PATIENCE_HELP
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.model.encoding import Encoding
from gpusearch.problems.single.encoding import LineEncoding
from gpusearch.problems.single.machine import SingleMachine
from gpusearch.settings.options import (
    LARGEST_COUNT,
    as_range,
    check_range,
    chosen,
    option,
    with_defaults,
)

STRETCH = 2**14  # The pairs of positions that end a step, as in `dynasearch.cuh`.
EPOCH = 64
ISLAND = 8

INSERTIONS_HELP = "use insertions as well as swaps"
KICK_HELP = "random swaps in a kick, or their range; 0 for a random order instead (alpha)"
WINDOW_HELP = "the fewest neighbouring jobs that are kicked and searched on their own"


class DynasearchSettings(Struct, cpp="Strategy::Settings"):
    fewest_kicks: int
    most_kicks: int
    backtrack: int
    transposes: bool
    least_window: int


@dataclass(frozen=True, kw_only=True)
class Dynasearch(Method):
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
    _self_test: ClassVar[dict[str, Any]] = {"patience": 4, "window": 12, "backtrack": 2}
    _varies_starts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("kick", self.kick)

    def _encoding_of(self, problem: SingleMachine) -> Encoding:
        return without_deadlines(self, problem)._native_encoding

    def _resolve(self, encoding: LineEncoding) -> Self:
        return with_defaults(self, patience=max(5 * encoding.jobs, encoding.jobs**2 // 50))

    def _algorithm(self, encoding: LineEncoding) -> Algorithm:
        (fewest, most), patience = as_range(self.kick), chosen(self.patience)
        pairs = min(STRETCH, encoding.jobs**2) + encoding.jobs
        strategy = Strategy(
            header="problems/single/dynasearch.cuh",
            settings=DynasearchSettings(
                fewest_kicks=fewest,
                most_kicks=most,
                backtrack=self.backtrack,
                transposes=self.transposes,
                least_window=self.window,
            ),
            defines={
                "DESCENT": self.descent,
                "INSERTIONS": int(self.insertions),
                "VARIED_STARTS": int(self._varies_starts),
            },
            most_evaluations=3 * pairs + 1,
            iterates_descents=True,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=EPOCH,
            ramp=8,
            migration_interval=EPOCH * math.ceil(min(patience, 10**5) / EPOCH / 2),
            patience=patience,
            island_size=None if self._topology == "none" else ISLAND,
        )


@dataclass(frozen=True, kw_only=True)
class Congram(Dynasearch):
    """As in the paper: swaps alone, from the Apparent Urgency order, with no restarts."""

    insertions: bool = option(False, INSERTIONS_HELP)
    kick: tuple[int, int] | int = option(6, KICK_HELP, least=0, most=10**4)
    window: int = option(LARGEST_COUNT, WINDOW_HELP, least=2)
    patience: int | None = option(LARGEST_COUNT, PATIENCE_HELP, least=1)

    _name = "congram"
    _topology = "none"
    _self_test: ClassVar[dict[str, Any]] = {}
    _varies_starts = False


def without_deadlines(method: Method, problem: SingleMachine) -> SingleMachine:
    if problem._jobs.has_deadlines:
        message = f"{method._name} needs a machine that never waits; with deadlines, use anneal"
        raise InputError(message).about("method")
    return problem
