"""The job shop's kernels against the definitions and brute force."""

import functools
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import gpusearch as gs
from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda import CudaBackend
from tests.problems.jobshop import reference
from tests.support import THOROUGH, slow

HEADER = str(Path(__file__).with_name("jobshop_steps.cuh"))
OFFER = np.dtype([(name, np.int64) for name in ("from", "to", "value", "after", "undone")])
CPU = CpuBackend(1)
MODULES = {}
SEEDS = strategies.integers(0, 2**32)
VARIANTS = [("n1", False), slow("n1", True), ("n5", False), ("n7", False), ("n7", True)]


def compiled(backend, program):
    key = backend, tuple(program.defines.items())
    if key not in MODULES:
        MODULES[key] = backend.compile(program)
    return MODULES[key]


class Harness:
    """One shop on one backend, spoken to in the reference's terms."""

    def __init__(self, jobs, neighborhood="n7", exact=False, backend=CPU):
        self.backend = backend
        self.encoding = encoding = gs.JobShop(jobs)._walk_encoding
        defines = {"NEIGHBORHOOD": neighborhood, "EXACT_MOVES": int(exact), "SUBSETS": 0}
        program = encoding.program((HEADER,), defines)
        self.module = compiled(backend, program)
        (self.instance,) = encoding.upload(backend)
        self.jobs = jobs
        self.operations = [(j, step) for j, job in enumerate(jobs) for step in range(len(job))]

    def offers(self, schedule, seed):
        machines = sorted(schedule)
        genotype = [self.operations.index(op) for machine in machines for op in schedule[machine]]
        solution = self.backend.array_of(self.encoding.pack(np.array([genotype])))
        offers = DeviceArray(self.backend, OFFER, solution.count**2)
        self.module.launch("try_moves", 1, self.instance, solution, seed, offers)
        slots = [(m, position) for m in machines for position in range(-1, len(schedule[m]))]
        found = offers.read()
        return {
            (*slots[source], slots[target][1]): values
            for source, target, *values in found[found["from"] > 0].tolist()
        }

    def family(self, seed):
        packed = self.backend.array_of(np.zeros(3, self.encoding.packed))
        distance = DeviceArray(self.backend, np.int64, 1)
        self.module.launch("breed", 1, self.instance, seed, packed, distance)
        schedules = [{}, {}, {}]
        genotypes = self.encoding.unpack(packed.read().reshape(3, -1))
        for schedule, genotype in zip(schedules, genotypes, strict=True):
            assert sorted(genotype) == list(range(len(self.operations)))
            for job, step in map(self.operations.__getitem__, genotype):
                schedule.setdefault(self.jobs[job][step][0], []).append((job, step))
        return *schedules, distance.read()[0]


def check_moves(jobs, seed, neighborhood, exact, backend=CPU):
    schedule = reference.random_schedule(jobs, random.Random(seed))
    offers = Harness(jobs, neighborhood, exact, backend).offers(schedule, seed)
    for move, (value, after, undone) in offers.items():
        # This raises if the move makes a cycle.
        assert after == reference.makespan(jobs, reference.moved(schedule, *move))
        assert value == (after if exact else reference.estimate(jobs, schedule, *move))
        assert undone == reference.makespan(jobs, schedule)
    return schedule, offers


@pytest.mark.parametrize(("neighborhood", "exact"), VARIANTS)
@settings(max_examples=400 if THOROUGH else 150)
@given(jobs=reference.shops(6, 6), seed=SEEDS)
def test_no_move_makes_a_cycle_and_every_value_is_right(neighborhood, exact, jobs, seed):
    check_moves(jobs, seed, neighborhood, exact)


@settings(max_examples=100)
@given(
    jobs=reference.shops(times=(0, 1, 2**40 + 1, 3 * 10**16)).map(lambda j: [*j, [(0, 2**33)]]),
    seed=SEEDS,
)
def test_times_that_need_64_bits(jobs, seed):
    check_moves(jobs, seed, "n7", False)
    assert all(reference.is_feasible(jobs, member) for member in Harness(jobs).family(seed)[:3])


@pytest.mark.parametrize("exact", [False, True])
def test_the_wavefront_with_zero_durations_and_revisits(emulate, exact):
    emulate()
    backend = CudaBackend()

    @settings(max_examples=60)
    @given(jobs=reference.shops(6, 6), seed=SEEDS)
    def check(jobs, seed):
        offers = check_moves(jobs, seed, "n7", exact, backend)[1]
        assert offers == check_moves(jobs, seed, "n7", exact)[1]
        assert Harness(jobs, "n7", exact, backend).family(seed) == Harness(jobs).family(seed)

    check()


