"""Selection, mutation, replacement and repair, measured on the real kernels."""

import itertools

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.search import Stage
from tests import examples
from tests.support import begin, outcome

# A member's fitness is its one gene, so a population is a histogram.
VALUES = 8
GENE = gs.Problem(gs.Integers(1, VALUES), "return x[0];", maximize=True)
BITS = gs.Problem(gs.Bits(200), "return x.count();", maximize=True)
PLAIN = {"crossover_rate": 0, "mutation_rate": 0, "elitism": 0, "restart": False}


def genes(search):
    encoding = search.population.encoding
    return encoding.space._genes(
        encoding.unpack(search.population.arrays["members"].read()["solution"])
    )


def generations(search, count, first=0):
    search.advance(first, first + count, Stage(0, 0))
    return genes(search)


SHARES = np.arange(VALUES + 1) / VALUES


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({"tournament_size": 3}, np.diff(SHARES**3)),
        ({"selection": "truncation", "truncation": 0.3}, [0] * 5 + [1 / 6, 5 / 12, 5 / 12]),
        ({"selection": "rank", "pressure": 1.5}, np.diff(0.5 * SHARES + 0.5 * SHARES**2)),
        ({"selection": "proportionate"}, np.arange(VALUES) / 28),
    ],
    ids=["tournament", "truncation", "rank", "proportionate"],
)
def test_selection_gives_each_member_its_share(selection, expected):
    children = generations(begin(GENE, gs.GA(**selection, **PLAIN), 200_000), 1)
    assert np.bincount(children[:, 0], minlength=VALUES) / 200_000 == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("rate", [0.002, 0.3, 1])
def test_mutation_flips_each_bit_at_its_rate(rate):
    search = begin(BITS, gs.GA(**PLAIN | {"mutation_rate": rate}), 1, islands=20_000)
    flips = genes(search) != generations(search, 1)
    error = np.sqrt(rate * (1 - rate) / 20_000)
    assert np.abs(flips.mean(axis=0) - rate).max() <= 4.5 * error
    assert flips.sum(axis=1).var() == pytest.approx(200 * rate * (1 - rate), rel=0.05)


def test_the_elite_survives_any_mutation():
    search = begin(BITS, gs.GA(**PLAIN | {"mutation_rate": 0.5, "elitism": 3}), 20)
    best = np.sort(genes(search).sum(axis=1))[::-1][:3]
    assert generations(search, 1).sum(axis=1)[:3].tolist() == best.tolist()


@pytest.mark.parametrize("replacement", ["generational", "worst"])
def test_duplicates_are_rejected_only_if_asked(replacement):
    for rejects in (True, False):
        method = gs.GA(
            replacement=replacement, reject_duplicates=rejects, mutation_rate=0.001, restart=False
        )
        members = generations(begin(BITS, method, 12), 3000)
        assert (len(np.unique(members, axis=0)) == 12) == rejects


def test_the_two_steady_state_rules():
    """BESTP never lets the population get worse. DELWP sometimes does, but keeps the best."""
    falls = {}
    for rule in ("worst", "parent"):
        search = begin(BITS, gs.GA(replacement=rule, tournament_size=1), 10)
        history = [generations(search, 1, step) for step in range(300)]
        assert max((a != b).any(axis=1).sum() for a, b in itertools.pairwise(history)) == 1
        ones = np.sum(history, axis=2, dtype=int)
        falls[rule] = (np.diff(ones.sum(axis=1)) < 0).sum()
        assert ones[-1].max() > ones[0].max() + 10
    assert falls["worst"] == 0 < falls["parent"]


def test_levines_steady_state_rules():
    """Every child enters, even a worse one, and a duplicate is first mutated until it is new."""
    rules = {"only_better": False, "mutate_duplicates": True, **PLAIN}
    search = begin(BITS, gs.GA(replacement="worst", **rules), 10)
    history = [generations(search, 1, step) for step in range(300)]
    assert all((a != b).any(axis=1).sum() == 1 for a, b in itertools.pairwise(history))
    assert len(np.unique(history[-1], axis=0)) == 10
    assert (np.diff(np.sum(history, axis=(1, 2), dtype=int)) < 0).any()


@pytest.mark.parametrize("mutates", [True, False])
def test_a_crossed_child_is_mutated_only_if_asked(mutates):
    method = gs.GA(crossover_rate=1, mutation_rate=1, elitism=0, mutate_crossed=mutates)
    search = begin(BITS, method, 1)
    assert ((genes(search) != generations(search, 1)) == mutates).all()


