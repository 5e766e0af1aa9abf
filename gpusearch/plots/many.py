"""Plots that compare variants over seeds and instances."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpusearch.analysis.entries import CLOCKS, Entry
from gpusearch.analysis.loading import load_many
from gpusearch.analysis.runs import Runs, check_runs
from gpusearch.analysis.statistics import By, block_means, grouping
from gpusearch.display.table import groups
from gpusearch.errors import InputError, unknown
from gpusearch.log.run import Run
from gpusearch.plots.style import axes, legend, line, logarithmic_across

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Clock = Literal["seconds", "iterations", "evaluations"]
POINTS = 400
MOST_BANDS = 7
DEVIATION = "deviation from the best (%)"


def convergence(
    runs: Run | Runs, ax: "Axes | None" = None, *, by: By = None, clock: Clock = "seconds"
) -> "Axes":
    """The best so far: the median over seeds, in a band from 10% to 90% of them.

    Over several instances, it is each seed's mean deviation.
    """
    _check_clock(clock)
    runs = load_many(runs) if isinstance(runs, Run) else runs
    if not (
        isinstance(runs, Runs)
        and any(len(e.summary.improvements["seconds"]) for e in runs._entries)
    ):
        raise InputError("expected runs from gs.load, of which one has a feasible solution")
    instances = sorted(set(runs["instance"]))
    is_relative = len(instances) > 1
    ax = axes(ax, clock, DEVIATION if is_relative else "best objective", _title(runs))
    times = np.concatenate([entry.summary.improvements[CLOCKS[clock]] for entry in runs._entries])
    last = max(runs[clock].max(), times.max(), 1e-6)
    grid = np.geomspace(
        min(max(times.min(), last / 1e4, clock != "seconds"), last / 2), last, POINTS
    )
    grid[-1] = last
    variants, late = groups(runs.columns, grouping(runs, by)), []
    for number, (key, members) in enumerate(variants.items()):
        by_seed: dict[int, dict[str, list[NDArray[Any]]]] = {}
        for entry in (runs._entries[member] for member in members):
            curve = _curve(entry, clock, grid)
            own = by_seed.setdefault(entry.summary.result["seed"], {})
            own.setdefault(entry.labels.instance, []).append(
                entry.deviation(curve) if is_relative else curve
            )
        # A seed that has not reached every instance would shift the mean.
        most = max(map(len, by_seed.values()))
        whole = [own.values() for own in by_seed.values() if len(own) == most]
        curves = np.array(
            [np.mean([np.mean(part, axis=0) for part in own], axis=0) for own in whole]
        )
        low, middle, high = np.percentile(curves, [10, 50, 90], axis=0)
        shown = grid <= runs[clock][members].max() * (1 + 1e-9)
        look = line(number, key)
        ax.plot(grid[shown], middle[shown], drawstyle="steps-post", **look)
        if len(variants) <= MOST_BANDS:
            band = {"color": look["color"], "alpha": 0.2, "linewidth": 0, "step": "post"}
            ax.fill_between(grid[shown], low[shown], high[shown], **band)
        is_late = shown & (grid >= grid[shown].max(initial=0) / 10) & np.isfinite(middle)
        late += [*low[is_late], *high[is_late]]
    ax.set_xscale("log")
    _zoom(ax, late, is_rising=not is_relative and runs._entries[0].sign < 0)
    bottom, top = ax.get_ylim()
    points = np.concatenate([curve.get_xydata() for curve in ax.lines])
    for first in np.sort(points[(points[:, 1] >= bottom) & (points[:, 1] <= top), 0])[:1]:
        ax.set_xlim(left=max(first / 2, ax.get_xlim()[0]))
    logarithmic_across(ax)
    legend(ax)
    return ax


def time_to_target(
    runs: Runs,
    ax: "Axes | None" = None,
    *,
    by: By = None,
    clock: Clock = "seconds",
    target: float | None = None,
) -> "Axes":
    """The share of runs that have met the target: by default their own, or else the reference."""
    _check_clock(clock)
    runs = check_runs(runs)
    ax = axes(ax, clock, "share of runs at the target", _title(runs))
    times = np.array([entry.reached(clock, target) for entry in runs._entries])
    least = min(times[times > 0].min(initial=np.inf), max(runs[clock].max(), 1e-6)) / 1.5
    for number, (key, members) in enumerate(groups(runs.columns, grouping(runs, by)).items()):
        _distribution(ax, times[members], least, runs[clock][members].max(), line(number, key))
    ax.set_ylim(-0.02, 1.02)
    logarithmic_across(ax)
    legend(ax)
    return ax


def performance_profile(
    runs: Runs, ax: "Axes | None" = None, *, by: By = None, measure: str = "deviation"
) -> "Axes":
    """Dolan and Moré's, over the instances and seeds that all variants have finished.

    It is the share of cases in which a variant is within so much of the best one: in points of
    `deviation`, or as a factor in any other column, such as `seconds_to_target`.
    """
    runs = check_runs(runs)
    if measure not in runs.columns or runs[measure].dtype.kind not in "iuf":
        raise unknown(
            "measure", measure, ("deviation", "seconds_to_target", "iterations_to_target")
        )
    values = np.where(np.isnan(runs[measure]), np.inf, runs[measure])
    # Runs that share no seeds can still be compared by their means.
    for blocks in (("instance", "seed"), ("instance",)):
        means = block_means(runs, grouping(runs, by), blocks, values)
        if cases := sorted(set.intersection(*map(set, means.values()))):
            break
    else:
        raise InputError("the variants have no instance in common")
    table = np.array([[own[case] for case in cases] for own in means.values()])
    is_gap = measure == "deviation"
    table = table if is_gap else np.maximum(table, 1e-9)
    best = np.where(np.isfinite(table).any(axis=0), table.min(axis=0), 1)
    behind = table - best if is_gap else table / best
    across = (
        "points of deviation behind the best variant"
        if is_gap
        else f"{measure}, as a multiple of the best variant's"
    )
    ax = axes(ax, across, f"share of {len(cases):,} cases", _title(runs))
    least = 0.0 if is_gap else 1.0
    most = 1.05 * behind[np.isfinite(behind)].max(initial=least + 0.01)
    for number, key in enumerate(means):
        _distribution(ax, behind[number], least, most, line(number, key))
    ax.set(xscale="linear" if is_gap else "log", ylim=(-0.02, 1.02))
    legend(ax)
    return ax


def _curve(entry: Entry, clock: str, grid: NDArray[Any]) -> NDArray[Any]:
    """NaN before the first feasible solution."""
    found = entry.summary.improvements
    # Each rank notes its own improvements, so their counts need not be in order.
    times = np.minimum.accumulate(found[CLOCKS[clock]][::-1])[::-1]
    return np.append(np.nan, found["objective"])[np.searchsorted(times, grid, side="right")]


def _distribution(
    ax: "Axes", values: NDArray[Any], least: float, most: float, look: dict[str, Any]
) -> None:
    met = np.maximum(np.sort(values[np.isfinite(values)]), least)
    shares = np.append(np.arange(len(met) + 1), len(met)) / len(values)
    ax.plot([least, *met, max([most, least, *met])], shares, drawstyle="steps-post", **look)


def _zoom(ax: "Axes", late: list[float], is_rising: bool) -> None:
    """The first solutions are so poor that they would flatten all the rest."""
    if late and (span := max(late) - min(late)):
        bottom, top = ax.get_ylim()
        below, above = (1, 0.05) if is_rising else (0.05, 1)
        ax.set_ylim(max(bottom, min(late) - below * span), min(top, max(late) + above * span))


def _check_clock(clock: str) -> None:
    if clock not in CLOCKS:
        raise unknown("clock", clock, CLOCKS)


def _title(runs: Runs) -> str:
    instances, count = set(runs["instance"]), len(runs)
    named = instances.pop() if len(instances) == 1 else f"{len(instances):,} instances"
    return f"{named}, {count:,} run{'s' * (count != 1)}"