@pytest.mark.parametrize(
    ("jobs", "steps", "machines", "times"),
    [
        pytest.param(7, 17, 24, (0, 0, 1, 2, 5), id="heads and tails in turn"),
        pytest.param(70, 2, 2, (0, 3, 4, 9), id="blocks longer than a warp"),
        slow(7, 20, 45, (0, 1, 2**40), id="a wide team, and 64 bits"),
    ],
)
def test_the_wavefront_on_each_shape_of_shop(emulate, jobs, steps, machines, times):
    emulate()
    backend, spans = CudaBackend(), []
    for seed in range(4):
        draw = random.Random(seed)
        shop = [
            [(draw.randrange(machines), draw.choice(times)) for _ in range(steps)]
            for _ in range(jobs)
        ]
        schedule = reference.random_schedule(shop, draw)
        offers = Harness(shop, backend=backend).offers(schedule, seed)
        assert offers == Harness(shop).offers(schedule, seed)
        spans += [abs(source - target) for _, source, target in offers]
    assert max(spans) > (32 if machines == 2 else 1)


@pytest.mark.parametrize("neighborhood", [slow("n1"), "n5", "n7"])
def test_neighborhoods_are_the_published_ones(neighborhood):
    """N7 may leave out only a move that Balas and Vazacopoulos cannot show to be safe."""
    offered = 0
    for seed in range(150):
        jobs = gs.generate("jobshop", jobs=7, machines=4, times=(1, 9), seed=seed).jobs
        schedule, offers = check_moves(jobs, seed, neighborhood, False)
        moves = {
            (m, *(sorted(ends) if abs(ends[0] - ends[1]) == 1 else ends)) for m, *ends in offers
        }
        assert len(moves) == len(offers)
        paths = reference.critical_paths(jobs, schedule)
        choices = [paths] if neighborhood == "n1" else [[path] for path in paths]
        wanted = [reference.neighborhood(neighborhood, choice) for choice in choices]
        is_safe = functools.partial(safe_by_the_paper, jobs, schedule)
        assert any(set(filter(is_safe, full)) <= moves <= full for full in wanted)
        offered += len(moves)
    assert offered > 500


def safe_by_the_paper(jobs, schedule, move):
    machine, source, target = move
    forward = source < target
    reach = reference.ends(jobs, schedule, backward=forward)
    follower = reference.job_neighbor(jobs, schedule[machine][source], 1 if forward else -1)
    return abs(source - target) == 1 or reach[schedule[machine][target]] >= reach[follower]


@settings(max_examples=400)
@given(jobs=reference.shops(6, 6), seed=SEEDS)
def test_children_are_feasible_and_distances_right(jobs, seed):
    first, second, child, distance = Harness(jobs).family(seed)
    assert all(reference.is_feasible(jobs, schedule) for schedule in (first, second, child))
    assert distance == reference.distance(first, second)


def test_a_child_lies_on_a_shortest_path_between_its_parents():
    harness = Harness(gs.generate("jobshop", jobs=10, machines=5, seed=1).jobs)
    shares = []
    for seed in range(50):
        first, second, child, distance = harness.family(seed)
        assert reference.distance(first, child) + reference.distance(child, second) == distance
        shares.append(reference.distance(first, child) / distance)
    assert 0.4 < np.mean(shares) < 0.6
    # All three windows can favour one parent by chance, but seldom enough to copy it.
    assert sum(0 < share < 1 for share in shares) >= 47


@pytest.mark.parametrize(
    "method",
    [gs.Memetic(patience=20), gs.Tabu(neighborhood="n1", patience=20)],
    ids=["memetic", "tabu"],
)
@settings(max_examples=100)
@given(jobs=reference.shops(4, 3, 3))
def test_tiny_shops_are_solved_to_the_brute_force_optimum(method, jobs):
    result = gs.solve(gs.JobShop(jobs), method, iterations=400, population=8, seed=1, threads=1)
    assert result.bound <= reference.optimum(jobs) == result.objective
    assert result.optimal == (result.stop_reason == "optimal") == (result.bound == result.objective)


@pytest.mark.slow
def test_more_operations_than_16_bits_can_number():
    problem = gs.generate("jobshop", jobs=330, machines=200, seed=1)
    start, end = (gs.solve(problem, iterations=n, population=2, seed=1) for n in (0, 50))
    assert problem.evaluate(end.solution) == end.objective < start.objective
