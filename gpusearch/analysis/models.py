"""Models of speed-up. They start from measurements, but what they return is not one."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusearch.analysis.runs import Runs, check_runs
from gpusearch.cluster.topology import edges
from gpusearch.display.table import Table, table_of
from gpusearch.errors import InputError, brief
from gpusearch.log.summary import Summary

POWERS_OF_TWO = tuple(2**power for power in range(11))
SAMPLED_ROUNDS = 20  # Of migration: whole turns of a torus, and of a hypercube of 1,024.


def project_scaling(
    runs: Runs, *, latency: float, bandwidth: float, ranks: Iterable[int] = POWERS_OF_TWO
) -> Table:
    """A model of weak scaling, for a network of this latency in seconds and bytes a second.

    It takes the runs on the most ranks, and gives each further rank as many islands as theirs have.
    The last columns are shares of the modelled time.
    """
    if not (latency >= 0 and bandwidth > 0):
        raise InputError("latency must be at least 0, and bandwidth positive")
    runs = check_runs(runs)
    runs = runs.where(ranks=runs["ranks"].max())
    runs = runs.where(islands=runs["islands"].max())
    if len(set(zip(runs["instance"], runs["variant"], strict=True))) > 1:
        raise InputError("project one instance and variant at a time; pick them with `where`")
    summaries = [entry.summary for entry in runs._entries]
    launches, rounds = (_counted(summaries, name) for name in ("launches", "migrations"))
    sizes, measured = summaries[0].segments[-1]["messages"], int(runs["ranks"][0])
    seconds = float(runs["seconds"].sum())
    # Migration blocks too, so a wait for the slowest rank may fall in either phase.
    delay = float((runs["waiting_seconds"] + runs["migration_seconds"]).sum()) * (measured > 1)
    spread = delay / _expected_maximum(measured) if delay else 0.0
    rows = []
    for count in _counts(ranks, "ranks", 2**16):
        peers, parcels = _traffic(summaries[0], measured, count)
        gathering = math.ceil(math.log2(count)) * latency
        parts = {
            "work": seconds - delay,
            "waiting": spread * _expected_maximum(count),
            "agreement": launches * (gathering + (count - 1) * sizes["status_bytes"] / bandwidth),
            "migration": rounds * (peers * latency + parcels * sizes["migrant_bytes"] / bandwidth),
        }
        total = sum(parts.values())
        efficiency = parts.pop("work") / total
        row = {"ranks": count, "model_speedup": count * efficiency, "model_efficiency": efficiency}
        rows.append(row | {f"model_{name}": spent / total for name, spent in parts.items()})
    return table_of(rows)


def predict_speedup(
    lengths: ArrayLike, searchers: Iterable[int] = POWERS_OF_TWO, *, cutoff: float | None = None
) -> Table:
    """How much sooner the first of several independent searches meets a target than one does.

    `lengths` are those of single searches, and infinite for one that was stopped at `cutoff`.
    `speedup` draws from them, so it is NaN for more searchers than lengths. `geometric_speedup`
    is by the model of ten Eikelder et al. (Osman & Kelly, chapter 36): a fixed start, and then a
    constant chance of success.
    """
    given = np.sort(np.asarray(lengths, float).ravel())
    hits, count = given[np.isfinite(given)], len(given)
    if len(hits) < 2 or hits[0] < 0 or hits[-1] == 0:
        raise InputError("lengths must have at least two finite values, and none negative")
    if len(hits) < count and (cutoff is None or cutoff < hits[-1]):
        raise InputError("some searches missed the target, so give the cutoff that stopped them")
    steps = np.diff(np.append(hits, hits[-1] if cutoff is None else cutoff), prepend=0)

    def expected(drawn: int) -> float:
        """If all fail, they begin again."""
        left = count - np.arange(len(hits))
        none_done = np.append(1, np.cumprod(np.maximum(left - drawn, 0) / left))
        return float(steps @ none_done / (1 - none_done[-1])) if drawn <= count else math.nan

    excess = count * (steps[1:] @ (1 - np.arange(1, len(hits) + 1) / count)) / (len(hits) - 1)
    start = max(hits[0] - excess / count, 0)
    return table_of(
        [
            {
                "searchers": drawn,
                "length": expected(drawn),
                "speedup": expected(1) / (expected(drawn) or math.nan),
                "geometric_speedup": (start + excess) / (start + excess / drawn),
            }
            for drawn in _counts(searchers, "searchers", 10**9)
        ]
    )


def _counts(values: Iterable[Any], what: str, most: int) -> list[int]:
    counts = list(values) if isinstance(values, Iterable) else [values]
    for count in counts:
        if not (isinstance(count, int | np.integer) and 1 <= count <= most):
            raise InputError(f"{what} must be whole numbers from 1 to {most:,}, not {brief(count)}")
    return list(map(int, counts))


def _counted(summaries: list[Summary], name: str) -> int:
    return sum(part["messages"][name] for summary in summaries for part in summary.segments)


def _expected_maximum(count: int) -> float:
    """Of so many standard normal variables, by Blom's approximation."""
    from scipy.special import ndtri

    return float(ndtri((count - 0.375) / (count + 0.25)))


def _traffic(summary: Summary, measured: int, ranks: int) -> tuple[float, float]:
    """In a mean round, the ranks that the busiest rank sends to, and its parcels of migrants."""
    topology = summary.settings["migration"]["topology"]
    if not isinstance(topology, str):
        raise InputError("a topology of your own does not extend to more ranks")
    each = -(-summary.settings["islands"] // measured)
    busiest = []
    for round_number in range(SAMPLED_ROUNDS):
        source, destination = edges(topology, each * ranks, round_number, 0, lambda: 0).T
        parcels = np.unique(
            (source * ranks + destination // each)[source // each != destination // each]
        )
        senders = parcels // ranks // each
        routes = np.unique(senders * ranks + parcels % ranks) // ranks
        busiest.append([np.bincount(part, minlength=1).max() for part in (routes, senders)])
    peers, sent = np.mean(busiest, axis=0)
    return float(peers), float(sent)
