"""Large job shops: repeated dispatching, then tabu search on windows of time.

Mirrors `kernels/problems/jobshop/windows/`.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Algorithm, Method, Resources, base_program
from gpusearch.methods.population import TALLY, Layout, Population
from gpusearch.methods.search import Search, Stage
from gpusearch.model.encoding import Defines, capacity
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.packing import may_be_packed
from gpusearch.problems.jobshop.shop import Shop
from gpusearch.settings.options import as_range, check_range, chosen, option, with_defaults

FULLEST_BUCKET = 16  # As in `pass.cuh`.
USUAL_WINDOW, OPERATIONS_A_JOB = 700, 7
# Slack is shared among an island's stretches, so each should be worth its share.
FEWEST_WINDOWS_A_STRETCH = 3
MOST_OPERATIONS_OF_MEMBERS = 2**27  # On a rank. This keeps a checkpoint to a few gigabytes.
WINDOWS_A_MIGRATION = 64  # At most. A migration ends the pass.
PACKING_STEPS_A_MOVE = 16  # The two searches then take about the same time on a CPU.
# The operations from which this method does better than `memetic`.
FEWEST_IN_A_SECOND, FEWEST_FOR_COUNTS, FEWEST_IN_ANY_TIME = 900, 1500, 4000
FEWEST_IF_PACKED = 400


def suits_windows(shop: Shop, seconds: float | None) -> bool:
    """One schedule improves sooner, but given time a population overtakes it."""
    if may_be_packed(shop):
        return len(shop.job) >= FEWEST_IF_PACKED
    if seconds is None:
        return len(shop.job) >= FEWEST_FOR_COUNTS
    return len(shop.job) >= min(FEWEST_IN_A_SECOND * math.cbrt(max(seconds, 1)), FEWEST_IN_ANY_TIME)


class Dispatching(Struct, cpp="Dispatching"):
    urgencies: DeviceArray
    tallies: DeviceArray
    rounds: int
    usual_duration: int


class Passes(Struct, cpp="Passes"):
    of_islands: DeviceArray
    even_schedule: DeviceArray
    windows_each: int


class WindowSettings(Struct, cpp="WindowSettings"):
    searchers: DeviceArray
    tallies: DeviceArray
    moves: int
    shortest_tenure: int
    longest_tenure: int
    tolerance: float


@dataclass(frozen=True, kw_only=True)
class Windows(Method):
    """For large job shops. An island has one schedule, and each member searches a stretch of it."""

    rounds: int = option(40, "of dispatching, before the windows", least=0, most=10_000)
    window: int | None = option(None, "the operations in a window", least=8, most=20_000)
    moves: int = option(500, "of tabu search in each window", least=1, most=30_000)
    tenure: tuple[int, int] | int | None = option(
        None, "moves for which undoing is tabu, or their range", least=0, most=30_000
    )
    tolerance: float = option(
        0.3, "the worsening that a window may keep at first, in median times", least=0, most=100
    )

    _name = "windows"
    _problems = ("jobshop",)
    _topology = "torus"
    _self_test: ClassVar[dict[str, Any]] = {"rounds": 3, "window": 16, "moves": 4}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("tenure", self.tenure)

    def _resolve(self, encoding: ShopEncoding) -> Self:
        # A window must be long enough for the jobs that are under way to meet.
        busy = min(len(encoding.shop.job_names), len(encoding.shop.machine_names))
        window = max(USUAL_WINDOW, OPERATIONS_A_JOB * busy)
        return with_defaults(self, window=window, tenure=encoding.neighborhoods["n7"].tenure)

    def _algorithm(self, encoding: ShopEncoding) -> Algorithm:
        return WindowAlgorithm(self, encoding)


class WindowAlgorithm(Algorithm):
    encoding: ShopEncoding
    hot_kernel = "search_windows"

    def __init__(self, method: Windows, encoding: ShopEncoding) -> None:
        self.method, self.encoding = method, encoding
        self.operations = len(encoding.shop.job)
        self.packs = may_be_packed(encoding.shop)
        # The cuts fall at a random offset, so the first and the last window share one's size.
        self._windows = math.ceil(self.operations / chosen(method.window)) + 1
        self.migration_interval = min(2 * self._windows, WINDOWS_A_MIGRATION) * method.moves

    def windows_each(self, members: int) -> int:
        return math.ceil(self._windows / members)

    def program(self) -> Program:
        size = min(chosen(self.method.window), self.operations)
        machines = len(self.encoding.shop.machine_names)
        # Operations with nearly the same times stay together, and each machine may have one.
        size += FULLEST_BUCKET + min(machines, size) // 2
        machines = min(machines, size)
        defines: Defines = {
            "WINDOW_SLOTS": capacity(size + machines + 1, 64),
            "WINDOW_MACHINES": capacity(machines, 16),
            "NEIGHBORHOOD": "n7",
            "EXACT_MOVES": 0,
            "SUBSETS": 0,
        }
        folder = "problems/jobshop"
        parts = {
            "instance": f"{folder}/windows/distance.cuh",
            "walk": f"{folder}/neighborhoods.cuh",
        }
        headers = [f"{folder}/windows/{name}.cuh" for name in ["search", *["packing"] * self.packs]]
        return base_program(self.encoding, headers, defines).extended(
            parts=parts, structs=[Dispatching, Passes, WindowSettings]
        )

    def sizes(self, resources: Resources) -> tuple[int, int]:
        affordable = max(MOST_OPERATIONS_OF_MEMBERS // self.operations, 1)
        teams = min(resources.teams, affordable * resources.ranks)
        longest = max(self._windows // FEWEST_WINDOWS_A_STRETCH, 1)
        each_rank = math.ceil(teams / resources.ranks / longest)
        islands = resources.islands or resources.ranks * each_rank
        return islands, max(min(teams // islands, longest), 1)

    def layout(self, module: Module, size: int) -> Layout:
        return Layout(
            {
                "urgencies": (module.opaque("Urgencies"), size),
                "searchers": (module.opaque("WindowSearcher"), size),
                "passes": (module.opaque("Pass"), 1),
                "tallies": (TALLY, size),
                **({"packings": (module.opaque("Packing"), size)} if self.packs else {}),
            }
        )

    def search(self, population: Population, logged: bool) -> Search:
        return WindowSearch(population, self)


class WindowSearch(Search):
    """The first iterations are rounds of dispatching, and the rest moves. An epoch is a pass."""

    def __init__(self, population: Population, algorithm: WindowAlgorithm) -> None:
        super().__init__(population)
        method, encoding, arrays = algorithm.method, algorithm.encoding, population.arrays
        windows = algorithm.windows_each(population.size)
        self.epoch, self.walkers = windows * method.moves, population.size
        self.most_evaluations = population.size * 4 * (2 * chosen(method.window) + FULLEST_BUCKET)
        self._rounds = method.rounds
        self._iteration = 0  # That `advance` has reached, for `settle`.
        usual = int(np.median(encoding.shop.duration))
        self._dispatching = Dispatching(
            urgencies=arrays["urgencies"],
            tallies=arrays["tallies"],
            rounds=self._rounds,
            usual_duration=usual,
        )
        even = population.backend.array_of(encoding.pack(even_order(encoding.shop)[None]))
        self._passes = Passes(of_islands=arrays["passes"], even_schedule=even, windows_each=windows)
        shortest, longest = as_range(method.tenure)
        self._settings = WindowSettings(
            searchers=arrays["searchers"],
            tallies=arrays["tallies"],
            moves=method.moves,
            shortest_tenure=shortest,
            longest_tenure=longest,
            tolerance=min(method.tolerance * usual, float(encoding.shop.duration.sum())),
        )

    def start(self, iteration: int) -> None:
        self.population.on_members("dispatch_first", self._dispatching, iteration)
        if iteration >= self._rounds:
            self._begin_windows(iteration)
        self._record()

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        population, self._iteration = self.population, end
        for round_number in range(begin + 1, min(end, self._rounds) + 1):
            population.on_members("dispatch_again", self._dispatching, round_number)
            if round_number == self._rounds:
                self._begin_windows(round_number)
            self._record()
        if end > self._rounds:
            moves = max(begin, self._rounds), end, stage.fraction
            population.on_members("search_windows", self._passes, self._settings, *moves)

    def settle(self, stage: Stage) -> None:
        if self._iteration > self._rounds:
            self.population.on_members("close_windows", self._passes, self._settings)
            self.population.on_islands("end_pass", self._passes, self._iteration, False)
            self._record()

    def renew(self, iteration: int, migrated: bool) -> None:
        if iteration < self._rounds:
            return
        self.population.on_islands("begin_pass", self._passes, iteration)
        if (packings := self.population.arrays.get("packings")) is not None:
            steps = PACKING_STEPS_A_MOVE * self.epoch
            self.population.on_members("pack_machines", packings, steps, iteration)
            self._record()

    def _begin_windows(self, iteration: int) -> None:
        self.population.on_islands("end_pass", self._passes, iteration, True)
        self.population.on_islands("begin_pass", self._passes, iteration)

    def _record(self) -> None:
        self.population.on_islands("record_finds", self.population.arrays["members"])


def even_order(shop: Shop) -> NDArray[Any]:
    """The machine order if every job spread its work evenly over the same span.

    Dispatching suits shops whose machines are the limit, and this suits those whose jobs are.
    """
    elapsed = np.concatenate([[0], np.cumsum(shop.duration)])
    first, last = elapsed[shop.offsets[shop.job]], elapsed[shop.offsets[shop.job + 1]]
    middles = (elapsed[:-1] + elapsed[1:] - 2 * first) / np.maximum(last - first, 1)
    return np.lexsort((middles, shop.machine))
