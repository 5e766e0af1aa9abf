"""Plots show the logged figures, and `gpusearch plot` picks those that fit."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpusearch as gs
from tests.analysis.test_analysis import invented, two_ranks
from tests.support import command, small_shop


def drawn(plot, *arguments, **options):
    ax = Figure().add_subplot()
    assert plot(*arguments, ax, **options) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    ax.figure.draw_without_rendering()
    return ax


def test_one_run(capsys):
    sizes = {"islands": 3, "population": 16, "migration": {"interval": 4, "replace": "worst"}}
    gs.solve(gs.read("onemax", 150), "gene-pool", iterations=12, seed=1, log="a.h5", **sizes)
    run = gs.load("a.h5")
    cells, dots = drawn(gs.plots.islands, run).collections
    assert np.array_equal(cells.get_array(), run.history["best"].T)
    assert len(dots.get_offsets()) == run.migrations["accepted"].sum() > 0
    shares = drawn(gs.plots.allele_frequencies, run, island=2).collections[0].get_array()
    assert np.array_equal(shares, run.history["allele_frequencies"][:, 2].T)
    assert np.array_equal(
        drawn(gs.plots.diversity, run).lines[1].get_ydata(), run.history["diversity"][:, 1]
    )
    assert drawn(gs.plots.convergence, run).lines[0].get_ydata()[-1] == run.result.objective
    kinds = "solution", "convergence", "islands", "diversity", "allele-frequencies"
    assert command(capsys, "plot", "a.h5").out.split() == [f"a-{kind}.png" for kind in kinds]
    assert command(capsys, "plot", "a.h5", "--kind", "islands", "--out", "b.svg").status == 0
    assert "<svg" in Path("b.svg").read_text()


def test_a_thousand_islands_become_a_band_and_a_map():
    sizes = {"islands": 1000, "population": 4, "migration": {"interval": 2, "replace": "worst"}}
    gs.solve(gs.read("onemax", 150), "gene-pool", iterations=4, seed=1, log="a.h5", **sizes)
    run = gs.load("a.h5")
    (median,) = drawn(gs.plots.diversity, run).lines
    assert np.allclose(median.get_ydata(), np.median(run.history["diversity"], axis=1))
    ax = drawn(gs.plots.islands, run)
    assert np.array_equal(ax.collections[0].get_array(), run.history["best"].T)
    assert len(ax.get_yticks()) <= 12


def test_a_run_of_no_iterations_and_plots_that_do_not_fit(capsys):
    gs.solve(small_shop(), iterations=0, islands=2, population=2, log="a.h5")
    assert len(command(capsys, "plot", "a.h5", "--out", "new/folder").out.split()) == 4
    for kind, cause in (
        ("allele-frequencies", "only gene-pool"),
        ("scaling", "a folder"),
        ("gant", "unknown kind"),
    ):
        refused = command(capsys, "plot", "a.h5", "--kind", kind)
        assert (refused.status, cause in refused.err) == (2, True)


@pytest.fixture
def runs():
    """Variant a ends at 100, 104 and 102. The other, with an awkward name, always ends at 101."""
    ends = [
        ("a", 1, 100),
        ("a", 2, 104),
        ("a", 3, 102),
        *(("_$b^$", seed, 101) for seed in (1, 2, 3)),
    ]
    cases = ({"method": m, "seed": seed, "objective": end, "seconds": 9.0} for m, seed, end in ends)
    entries = []
    for entry, (_, seed, end) in zip(invented(*cases)._entries, ends, strict=True):
        found = {"seconds": np.array([0.1, seed]), "objective": np.array([200, end])}
        summary = dataclasses.replace(
            entry.summary, improvements=found | {"iteration": found["seconds"]}
        )
        entries.append(dataclasses.replace(entry, summary=summary))
    return gs.Runs(entries, {}, {}, [])


def test_convergence_is_the_median_in_a_band(runs):
    ax = drawn(gs.plots.convergence, runs)
    assert [np.interp(at, *ax.lines[0].get_data()) for at in (1.5, 2.5, 8)] == [200, 104, 102]
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() == pytest.approx(100.4)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["a", "_$b^$"]


def test_distributions(runs):
    first, second = drawn(gs.plots.time_to_target, runs, target=102).lines
    assert first.get_xydata()[1:].tolist() == [[1, 1 / 3], [3, 2 / 3], [9, 2 / 3]]
    assert second.get_ydata()[-1] == 1
    first, second = drawn(gs.plots.performance_profile, runs).lines
    assert (first.get_xdata()[1:4].tolist(), second.get_xdata()[1:4].tolist()) == (
        [0, 1, 3],
        [0, 0, 1],
    )
    profile = drawn(gs.plots.performance_profile, runs, measure="seconds_to_target")
    assert [line.get_ydata()[-1] for line in profile.lines] == [1 / 3, 0]


def test_scaling_stands_beside_the_ideal_and_a_model_says_so():
    runs = invented(two_ranks(ranks=1), two_ranks(seconds=8.0))
    measured, ideal = drawn(gs.plots.scaling, runs).lines
    assert (list(measured.get_ydata()), list(ideal.get_ydata())) == ([2, 2.5], [2, 4])
    model = gs.analysis.project_scaling(runs, latency=1e-6, bandwidth=1e9)
    assert "a model, not a measurement" in drawn(gs.plots.projection, model).get_title("left")
