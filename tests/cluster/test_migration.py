"""Topologies and policies, without MPI."""

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.cluster.topology import edges
from gpusearch.log.reader import read_log
from tests.support import logged_state, small_shop


def pairs(topology, islands, round_number=0, seed=1):
    return {
        tuple(edge) for edge in edges(topology, islands, round_number, seed, lambda: 2).tolist()
    }


def test_topologies():
    assert pairs("none", 3) == set()
    assert pairs("ring", 3) == {(0, 1), (1, 2), (2, 0)}
    assert pairs("broadcast", 4) == {(2, 0), (2, 1), (2, 3)}
    assert pairs(((1, 0), (1, 0), (1, 1)), 2) == {(1, 0)}
    assert [dict(pairs("torus", 12, turn))[0] for turn in range(5)] == [1, 4, 3, 8, 1]
    assert [dict(pairs("torus", 5, turn))[0] for turn in range(3)] == [1, 4, 1]
    assert [dict(pairs("hypercube", 6, turn)).get(2) for turn in range(4)] == [3, 0, None, 3]
    assert pairs("random", 9, 0) != pairs("random", 9, 1) != pairs("random", 9, 1, seed=2)


@pytest.mark.parametrize("topology", ["ring", "torus", "hypercube", "random"])
@pytest.mark.parametrize("islands", [1, 2, 7, 16])
def test_news_reaches_every_island_and_none_gets_two_senders(topology, islands):
    informed = {0}
    for turn in range(8 * islands):
        links = pairs(topology, islands, turn)
        assert len({destination for _, destination in links}) == len(links)
        informed |= {destination for source, destination in links if source in informed}
    assert informed == set(range(islands))


def one_migration(tmp_path, **policy):
    """The members' costs on two islands before and after island 0 sends to island 1."""
    settings = {"iterations": 5, "islands": 2, "population": 6, "seed": 3, "overwrite": True}
    costs = []
    for topology in ([], [[0, 1]]):
        migration = {"topology": topology, "interval": 5, **policy}
        gs.solve(small_shop(), "tabu", migration=migration, log="run.h5", **settings)
        costs.append(read_log(tmp_path / "run.h5", with_state=True).state["objectives"].tolist())
    assert costs[0][0] == costs[1][0]
    return *costs[0], costs[1][1], gs.load("run.h5").migrations


def test_the_best_replace_the_worst(tmp_path):
    source, before, after, log = one_migration(tmp_path, count=3, replace="worst")
    assert log["objective"].tolist() == sorted(source)[:3]
    assert sorted(after) == sorted(before + sorted(source)[:3])[:6] != sorted(before)
    assert log["accepted"].sum() == len(set(after) - set(before))


@pytest.mark.parametrize("policy", ["random", "tournament"])
def test_drawn_emigrants_and_victims(tmp_path, policy):
    choices = {"count": 6, "emigrants": policy, "replace": policy}
    source, before, after, log = one_migration(tmp_path, **choices)
    assert set(log["objective"]) < set(source)
    assert (np.array(after) <= before).all()
    assert not log["accepted"].all()
    assert one_migration(tmp_path, **choices, only_better=False)[3]["accepted"].all()


def test_an_upset_sends_the_worse_of_two(tmp_path):
    sent = [
        one_migration(tmp_path, count=1, emigrants="tournament", upset=upset)[3]["objective"][0]
        for upset in (0, 1)
    ]
    assert sent[0] < sent[1]


def test_similar_never_admits_a_copy(tmp_path):
    start = gs.solve(small_shop(), iterations=20_000, seed=1).solution
    migration = {"topology": "ring", "interval": 1}
    settings = {"iterations": 3, "islands": 2, "population": 4, "seed": 1, "log": "run.h5"}
    gs.solve(small_shop(), "tabu", start=start, migration=migration, **settings)
    log = gs.load("run.h5").migrations
    assert log["accepted"][log["source"] == 0].tolist() == [True, False, False]


@pytest.mark.parametrize("policy", ["random", "tournament"])
def test_every_policy_is_the_same_on_a_gpu(emulate, policy):
    emulate()
    migration = {"interval": 3, "count": 2, "emigrants": policy, "replace": policy}
    for backend in ("cpu", "cuda"):
        settings = {"iterations": 9, "islands": 3, "population": 3, "seed": 1, "backend": backend}
        gs.solve(small_shop(), migration=migration, log=f"{backend}.h5", **settings)
    assert logged_state("cpu.h5") == logged_state("cuda.h5")
