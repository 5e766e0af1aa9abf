"""Follows searches move by move, and checks each against the rules."""

import itertools

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.search import Stage
from gpusearch.problems.jobshop.presets import TAILLARD
from tests.problems.jobshop import reference
from tests.support import begin, small_shop

PROBLEM = small_shop(3)
JOBS = PROBLEM.jobs
ENCODING = PROBLEM._walk_encoding


def schedule_of(packed):
    schedule = {}
    for job, step in (divmod(int(number), 8) for number in ENCODING.unpack(packed[None])[0]):
        schedule.setdefault(JOBS[job][step][0], []).append((job, step))
    return schedule


def trajectory(method, moves, skipped=0):
    search = begin(PROBLEM, method, 1)
    search.advance(0, skipped, Stage(0, 0))
    for step in range(skipped, skipped + moves):
        state = search.population.arrays["searchers"].read().tobytes()
        packed = np.frombuffer(
            state, ENCODING.packed, 1, search.population.module.opaque("Trajectory").itemsize
        )[0]
        yield schedule_of(packed), int(search.population.arrays["finds"].read()["cost"][0])
        search.advance(step, step + 1, Stage(0, 0))


def swaps(schedule):
    """Each N1 move's arc before the swap, its result, and its makespan."""
    for machine, source, target in reference.neighborhood(
        "n1", reference.critical_paths(JOBS, schedule)
    ):
        after = reference.moved(schedule, machine, source, target)
        yield tuple(schedule[machine][source : target + 1]), after, reference.makespan(JOBS, after)


@pytest.mark.parametrize("aspiration", [True, False])
@pytest.mark.parametrize("skipped", [0, 2**15 - 150], ids=["start", "across the clock's reset"])
def test_each_move_is_the_best_that_is_not_tabu(aspiration, skipped):
    method = gs.Tabu(neighborhood="n1", move_values="exact", tenure=9, aspiration=aspiration)
    destroyed, restricted = [], 0
    for (schedule, best), (following, _) in itertools.pairwise(trajectory(method, 300, skipped)):
        moves = list(swaps(schedule))
        arc, _, cost = next(move for move in moves if move[1] == following)
        allowed = [
            value
            for other, _, value in moves
            if other[::-1] not in destroyed[-9:] or (aspiration and value < best)
        ]
        if allowed and (not skipped or len(destroyed) >= 9):
            assert cost == min(allowed)
            restricted += cost > min(move[2] for move in moves)
        destroyed.append(arc)
    assert restricted > 50


@pytest.mark.slow
def test_taillard_descends_first_and_then_varies_its_tenure():
    schedules = [schedule for schedule, _ in trajectory(TAILLARD, 1500)]
    steps = [(list(swaps(before)), after) for before, after in itertools.pairwise(schedules)]
    costs = [reference.makespan(JOBS, schedule) for schedule in schedules]
    descent = next(step for step in range(len(costs)) if costs[step + 1] >= costs[step])
    assert descent > 3
    assert costs[1 : descent + 1] == [
        min(move[2] for move in moves) for moves, _ in steps[:descent]
    ]
    last_destroyed, waits = {}, []
    for step, (moves, after) in enumerate(steps):
        arc = next(move[0] for move in moves if move[1] == after)
        last_destroyed[arc] = step
        waits.append(step - last_destroyed.get(arc[::-1], -99))
    # An arc comes back sooner than 9 moves only by aspiration, or when every move is tabu.
    counts = np.bincount(waits)
    assert counts[9:16].min() > counts[1:9].max()


def test_memetic_members_improve_and_draw_together_as_the_horizon_passes():
    search = begin(PROBLEM, gs.Memetic(patience=50, separation=0.8), 8)
    nearest, best = [], []
    for epoch in range(400):
        search.advance(50 * epoch, 50 * epoch + 50, Stage(0, 0))
        search.population.summarize()
        search.settle(Stage(0, 0 if epoch < 200 else 0.99))
        search.renew(50 * epoch + 50, False)
        members = search.population.arrays["members"].read()
        best.append(members["cost"].min())
        if epoch in (199, 230):
            pairs = itertools.combinations(map(schedule_of, members["solution"]), 2)
            nearest.append(min(itertools.starmap(reference.distance, pairs)))
    assert best == sorted(best, reverse=True)
    assert nearest[0] > 2 * nearest[1] > 0
