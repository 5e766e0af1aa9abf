"""Islands that are cut into sections: the same results, and no warp that reads a whole island."""

import collections

import pytest

import gpusearch as gs
from gpusearch.methods import sections
from gpusearch.methods.search import Stage
from tests import examples
from tests.emulator import cards
from tests.support import begin, logged_outcome, logged_state, slow

ONES = gs.Problem(gs.Bits(40), "return x.count();", maximize=True)
# Ranks of either sign that differ in every byte, and a constraint that no first member meets.
WAVES = gs.Problem(
    gs.Bits(40),
    "return 0.37 * (x.word(0) % 1009) - 150;",
    violation="return max(x.count() - 7, 0);",
)
ADAPTIVE = {"constraints": "adaptive", "penalty_period": 2}
# Sixteen bits make many duplicates, some of which a mutation turns into a later child.
CROWDED = examples.knapsack(repair=examples.KNAPSACK_REPAIR)

CASES = {
    "pool": (ONES, gs.GenePool(truncation=0.9), {}),
    "cut": (WAVES, gs.GA(selection="truncation", truncation=0.1, elitism=9, **ADAPTIVE), {}),
    "wheel": (WAVES, gs.GA(selection="proportionate"), {"replace": "worst"}),
    # A migrant that has yet to be repaired may be the twin of a worse member.
    "duplicates": (CROWDED, gs.GA(reject_duplicates=True, write_back=0.5, elitism=3), {}),
    # Duplicates are mutated in turn, so this makes hardly any.
    "plain": (ONES, gs.GA(reject_duplicates=True, crossover_rate=1), {}),
    "genes": (examples.layout(), gs.GenePool(selection="rank", patience=2), {}),
}


def logged(case, iterations, **more):
    problem, method, migration = CASES[case]
    migration = {"topology": "ring", "interval": 2, "count": 3, **migration}
    settings = {"islands": 2, "population": 2300, "seed": 1, "log": "run.h5", "overwrite": True}
    gs.solve(problem, method, iterations=iterations, migration=migration, **settings | more)
    return logged_outcome("run.h5"), logged_state("run.h5")


@pytest.mark.parametrize("case", ["pool", "cut", "wheel", "duplicates", slow("genes")])
def test_sections_change_nothing(case, monkeypatch):
    whole = logged(case, 24, threads=3)
    monkeypatch.setattr(sections, "LARGEST_WHOLE_ON_A_CPU", 0)
    assert logged(case, 24, threads=3) == whole
    assert any(whole[0]["migrations/accepted"])


@pytest.mark.parametrize("case", ["pool", *map(slow, ["cut", "wheel", "duplicates", "genes"])])
def test_a_gpu_with_sections_agrees_with_a_cpu_without(emulate, case):
    gpu = emulate()
    assert logged(case, 2, backend="cuda") == logged(case, 2, backend="cpu")
    assert "admit_migrant" in {launch.kernel for launch in gpu.launches}


def busiest(emulate, case, islands, size):
    """By kernel, the instructions of the busiest warp in a generation that ends an epoch."""
    gpu, (problem, method, migration) = emulate(cards.A100), CASES[case]
    sizes = {"islands": islands, "population": size}
    migration = {"topology": "ring", "interval": 1, **migration}
    gs.solve(problem, method, iterations=1, seed=1, migration=migration, log=f"{size}.h5", **sizes)
    names, counts = [launch.kernel for launch in gpu.launches], collections.Counter()
    for launch in gpu.launches[names.index("summarize") + 1 :]:
        counts[launch.kernel] += launch.busiest
    return counts


@pytest.mark.parametrize("case", ["pool", *map(slow, ["cut", "wheel", "plain"])])
def test_no_warp_works_in_proportion_to_its_island(emulate, case):
    smaller, larger = (busiest(emulate, case, 2, size) for size in (2048, 8192))
    growing = {name for name in larger if larger[name] > 1.25 * smaller[name] + 600}
    assert larger["breed"] > 1000
    assert not growing


@pytest.mark.parametrize("case", ["pool", slow("cut")])
def test_one_island_takes_under_twice_as_long_as_many(emulate, case):
    one, many = busiest(emulate, case, 1, 16384), busiest(emulate, case, 64, 256)
    generation = many.total() - many["emigrate"] - many["immigrate"]
    assert one.total() < 2 * generation


def test_the_logged_mean_is_that_of_all_sections():
    search = begin(ONES, gs.GenePool(), 2300, islands=2)
    search.advance(0, 1, Stage(0, 0))
    members = search.population.arrays["members"].read()["objective"].reshape(2, -1)
    assert search.population.summarize(1)["mean"].tolist() == members.mean(axis=1).tolist()
