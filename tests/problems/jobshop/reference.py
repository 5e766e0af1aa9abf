"""Job shops by the definitions, slowly, with nothing in common with the package.

A schedule is a dictionary from each machine to its sequence of (job, step) operations.
"""

import functools
import graphlib
import itertools
import math

from hypothesis import strategies


@strategies.composite
def shops(draw, most_jobs=5, most_steps=5, most_machines=4, times=(0, 0, 1, 2, 3, 5, 9)):
    """With jobs of different lengths, revisits, zero durations and many ties."""
    machines = draw(strategies.integers(1, most_machines))
    pair = strategies.tuples(strategies.integers(0, machines - 1), strategies.sampled_from(times))
    job = strategies.lists(pair, min_size=1, max_size=most_steps)
    return draw(strategies.lists(job, min_size=1, max_size=most_jobs))


def duration(jobs, operation):
    return jobs[operation[0]][operation[1]][1] if operation else 0


def job_neighbor(jobs, operation, offset):
    job, step = operation
    return (job, step + offset) if 0 <= step + offset < len(jobs[job]) else None


def random_schedule(jobs, random):
    turns = [job for job, routing in enumerate(jobs) for _ in routing]
    random.shuffle(turns)
    schedule, steps = {}, [0] * len(jobs)
    for job in turns:
        schedule.setdefault(jobs[job][steps[job]][0], []).append((job, steps[job]))
        steps[job] += 1
    return schedule


def ends(jobs, schedule, backward=False):
    """The longest path to each operation's end. Raises CycleError."""
    offset = 1 if backward else -1
    before = {}
    for sequence in schedule.values():
        sequence = sequence[::-offset]
        for previous, operation in itertools.pairwise([None, *sequence]):
            before[operation] = [previous, job_neighbor(jobs, operation, offset)]
    reach = {None: 0}
    for operation in graphlib.TopologicalSorter(before).static_order():
        if operation:
            reach[operation] = max(map(reach.get, before[operation])) + duration(jobs, operation)
    return reach


def makespan(jobs, schedule):
    return max(ends(jobs, schedule).values())


def is_feasible(jobs, schedule):
    try:
        ends(jobs, schedule)
    except graphlib.CycleError:
        return False
    return True


def optimum(jobs):
    """Tries every order of the operations, but none in which a job must end too late."""
    best = math.inf

    @functools.cache
    def extend(steps, job_ready, machine_ready):
        nonlocal best
        rests = [job[step:] for job, step in zip(jobs, steps, strict=True)]
        least = max(
            ready + sum(time for _, time in rest)
            for ready, rest in zip(job_ready, rests, strict=True)
        )
        if least >= best:
            return
        if not any(rests):
            best = least
        for job, rest in enumerate(rests):
            for machine, time in rest[:1]:
                end = max(job_ready[job], machine_ready[machine]) + time
                state = (
                    (steps, job, steps[job] + 1),
                    (job_ready, job, end),
                    (machine_ready, machine, end),
                )
                extend(*((*old[:at], new, *old[at + 1 :]) for old, at, new in state))

    machines = 1 + max(machine for job in jobs for machine, _ in job)
    extend((0,) * len(jobs), (0,) * len(jobs), (0,) * machines)
    return best


def distance(first, second):
    return sum(
        second[machine].index(a) > second[machine].index(b)
        for machine, sequence in first.items()
        for a, b in itertools.combinations(sequence, 2)
    )


def moved(schedule, machine, source, target):
    sequence = list(schedule[machine])
    sequence.insert(target, sequence.pop(source))
    return {**schedule, machine: sequence}


def estimate(jobs, schedule, machine, source, target):
    """Balas and Vazacopoulos: new heads and tails for the reordered operations alone."""
    heads, tails = ends(jobs, schedule), ends(jobs, schedule, backward=True)
    padded = [None, *moved(schedule, machine, source, target)[machine], None]
    low, high = min(source, target) + 1, max(source, target) + 1
    starts, ready = {}, heads[padded[low - 1]]
    for operation in padded[low : high + 1]:
        starts[operation] = max(ready, heads[job_neighbor(jobs, operation, -1)])
        ready = starts[operation] + duration(jobs, operation)
    longest, rest = 0, tails[padded[high + 1]]
    for operation in reversed(padded[low : high + 1]):
        rest = max(rest, tails[job_neighbor(jobs, operation, 1)]) + duration(jobs, operation)
        longest = max(longest, starts[operation] + rest)
    return longest


def critical_paths(jobs, schedule):
    """Every one, as a list of (machine, position)."""
    reach = ends(jobs, schedule)
    where = {op: (m, at) for m, sequence in schedule.items() for at, op in enumerate(sequence)}

    def leading_to(operation):
        machine, position = where[operation]
        start = reach[operation] - duration(jobs, operation)
        before = {job_neighbor(jobs, operation, -1), position and schedule[machine][position - 1]}
        tight = [other for other in before if other and reach[other] == start]
        for path in itertools.chain(*map(leading_to, tight)) if start else [[]]:
            yield [*path, (machine, position)]

    last = [operation for operation in where if reach[operation] == max(reach.values())]
    return [path for operation in last for path in leading_to(operation)]


def neighborhood(name, paths):
    """The (machine, source, target) moves on some critical paths. A swap goes forward."""
    moves = set()
    for path in paths:
        blocks = [list(block) for _, block in itertools.groupby(path, key=lambda place: place[0])]
        for number, block in enumerate(blocks):
            machine, first, last = block[0][0], block[0][1], block[-1][1]
            for source, target in itertools.permutations(range(first, last + 1), 2):
                alters_front = number > 0 and first in (source, target)
                alters_back = number < len(blocks) - 1 and last in (source, target)
                is_swap = abs(source - target) == 1
                wanted = {"n1": is_swap, "n5": is_swap and (alters_front or alters_back)}
                if wanted.get(name, alters_front or alters_back):
                    moves.add(
                        (machine, *(sorted([source, target]) if is_swap else [source, target]))
                    )
    return moves
