"""Moves and crossovers against their definitions, by enumerating all that each may produce."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend

CPU = CpuBackend(1)
N = 7
FIRST, SECOND = (3, 0, 5, 1, 6, 2, 4), (0, 3, 1, 5, 2, 4, 6)


@functools.cache
def compiled(space):
    encoding = gs.Problem(space, "return 0;")._walk_encoding
    program = encoding.program((str(Path(__file__).with_name("operator_steps.cuh")),), {})
    return encoding, CPU.compile(program)


def launch(space, kernel, teams, given, choice, results):
    encoding, module = compiled(space)
    solutions = CPU.array_of(encoding.pack(space._genotypes(np.array(given, np.uint8))))
    output = CPU.array_of(np.zeros(results, encoding.packed))
    instance = encoding.upload(CPU)[:1] if kernel == "cross" else []
    module.launch(kernel, teams, *instance, solutions, choice, output)
    return list(
        map(tuple, space._genes(encoding.unpack(output.read().reshape(results, -1))).tolist())
    )


def masks(pattern, n=N):
    """Which genes come from the first parent."""
    if pattern == "uniform":
        return list(itertools.product([False, True], repeat=n))
    cuts = set(itertools.combinations(range(n + 1), 2)) - {(0, n)}
    cuts = cuts if pattern == "two" else {cut for cut in cuts if cut[0] == 0}
    return [[low <= i < high for i in range(n)] for low, high in cuts]


def partially_mapped(mask):
    child = list(SECOND)
    for i in np.flatnonzero(mask):
        j = child.index(FIRST[i])
        child[i], child[j] = child[j], child[i]
    return tuple(child)


def ordered(mask):
    rest = iter(gene for gene in SECOND if not mask[FIRST.index(gene)])
    return tuple(gene if kept else next(rest) for gene, kept in zip(FIRST, mask, strict=True))


def by_cycles(*taken):
    cycles = [(0, 1), (2, 3), (4, 5, 6)]
    kept = {i for number in taken for i in cycles[number]}
    return tuple(FIRST[i] if i in kept else SECOND[i] for i in range(N))


PATTERNS = ["one", "two", "uniform"]
SUBSETS = [taken for size in range(4) for taken in itertools.combinations(range(3), size)]
CHILDREN = {
    **{k: {partially_mapped(mask) for mask in masks(p)} for k, p in enumerate(PATTERNS)},
    **{3 + k: {ordered(mask) for mask in masks(p)} for k, p in enumerate(PATTERNS)},
    6: {by_cycles(cycle) for cycle in range(3)},
    8: {by_cycles(*taken) for taken in SUBSETS},
    9: {by_cycles(0, 2)},
}


@pytest.mark.parametrize("choice", CHILDREN)
def test_permutation_crossovers_give_exactly_the_chapters_children(choice):
    assert (
        set(launch(gs.Permutation(N), "cross", 3000, [FIRST, SECOND], choice, 3000))
        == CHILDREN[choice]
    )


def test_position_based_crossover_leaves_no_parental_gene_unplaced_that_could_be():
    children = set(launch(gs.Permutation(N), "cross", 3000, [FIRST, SECOND], 10, 3000))
    assert children > CHILDREN[8]
    for child in children:
        assert sorted(child) == list(range(N))
        foreign = [i for i in range(N) if child[i] not in (FIRST[i], SECOND[i])]
        assert not {child[i] for i in foreign} & {p[i] for p in (FIRST, SECOND) for i in foreign}


@pytest.mark.parametrize("space", [gs.Bits(N), gs.Bits(130), gs.Integers(N, 2)], ids=repr)
def test_masked_crossovers(space):
    parents = [[1] * space.n, [0] * space.n]
    for choice, pattern in enumerate(PATTERNS[:2]):
        children = set(launch(space, "cross", 3000, parents, choice, 3000))
        allowed = {tuple(map(int, mask)) for mask in masks(pattern, space.n)}
        assert children <= allowed
        assert len(children) >= min(len(allowed), 2000)
    shares = np.mean(launch(space, "cross", 3000, parents, 2, 3000), axis=0)
    assert np.abs(shares - 0.5).max() < 0.04


def inserted(x, i, j):
    rest = [*x[:i], *x[i + 1 :]]
    return (*rest[:j], x[i], *rest[j:])


def replaced(x, changes):
    return tuple(changes.get(i, gene) for i, gene in enumerate(x))


@pytest.mark.parametrize("n", [6, 7])
def test_each_move_has_one_number_and_its_view_and_undoing_agree(n):
    x, bits = tuple(range(n)), (1, 0, 0, 1, 1, 0, 1)[:n]
    pairs = list(itertools.combinations(range(n), 2))
    cases = [
        (gs.Bits(n), bits, [replaced(bits, {i: 1 - bits[i]}) for i in range(n)]),
        (
            gs.Integers(n, 4),
            bits,
            [replaced(bits, {i: v}) for i in x for v in range(4) if v != bits[i]],
        ),
        (gs.Permutation(n), x, [replaced(x, {i: j, j: i}) for i, j in pairs]),
        (gs.Permutation(n), x, [inserted(x, i, j) for i, j in itertools.permutations(x, 2)]),
        (gs.Permutation(n), x, [x[:i] + x[i : j + 1][::-1] + x[j + 1 :] for i, j in pairs]),
    ]
    for kind, (space, start, expected) in enumerate(cases):
        results = launch(space, "move", len(expected), [start], kind, 3 * len(expected))
        assert sorted(results[::3]) == sorted(expected)
        assert results[1::3] == results[::3]
        assert set(results[2::3]) == {start}
