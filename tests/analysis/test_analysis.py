"""Loading many logs, and the statistics and models, against figures worked out apart."""

import dataclasses
import itertools
import math
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.analysis import bootstrap_interval, compare, predict_speedup, summarize
from gpusearch.analysis.entries import entries_of
from gpusearch.log.summary import read_summary
from tests.support import ROOT, command, small_shop

FIXTURE = ROOT / "tests/log/format-1.h5"


def invented(*cases):
    """Runs with chosen figures, laid over a real summary."""
    real, found = read_summary(FIXTURE), []
    for case in cases:
        result = real.result | {"stop_reason": "time", "seed": 1, "method": "a"} | case
        name = case.get("instance", "x")
        about = {"name": name, "identity": name, "best_known": case.get("known")}
        segment = real.segments[0] | {"messages": case.get("messages")}
        parts = {
            "result": result,
            "about": real.about | about | {"maximize": case.get("maximize", False)},
            "phases": dict.fromkeys(real.phases, 0.0) | case.get("phases", {}),
            "settings": real.settings | case.get("settings", {}),
            "segments": [segment],
        }
        found.append((dataclasses.replace(real, **parts), None))
    return gs.Runs(entries_of(found), {}, {}, [])


def test_a_folder_names_its_damaged_logs_and_finds_what_was_varied(capsys):
    Path("logs/deeper").mkdir(parents=True)
    sizes = {"iterations": 20, "islands": 2, "population": 2}
    results = [
        gs.solve(small_shop(), gs.Tabu(tenure=tenure), seed=seed, log=log, **sizes)
        for tenure, seed in itertools.product((3, 9), (1, 2))
        for log in [f"logs/{tenure}-{seed}.h5"]
    ]
    Path("logs/deeper/cut.h5").write_bytes(Path("logs/3-1.h5").read_bytes()[:5000])
    Path("logs/._3-1.h5").write_text("from a Mac")
    runs = gs.load("logs")
    assert "cut.h5: the file is damaged" in capsys.readouterr().err
    assert list(runs.damaged) == [Path("logs/deeper/cut.h5")]
    assert [run.result for run in runs] == results
    assert runs["variant"].tolist() == ["tabu, tenure=3"] * 2 + ["tabu, tenure=9"] * 2
    assert set(runs["reference"]) == {min(result.objective for result in results)}
    assert (
        len(gs.load("logs/9-*.h5")) == len(runs.where(tenure=9)) == len(runs[runs["seed"] > 1]) == 2
    )
    assert runs.table().shape == (4, len(runs.columns))
    history = runs.table("history").query(
        "seed == 2 and variant == 'tabu, tenure=9' and island == 1"
    )
    assert history["mean"].tolist() == runs[3].history["mean"][:, 1].tolist()
    assert "mean_objective" in command(capsys, "show", "logs", "--by", "seed").out
    shown = command(capsys, "show", "logs", "--json").json()
    assert (len(shown["runs"]), list(shown["damaged"])) == (4, ["logs/deeper/cut.h5"])


def test_what_cannot_be_loaded(monkeypatch):
    Path("empty").mkdir()
    Path("a.toml").write_text('problem = "jobshop"')
    for place, cause in (
        ("empty", "no logs"),
        ("a.toml", "not been run"),
        ("*.h5", "no file"),
        (3, "not 3"),
    ):
        with pytest.raises(gs.InputError, match=cause):
            gs.load(place)
    shutil.copy(FIXTURE, "a[1].h5")
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "1 run finished" in repr(gs.load(["a[1].h5"]))
    with pytest.raises(gs.GpusearchError, match="pandas is missing"):
        gs.load("a[1].h5").table()


def test_deviations_and_hits():
    runs = invented(
        {"objective": 100, "known": 100},
        {"objective": 110, "known": 100},
        {"objective": 1, "known": 100, "feasible": False},
        {"objective": 1, "known": 100, "stop_reason": None},
        {"objective": 40, "instance": "up", "maximize": True},
        {"objective": 50, "instance": "up", "maximize": True},
        {"objective": 2, "instance": "zero", "known": 0},
        {"objective": -90, "instance": "negative", "known": -100},
    )
    table = summarize(runs, "instance")
    names = "runs", "feasible", "mean_deviation", "max_deviation", "hits"
    assert [[row[name] for name in names] for row in table.rows()] == [
        [3, 2, 5, 10, 1],
        [2, 2, 10, 20, 1],
        [1, 1, 200, 200, 0],
        [1, 1, 10, 10, 0],
    ]


def test_instances_of_one_name_are_kept_apart():
    for seed in (1, 2):
        shop = small_shop(seed)
        shop.name = "<b>shop"
        gs.solve(shop, iterations=1, log=f"{seed}.h5")
    runs = gs.load(".")
    assert (len(set(runs["instance"])), runs["hit"].all()) == (2, True)
    for shown in (runs[0], runs[0].result, summarize(runs, "instance")):
        assert "&lt;b&gt;shop" in shown._repr_html_()


