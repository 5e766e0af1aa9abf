"""Plots of one run."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gpusearch.errors import InputError, unknown
from gpusearch.log.run import Run
from gpusearch.plots.style import COLORS, axes, legend
from gpusearch.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ARROWS = 150
MOST_DOTS = 1500
MOST_LINES = 6
VALUES = {"best": "best objective", "mean": "mean objective", "diversity": "diversity"}


def solution(run: Run | Result, ax: "Axes | None" = None) -> "Axes":
    """The problem's own picture of the best solution: for a schedule, a Gantt chart."""
    return (run if isinstance(run, Result) else _checked(run).result).plot(ax)


def islands(
    run: Run, ax: "Axes | None" = None, *, value: Literal["best", "mean", "diversity"] = "best"
) -> "Axes":
    """A heat map by island and epoch, with the migrants that were accepted."""
    if value not in VALUES:
        raise unknown("value", value, VALUES)
    history = _checked(run).history
    cells = np.ma.masked_invalid(history[value].astype(float).T)
    if value == "best":
        cells[history["violation"].T > 0] = np.ma.masked
    ax = axes(ax, "epoch", "island", _title(run))
    # A row at a stop inside an epoch has the number of the one before.
    epochs = history["epoch"] + (np.diff(history["epoch"], prepend=-1) == 0)
    # The first solutions are so poor that they would take up the whole scale.
    later = cells[:, cells.shape[1] // 10 + (cells.shape[1] > 2) :].compressed()
    is_rising = run.problem.maximize or value == "diversity"
    low, high = np.percentile(later, [2, 100] if is_rising else [0, 98]) if len(later) else (0, 1)
    edges = np.append(-0.5, epochs + 0.5), np.arange(len(cells) + 1) - 0.5
    colors = "viridis" if is_rising else "viridis_r"
    mesh = ax.pcolormesh(*edges, cells, cmap=colors, vmin=low, vmax=high, rasterized=True)
    label = VALUES[value] + ", blank if infeasible" * bool(np.ma.is_masked(cells))
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="min" if is_rising else "max")
    ax.locator_params(integer=True)
    _draw_migrants(ax, run, epochs)
    return ax


def diversity(run: Run, ax: "Axes | None" = None) -> "Axes":
    """The mean distance between members: of each island, or for many their median and range."""
    history = _checked(run).history
    ax = axes(ax, "iteration", "mean distance between members", _title(run))
    iterations, values = history["iteration"], history["diversity"]
    if values.shape[1] <= MOST_LINES:
        for island, own in enumerate(values.T):
            ax.plot(iterations, own, color=COLORS[island], linewidth=1, label=f"island {island}")
    else:
        low, middle, high = np.percentile(values, [5, 50, 95], axis=1)
        ax.plot(iterations, middle, color=COLORS[0], label=f"median of {values.shape[1]:,} islands")
        band: dict[str, Any] = {"color": COLORS[0], "alpha": 0.25, "linewidth": 0}
        ax.fill_between(iterations, low, high, label="5% to 95%", **band)
    ax.set_ylim(bottom=0)
    ax.locator_params(axis="x", integer=True, nbins=6)
    legend(ax)
    return ax


def allele_frequencies(run: Run, ax: "Axes | None" = None, *, island: int = 0) -> "Axes":
    """Of a `gene-pool` run: at each locus the share of ones, or else of the commonest value."""
    history = _checked(run).history
    if "allele_frequencies" not in history:
        raise InputError(f"{run.path} has no allele frequencies; only gene-pool logs them")
    if island not in range(count := history["best"].shape[1]):
        raise InputError(f"island must be from 0 to {count - 1}, not {island}")
    shares = history["allele_frequencies"][:, island]
    label = "share of ones" if shares.ndim == 2 else "share of the commonest value"
    shares = shares if shares.ndim == 2 else shares.max(axis=2)
    ax = axes(ax, "generation", "locus", f"{_title(run)}, island {island}")
    edges = np.append(-0.5, history["iteration"] + 0.5), np.arange(shares.shape[1] + 1) - 0.5
    mesh = ax.pcolormesh(*edges, shares.T, cmap="cividis", vmin=0, vmax=1, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    ax.locator_params(integer=True)
    return ax


def _draw_migrants(ax: "Axes", run: Run, epochs: Any) -> None:
    """A few as arrows, and many as dots where they arrived."""
    from matplotlib.patheffects import withStroke

    moved = run.migrations
    if not len(accepted := np.flatnonzero(moved["accepted"])):
        return
    shown = np.random.default_rng(0).permutation(accepted)[:MOST_DOTS]
    when = np.interp(moved["iteration"][shown], run.history["iteration"], epochs)
    source, destination = moved["source"][shown], moved["destination"][shown]
    has_arrows = len(shown) <= MOST_ARROWS
    if has_arrows:
        slant = max(epochs[-1] / 80, 0.4)
        trails = np.array([when - slant, when]), np.array([source, destination])
        edged = [withStroke(linewidth=1.6, foreground="black", alpha=0.5)]
        ax.plot(*trails, color="white", linewidth=0.7, path_effects=edged, scalex=False)
    label = "accepted migrant, with a trail from its source" if has_arrows else "accepted migrant"
    label += f" ({len(shown):,} of {len(accepted):,})" * (len(shown) < len(accepted))
    size = 16 if has_arrows else 5
    ax.scatter(
        when, destination, size, "white", edgecolors="black", linewidths=0.4, label=label, zorder=3
    )
    ax.legend(
        loc="upper left", bbox_to_anchor=(0, -0.07), frameon=False, fontsize="x-small", borderpad=0
    )


def _checked(run: object) -> Run:
    if not isinstance(run, Run):
        raise InputError("expected one run, as gs.load gives for a log, or as runs[0]")
    return run


def _title(run: Run) -> str:
    return f"{run.result.method} on {run.result.instance}"
