"""The figures of Watson, Whitley & Howe."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from gpusearch.difficulty.markov import CLOSER, FARTHER
from gpusearch.plots.style import COLORS, axes

BLUE, RED = COLORS[:2]
DISTANCE = "distance to the nearest optimal schedule"
LEAST_VISITS = 50  # The paper's threshold for trusting a state's chances.


def distances(ax: Axes | None, firsts: NDArray[np.int64], visits: NDArray[np.int64]) -> Axes:
    ax = axes(ax, DISTANCE, "share of schedules")
    for counts, label, color in ((firsts, "local optima", RED), (visits, "during search", BLUE)):
        ax.stairs(counts / counts.sum(), np.arange(len(counts) + 1) - 0.5, label=label, color=color)
    ax.legend(frameon=False)
    return ax


def transitions(ax: Axes | None, counts: NDArray[np.int64]) -> Axes:
    ax = axes(ax, DISTANCE, "chance of moving closer")
    for gradient, label, color in ((CLOSER, "closer", BLUE), (FARTHER, "farther", RED)):
        visits = counts[:, gradient].sum(axis=1)
        known = np.flatnonzero(visits >= LEAST_VISITS)
        chances = counts[known, gradient, CLOSER] / visits[known]
        ax.plot(known, chances, ".-", color=color, label=f"after a move {label}")
    ax.axhline(0.5, color="#BBBBBB", linewidth=0.8, zorder=0)
    ax.set(ylim=(0, 1.02), xlim=(0, None))
    ax.legend(frameon=False)
    return ax


def predicted_costs(ax: Axes | None, costs: NDArray[np.float64], mean: float) -> Axes:
    ax = axes(ax, f"first {DISTANCE}", "moves to an optimal schedule")
    ax.plot(costs, color=BLUE, label="Markov chain")
    ax.axhline(mean, color=RED, linestyle="--", label="mean of the trials")
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.legend(frameon=False, loc="lower right")
    return ax


def regression(
    ax: Axes | None,
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    logarithmic: bool,
    label: str,
    fit: float,
) -> Axes:
    ax, ends = axes(ax, label, "search cost in moves"), np.array([x.min(), x.max()])
    line = np.polyval(np.polyfit(x, y, 1), ends)
    ax.plot(10**x if logarithmic else x, 10**y, ".", color=BLUE, markersize=4)
    ax.plot(10**ends if logarithmic else ends, 10**line, color=RED, label=f"r² = {fit:.3f}")
    ax.set(xscale="log" if logarithmic else "linear", yscale="log")
    ax.legend(frameon=False, loc="upper left")
    return ax
