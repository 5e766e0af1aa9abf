"""A job shop's start rules and large steps, against their definitions."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.cpu import CpuBackend
from gpusearch.problems.jobshop.starts import RULES
from tests.problems.jobshop import reference
from tests.problems.jobshop.test_tree_search import tiny_shops
from tests.support import command, small_shop

CPU = CpuBackend(1)


def distinct_times(seed):
    """No two sums of its durations are likely to tie."""
    return gs.generate("jobshop", jobs=6, machines=5, times=(1, 10**6), seed=seed)


def built(problem, rule, count=1):
    return [problem._solution(genotype) for genotype in problem._build_starts(rule, count, 1, CPU)]


def giffler_thompson(jobs, priority):
    """All the schedules that ties allow."""

    def finish(starts, machines):
        waiting = [job for job in range(len(jobs)) if len(starts[job]) < len(jobs[job])]
        if not waiting:
            yield starts
            return
        now = {job: jobs[job][len(starts[job])] for job in waiting}
        ready = {
            job: starts[job][-1] + jobs[job][len(starts[job]) - 1][1] if starts[job] else 0
            for job in waiting
        }
        start = {job: max(ready[job], machines.get(now[job][0], 0)) for job in waiting}
        end, first = min((start[job] + now[job][1], job) for job in waiting)
        rivals = [job for job in waiting if now[job][0] == now[first][0] and start[job] < end]
        ranks = {
            job: priority(ready[job], [t for _, t in jobs[job][len(starts[job]) :]])
            for job in rivals
        }
        for job in (job for job in rivals if ranks[job] == min(ranks.values())):
            longer = [
                [*own, start[job]] if other == job else own for other, own in enumerate(starts)
            ]
            yield from finish(longer, machines | {now[job][0]: start[job] + now[job][1]})

    return list(finish([[] for _ in jobs], {}))


@pytest.mark.parametrize(
    ("rule", "priority"),
    [
        ("fcfs", lambda ready, rest: ready),
        ("lrm", lambda ready, rest: -sum(rest[1:])),
        ("mwkr", lambda ready, rest: -sum(rest)),
        ("spt", lambda ready, rest: rest[0]),
    ],
)
def test_dispatching_rules_are_giffler_and_thompsons(rule, priority):
    for seed in range(10):
        problem = distinct_times(seed)
        allowed = giffler_thompson(problem.jobs, priority)
        assert all(schedule in allowed for schedule in built(problem, rule, 4))


def test_random_active_and_non_delay_schedules():
    problem = gs.generate("jobshop", jobs=3, machines=3, seed=5)
    active = giffler_thompson(problem.jobs, lambda *_: 0)

    def delays(starts):
        """Whether a machine stands idle while an operation is waiting for it."""
        runs = [
            (m, s, s + t, (own[k - 1] + job[k - 1][1]) if k else 0)
            for job, own in zip(problem.jobs, starts, strict=True)
            for k, ((m, t), s) in enumerate(zip(job, own, strict=True))
        ]
        return any(
            not any(m == m2 and s2 <= now < e2 for m2, s2, e2, _ in runs)
            for m, s, _, ready in runs
            for now in range(ready, s)
        )

    def kinds(schedules):
        return sorted(map(str, {str(schedule) for schedule in schedules}))

    assert kinds(built(problem, "active", 3000)) == kinds(active)
    assert (
        kinds(built(problem, "non-delay", 500))
        == kinds(s for s in active if not delays(s))
        != kinds(active)
    )


def test_the_lexicographic_schedule_takes_the_jobs_in_turn():
    problem = distinct_times(1)
    (genotype,) = problem._build_starts("lexicographic", 1, 1, CPU)
    assert genotype.tolist() == np.argsort(problem._shop.machine, kind="stable").tolist()


def test_insertion_is_werner_and_winklers():
    for seed in range(6):
        jobs = distinct_times(seed).jobs
        operations = [
            (job, step) for job, routing in enumerate(jobs) for step in range(len(routing))
        ]
        longest = max(range(len(jobs)), key=lambda job: sum(time for _, time in jobs[job]))
        # An operation that has no place yet is alone on a machine of its own.
        partial = [{operation: [operation] for operation in operations}]

        def through(schedule, operation, jobs=jobs):
            both = (reference.ends(jobs, schedule, way)[operation] for way in (False, True))
            return sum(both) - reference.duration(jobs, operation)

        for operation in sorted(
            operations, key=lambda o: (o[0] != longest, -reference.duration(jobs, o))
        ):
            machine, grown = jobs[operation[0]][operation[1]][0], []
            for old in partial:
                queue = old.get(machine, [])
                options = [
                    {**old, operation: [], machine: [*queue[:i], operation, *queue[i:]]}
                    for i in range(len(queue) + 1)
                ]
                lengths = [
                    through(s, operation) if reference.is_feasible(jobs, s) else np.inf
                    for s in options
                ]
                grown += [
                    s for s, length in zip(options, lengths, strict=True) if length == min(lengths)
                ]
            partial = grown
        ends = [reference.ends(jobs, schedule) for schedule in partial]
        allowed = [[end[o] - reference.duration(jobs, o) for o in operations] for end in ends]
        assert np.ravel(built(distinct_times(seed), "insertion")).tolist() in allowed


def test_every_rule_copes_with_revisits_and_zeros_and_is_the_same_on_a_gpu(emulate):
    emulate()
    gpu, _ = choose_backend("cuda", 1, 0)
    for number, (jobs, rule) in enumerate(zip(tiny_shops(360), itertools.cycle(RULES))):
        problem = gs.JobShop(jobs)
        genotypes = problem._build_starts(rule, 3, number, CPU)
        assert all(
            problem.evaluate(problem._solution(genotype)) >= problem.bound for genotype in genotypes
        )
        assert number >= 18 or (genotypes == problem._build_starts(rule, 3, number, gpu)).all()


@pytest.mark.parametrize("method", ["memetic", "ga", "sgmpcs"])
def test_any_method_starts_from_a_rule(capsys, method):
    solve = "solve", "jobshop", "ta01", "--method", method, "--population", 4, "--seed", 1, "--json"
    first = command(capsys, *solve, "--start", "mwkr", "--iterations", 0).json()
    assert first["solution"] in built(gs.read("jobshop", "ta01"), "mwkr", 4)
    assert (
        "nor one of the rules semi-active, active" in command(capsys, *solve, "--start", "mwk").err
    )


def resequenced(jobs, schedule, machine):
    """The makespan once a machine is sequenced anew; for -1 after a repair, for -2 a large step."""
    problem = gs.JobShop(jobs)
    encoding, offsets = problem._walk_encoding, problem._shop.offsets
    module = CPU.compile(
        encoding.program((str(Path(__file__).with_name("resequencing_steps.cuh")),), {})
    )
    genotype = np.array(
        [offsets[job] + step for _, queue in sorted(schedule.items()) for job, step in queue]
    )
    solution = CPU.array_of(encoding.pack(genotype[None]))
    given = *encoding.upload(CPU), DeviceArray(CPU, module.opaque("Resequencer"), 1), solution
    module.launch("resequence_steps", 1, *given, machine)
    return problem.evaluate(problem._solution(encoding.unpack(solution.read()[None])[0]))


def test_carliers_search_solves_one_machine_exactly():
    """Each job has its head and its tail on machines of its own."""
    draw = random.Random(1)
    for _ in range(150):
        jobs = [
            [
                (2 * j + 1, draw.randrange(40)),
                (0, draw.randrange(15)),
                (2 * j + 2, draw.randrange(40)),
            ]
            for j in range(6)
        ]

        def makespan(order, jobs=jobs):
            now = longest = 0
            for job in order:
                now = max(now, jobs[job][0][1]) + jobs[job][1][1]
                longest = max(longest, now + jobs[job][2][1])
            return longest

        best = min(map(makespan, itertools.permutations(range(6))))
        assert resequenced(jobs, reference.random_schedule(jobs, draw), 0) == best


def test_large_steps_and_repairs_make_no_cycle_and_repairs_gain():
    draw, before, after = random.Random(1), 0, 0
    for jobs in tiny_shops(200):
        for mode in (-1, -2):
            assert (
                resequenced(jobs, reference.random_schedule(jobs, draw), mode)
                >= gs.JobShop(jobs).bound
            )
    for seed in range(10):
        jobs = small_shop(seed).jobs
        schedule = reference.random_schedule(jobs, draw)
        before, after = (
            before + reference.makespan(jobs, schedule),
            after + resequenced(jobs, schedule, -1),
        )
    assert after < 0.7 * before


@pytest.mark.parametrize(
    ("method", "iterations"), [(gs.Anneal(repair=0.01), 30_000), (gs.ILS(), 20)]
)
@pytest.mark.slow
def test_annealing_and_large_steps_reach_an_optimum(method, iterations):
    best = gs.solve(small_shop(), prove=True, seed=1)
    assert best.optimal
    assert (
        gs.solve(small_shop(), method, iterations=iterations, population=4, seed=1).objective
        == best.objective
    )
