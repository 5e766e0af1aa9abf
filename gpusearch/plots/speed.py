"""Plots of scaling."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from gpusearch.analysis import speed
from gpusearch.analysis.runs import Runs, check_runs
from gpusearch.analysis.statistics import By, grouping, summarize
from gpusearch.display.table import Table, groups
from gpusearch.errors import InputError, unknown
from gpusearch.plots.many import DEVIATION
from gpusearch.plots.style import COLORS, GREY, axes, count_axis, legend, line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = {"speedup": "speed-up", "efficiency": "efficiency"}
MOST_BARS = 40


def scaling(
    runs: Runs, ax: "Axes | None" = None, *, measure: Literal["speedup", "efficiency"] = "speedup"
) -> "Axes":
    """Each measured series against the ideal."""
    if measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    table = speed.scaling(runs)
    workers, known = table["workers"], ~np.isnan(table[measure])
    if not known.any():
        raise InputError("these runs have no series of threads, ranks or nodes")
    ax = axes(ax, "workers: threads, ranks or nodes", MEASURES[measure], "measured scaling")
    series = [item for item in groups(table, _telling(table)).items() if known[item[1]].any()]
    for number, (key, rows) in enumerate(series):
        ax.plot(workers[rows], table[measure][rows], marker="o", **line(number, key))
    _against_ideal(ax, np.unique(workers[known]).tolist(), measure)
    return ax


def projection(table: Table, ax: "Axes | None" = None) -> "Axes":
    """The efficiency that `analysis.project_scaling` models."""
    if not (isinstance(table, Table) and "model_efficiency" in table):
        raise InputError("expected what gs.analysis.project_scaling returns")
    ax = axes(ax, "ranks", "modelled efficiency", "weak scaling: a model, not a measurement")
    ax.plot(table["ranks"], table["model_efficiency"], **line(0, ["model"]))
    network = table["model_agreement"] + table["model_migration"]
    alone = table["model_efficiency"] / (table["model_efficiency"] + network)
    ax.plot(table["ranks"], alone, **line(1, ["model, if no rank were slower"]))
    _against_ideal(ax, table["ranks"].tolist(), "efficiency")
    return ax


def phases(runs: Runs, ax: "Axes | None" = None) -> "Axes":
    """Where the time goes, for each number of workers. The rest is the run's loop."""
    table = speed.scaling(runs)
    rows = list(groups(table, [*_telling(table), "workers"]))[:MOST_BARS]
    ax = axes(ax, "share of the time", "series and workers")
    left = np.zeros(len(rows))
    for part, color in zip(speed.PARTS, COLORS, strict=False):
        ax.barh(range(len(rows)), table[part][: len(rows)], left=left, color=color, label=part)
        left += table[part][: len(rows)]
    labels = [", ".join(map(str, key))[-50:] for key in rows]
    size = "small" if len(rows) <= 20 else "xx-small"
    ax.set_yticks(range(len(rows)), labels, parse_math=False, fontsize=size)
    ax.set(xlim=(0, max(left.max(), 1)), ylim=(len(rows) - 0.4, -0.6))
    legend(ax)
    return ax


def quality(
    runs: Runs, ax: "Axes | None" = None, *, against: str = "islands", by: By = "method"
) -> "Axes":
    """The mean deviation and its interval, against a numeric column."""
    runs = check_runs(runs)
    if "series" in runs.columns and against == "islands":
        runs = check_runs(runs.where(series="islands"))
    names = grouping(runs, by)
    table = summarize(runs, [*names, against])
    if table[against].dtype.kind not in "iuf":
        raise InputError(f"the column {against} is not numeric")
    ax = axes(ax, against, f"mean {DEVIATION}", "means with 95% bootstrap intervals")
    for number, (key, members) in enumerate(groups(table, names).items()):
        rows = np.array(members)[np.argsort(table[against][members])]
        across, look = table[against][rows], line(number, key)
        ax.plot(across, table["mean_deviation"][rows], marker="o", **look)
        ax.vlines(across, table["low"][rows], table["high"][rows], color=look["color"], alpha=0.6)
    counts = table[against][~np.isnan(table[against])]
    if len(counts) and counts.min() >= 1 and not np.any(counts % 1):
        count_axis(ax, counts.astype(int).tolist())
    legend(ax)
    return ax


def _telling(table: Table) -> list[str]:
    return [name for name in ("instance", "variant") if len(set(table[name])) > 1] + ["series"]


def _against_ideal(ax: "Axes", counts: list[int], measure: str) -> None:
    ideal = counts if measure == "speedup" else [1] * len(counts)
    ax.plot(counts, ideal, color=GREY, linestyle="--", label="ideal", zorder=0)
    count_axis(ax, counts)
    if measure == "speedup":
        ax.set_yscale("log", base=2)
        ax.yaxis.set_major_formatter("{x:,g}")
    else:
        ax.set_ylim(0, max(ax.get_ylim()[1], 1.05))
    legend(ax)