@pytest.mark.parametrize("space", [gs.Bits(70), gs.Integers(5, 3)], ids=repr)
def test_a_gene_pool_keeps_frequencies_and_breaks_linkage(space):
    problem, size = gs.Problem(space, "return 0;"), 30_000
    # Three parents in ten have ones, in ever fewer of the later loci; the last locus has none.
    parents = np.zeros((size, space.n), np.uint8)
    for locus in range(space.n):
        parents[: round(0.3 * size * (1 - locus / (space.n - 1))), locus] = 1
    parents[:, 2] = 1
    search = begin(problem, gs.GenePool(truncation=1), size)
    search.population.place(np.zeros(size, int), np.arange(size), space._genotypes(parents))
    search.start(0)
    children = generations(search, 1)
    assert children.mean(axis=0) == pytest.approx(parents.mean(axis=0), abs=0.011)
    assert (children[:, 2].min(), children[:, -1].max()) == (1, 0)
    assert abs(np.corrcoef(children[:, 0], children[:, 1])[0, 1]) < 0.02
    logged = search.statistics()["allele_frequencies"][0]
    assert (logged if logged.ndim == 1 else logged[:, 1]) == pytest.approx(children.mean(axis=0))


def test_a_gene_pool_of_permutations_samples_by_position():
    problem = gs.Problem(
        gs.Permutation(12), "int s = 0; for (int k = 0; k < n; ++k) s += x[k] != k; return s;"
    )
    result = gs.solve(problem, "gene-pool", iterations=60, population=256, seed=1, log="run.h5")
    assert result.solution == list(range(12))
    frequencies = gs.load("run.h5").history["allele_frequencies"][:, 0]
    assert frequencies.sum(axis=1) == pytest.approx(np.ones((61, 12)))
    assert frequencies.diagonal(axis1=1, axis2=2).mean(axis=1).max() == 1


def test_the_response_to_selection_is_logged():
    gs.solve(BITS, "gene-pool", iterations=10, population=20_000, seed=1, log="run.h5")
    history = {
        name: column[:, 0] for name, column in gs.load("run.h5").history.items() if column.ndim > 1
    }
    assert history["response"][1:] == pytest.approx(np.diff(history["mean"]))
    # The selection intensity times the standard deviation. A linear function is fully heritable.
    assert history["selection_differential"][1] == pytest.approx(0.798 * np.sqrt(50), rel=0.02)
    assert history["heritability"][1:] == pytest.approx(np.ones(10), abs=0.04)


@pytest.mark.parametrize(
    "method", [gs.GenePool(), gs.GA(), gs.GA(replacement="worst")], ids=["pool", "ga", "steady"]
)
def test_a_log_does_not_change_the_run(method):
    settings = {"iterations": 5000, "target": 170, "population": 64, "seed": 1}
    assert outcome(gs.solve(BITS, method, **settings)) == outcome(
        gs.solve(BITS, method, log="run.h5", **settings)
    )


@pytest.mark.parametrize("replacement", ["generational", "worst"])
def test_a_stalled_island_restarts_unless_told_not_to(replacement):
    for restart in (True, False):
        method = gs.GA(replacement=replacement, restart=restart, patience=100)
        gs.solve(
            BITS, method, iterations=20_000, population=8, seed=1, log="run.h5", overwrite=True
        )
        assert (np.diff(gs.load("run.h5").history["mean"][:, 0]).min() < -20) == restart


@pytest.mark.parametrize("chance", [0, 0.25, 1])
def test_repairs_are_written_back_by_chance_and_results_are_always_repaired(chance):
    problem = examples.knapsack(repair=examples.KNAPSACK_REPAIR)
    unrepaired = (examples.all_bits(16) @ examples.WEIGHT > examples.CAPACITY).mean()
    search = begin(problem, gs.GA(write_back=chance), 20_000)
    overweight = genes(search) @ examples.WEIGHT > examples.CAPACITY
    assert overweight.mean() == pytest.approx(unrepaired * (1 - chance), abs=0.015)
    result = gs.solve(problem, gs.GA(write_back=chance), iterations=5, population=50, seed=1)
    assert len(result.elites) > 5
    assert max(map(problem.evaluate, result.elites)) == result.objective


def test_a_run_that_reaches_the_bound_stops():
    for name, size in (("onemax", 300), ("trap", 40)):
        result = gs.solve(gs.read(name, size), iterations=50_000, population=256, seed=1)
        assert (result.objective, result.stop_reason, result.optimal) == (size, "optimal", True)