def test_intervals_are_as_wide_as_theory_says_and_ignore_the_spread_between_instances():
    values = np.random.default_rng(1).normal(10, 2, 400)
    low, high = bootstrap_interval(values)
    assert (low + high) / 2 == pytest.approx(values.mean(), abs=0.02)
    assert high - low == pytest.approx(2 * 1.96 * values.std() / 20, rel=0.1)
    cases = itertools.product((("x", 100), ("y", 150)), (1, 2))
    runs = invented(
        *({"instance": n, "objective": o, "known": 100, "seed": s} for (n, o), s in cases)
    )
    assert [summarize(runs)[end].item() for end in ("low", "high")] == [25, 25]


def test_the_paired_test():
    """Six wins of six have the chance 2/64. Unpaired, the instances' spread would hide them."""
    cases = []
    for k, (method, gain) in itertools.product(range(6), (("a", 0), ("b", 1), ("c", 0))):
        objective = 1000 + 100 * k - gain * (k + 1)
        cases.append({"instance": str(k), "known": 1000, "method": method, "objective": objective})
    better, same = compare(invented(*cases)).rows()
    assert better == pytest.approx(
        {"variant": "b", "pairs": 6, "better": 6, "worse": 0, "difference": -0.35}
        | {"p": 2 / 64, "adjusted_p": 4 / 64}
    )
    assert (same["p"], same["adjusted_p"]) == (1, 1)
    cases[1]["feasible"] = False
    assert compare(invented(*cases), "b")["better"].tolist() == [1, 1]


def two_ranks(**more):
    messages = {"launches": 100, "status_bytes": 100, "migrations": 10, "migrant_bytes": 1000}
    settings = {"islands": 4, "migration": {"topology": "ring"}}
    return {"ranks": 2, "seconds": 10.0, "messages": messages, "settings": settings} | more


def test_speedup_pairs_runs_by_seed():
    cases = [(1, 1, 10.0), (1, 2, 20.0), (2, 1, 8.0), (2, 2, 16.0)]
    runs = invented(
        *(
            two_ranks(ranks=ranks, seed=seed, seconds=seconds, phases={"waiting": seconds / 4})
            for ranks, seed, seconds in cases
        )
    )
    table = gs.analysis.scaling(runs)
    assert table["workers"].tolist() == [2, 4]  # The fixture has two threads.
    assert table["speedup"].tolist() == pytest.approx([2, 2.5])
    assert table["efficiency"].tolist() == pytest.approx([1, 0.625])
    assert table["waiting"].tolist() == [0.25, 0.25]


def test_the_projection_by_hand():
    network = {"latency": 1e-3, "bandwidth": 1e6, "ranks": [1, 2, 1024]}
    table = gs.analysis.project_scaling(invented(two_ranks()), **network)
    agreement, migration = 100 * (10 * 1e-3 + 1023 * 100 / 1e6), 10 * (1e-3 + 1000 / 1e6)
    assert table["model_efficiency"][[0, 2]] == pytest.approx(
        [1, 10 / (10 + agreement + migration)]
    )
    network |= {"latency": 0, "bandwidth": 1e30}
    table = gs.analysis.project_scaling(invented(two_ranks(phases={"waiting": 1.0})), **network)
    assert table["model_efficiency"][1] == pytest.approx(0.9)
    # The expected maxima of 2 and of 1,024 standard normal variables are 0.564 and 3.25.
    assert table["model_efficiency"][2] == pytest.approx(9 / (9 + 3.25 / 0.564), rel=0.03)


def test_predicted_lengths_are_the_mean_over_all_groups():
    lengths = [3, 5, 5, 12, 40, 41]
    table = predict_speedup(lengths, [1, 2, 5, 7])
    means = [np.mean([min(own) for own in itertools.combinations(lengths, k)]) for k in (1, 2, 5)]
    assert table["length"].tolist() == pytest.approx([*means, math.nan], nan_ok=True)


@pytest.mark.parametrize("cutoff", [None, 150])
def test_the_geometric_model_recovers_a_start_and_a_rate(cutoff):
    lengths = 20 + np.random.default_rng(1).exponential(100, 20_000)
    lengths[lengths > (cutoff or math.inf)] = math.inf
    table = predict_speedup(lengths, [10], cutoff=cutoff)
    assert table["geometric_speedup"].item() == pytest.approx(120 / 30, rel=0.02)
    assert table["length"].item() == pytest.approx(30, rel=0.02)


@pytest.mark.slow
def test_a_prediction_holds_for_real_searchers():
    shop = small_shop()
    target = gs.solve(shop, iterations=20_000, seed=1).objective

    def length(searchers, seed):
        found = []
        limits = {"target": target, "iterations": 10**6, "population": searchers, "threads": 1}
        gs.solve(shop, "tabu", seed=seed, callback=found.append, **limits)
        return found[-1].iterations

    predicted = predict_speedup([length(1, seed) for seed in range(100)], [4])["length"].item()
    assert np.mean([length(4, 100 + seed) for seed in range(100)]) == pytest.approx(
        predicted, rel=0.35
    )
