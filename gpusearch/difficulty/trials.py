"""Parallel trials of Taillard's tabu search, and the Markov chain that their moves give."""

import dataclasses
import functools
import secrets
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.structs import Record
from gpusearch.cluster.placement import place
from gpusearch.cluster.world import join_world
from gpusearch.difficulty import markov
from gpusearch.difficulty.optima import Optima
from gpusearch.errors import GpusearchError, InputError, brief, unknown
from gpusearch.methods.population import Population
from gpusearch.problems.jobshop.presets import TAILLARD
from gpusearch.problems.jobshop.starts import RULES, build_starts
from gpusearch.run.pacing import Pacer
from gpusearch.settings.groups import Machine, Start
from gpusearch.settings.options import Options, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TRIAL = np.dtype([(name, np.int64) for name in ("moves", "first_distance", "gradient", "is_done")])
MOST_TABLE_BYTES = 2**31


@dataclass(frozen=True, kw_only=True)
class _Sizes(Options):
    trials: int = option(1, "the number of trials", least=1, most=10**6)
    limit: int = option(1, "the most moves of one trial", least=1, most=2**32 - 1)


@dataclass(frozen=True, repr=False)
class Trials:
    """Each trial runs from its first local optimum until it reaches an optimal schedule."""

    costs: NDArray[np.int64]  # The moves of each.
    first_distances: NDArray[np.int64]  # From each local optimum to the nearest optimal schedule.
    # Moves by distance, last gradient and next gradient. A gradient is closer, equal or farther.
    transitions: NDArray[np.int64]
    seed: int

    def __repr__(self) -> str:
        return (
            f"<{len(self.costs):,} trials: mean cost {self.costs.mean():,.0f}, predicted"
            f" {self.predicted_cost:,.0f}; distance {self.local_optimum_distance:.1f} from local"
            f" optima, {self.search_distance:.1f} during search>"
        )

    @property
    def local_optimum_distance(self) -> float:
        return float(self.first_distances.mean())

    @property
    def search_distance(self) -> float:
        """The mean over all schedules that the trials passed through."""
        visits = self._visits
        return float(visits @ np.arange(len(visits)) / visits.sum())

    @functools.cached_property
    def predicted_costs(self) -> NDArray[np.float64]:
        """The chain's expected moves from each distance, heading closer or farther alike."""
        return markov.expected_moves(self.transitions)

    @property
    def predicted_cost(self) -> float:
        """From the mean distance of the local optima."""
        return float(self.predicted_costs[int(self.local_optimum_distance + 0.5)])

    def plot_distances(self, ax: "Axes | None" = None) -> "Axes":
        """How far local optima and searched schedules are from the nearest optimal one."""
        from gpusearch.difficulty import plots

        return plots.distances(ax, np.bincount(self.first_distances), self._visits)

    def plot_transitions(self, ax: "Axes | None" = None) -> "Axes":
        """The chance of moving closer, by distance and last gradient."""
        from gpusearch.difficulty import plots

        return plots.transitions(ax, self.transitions)

    def plot_predicted_costs(self, ax: "Axes | None" = None) -> "Axes":
        from gpusearch.difficulty import plots

        return plots.predicted_costs(ax, self.predicted_costs, float(self.costs.mean()))

    @property
    def _visits(self) -> NDArray[np.int64]:
        firsts = np.bincount(self.first_distances, minlength=len(self.transitions))
        visits: NDArray[np.int64] = firsts + self.transitions.sum(axis=(1, 2))
        return visits


def run_trials(
    optima: Optima,
    trials: int = 1000,
    *,
    start: str = "semi-active",
    tenure: tuple[int, int] | int = (8, 14),
    limit: int = 100_000_000,
    seed: int | None = None,
    backend: Literal["auto", "cuda", "cpu"] = "auto",
    threads: int | None = None,
) -> Trials:
    """Runs the `taillard` preset many times at once, in this process.

    `start` is a start rule. Raises GpusearchError if a trial needs over `limit` moves.
    """
    if not isinstance(optima, Optima):
        raise InputError(f"expected what optimal_schedules returns, not {brief(optima)}")
    if start not in RULES:
        raise unknown("start rule", start, RULES)
    sizes, machine = _Sizes(trials=trials, limit=limit), Machine(backend=backend, threads=threads)
    seed = Start(seed=secrets.randbits(32) if seed is None else seed).seed or 0
    trials, distances = sizes.trials, len(optima._pairs) + 1
    if 36 * trials * distances > MOST_TABLE_BYTES:
        raise InputError(
            f"this shop takes up to {MOST_TABLE_BYTES // 36 // distances:,} trials at once"
        )
    encoding, placement = optima.problem._native_encoding, place(join_world(None, True))
    device, _ = choose_backend(
        machine.backend, machine.threads or placement.threads, placement.gpu_position
    )
    algorithm = dataclasses.replace(TAILLARD, tenure=tenure)._resolve(encoding)._algorithm(encoding)
    program = optima._measuring(algorithm.program()).extended(
        headers=["problems/jobshop/trials.cuh"], structs=[Record("Trial", TRIAL)]
    )
    module = device.compile(program)
    layout = algorithm.layout(module, trials).with_common(encoding, trials)
    population = Population(device, module, encoding, layout, range(1), trials, seed)
    population.place(
        np.zeros(trials, int),
        np.arange(trials),
        build_starts(encoding, start, trials, seed, device),
    )
    search = algorithm.search(population, False)
    search.start(0)
    uploaded = optima._upload(device)
    states, counts = (
        DeviceArray(device, TRIAL, trials),
        DeviceArray(device, np.uint32, trials * distances * 9),
    )
    given = search.searchers, uploaded[0], states, counts, distances
    pacer, moves = Pacer(), 0
    while not (seen := states.read())["is_done"].all():
        if moves == sizes.limit:
            left = f"{int((seen['is_done'] == 0).sum())} of {trials} trials"
            raise GpusearchError(
                f"{left} found no optimum in {limit:,} moves; raise limit or tenure"
            )
        began, length = time.perf_counter(), min(pacer.length(None), sizes.limit - moves)
        population.on_members("run_trials", *given, moves, moves + length)
        device.synchronize()
        pacer.observe(length, time.perf_counter() - began)
        moves += length
    table = counts.read().reshape(trials, distances, 3, 3).sum(axis=0, dtype=np.int64)
    farthest = max(
        np.flatnonzero(table.any(axis=(1, 2))).max(initial=0), seen["first_distance"].max()
    )
    return Trials(seen["moves"].copy(), seen["first_distance"].copy(), table[: farthest + 1], seed)
