"""Measured throughput, speed-up and efficiency."""

import numpy as np

from gpusearch.analysis.runs import Runs, check_runs
from gpusearch.analysis.statistics import mean
from gpusearch.display.table import Table, groups, table_of

# The parts of a run's time, and the phases of the log that make up each.
PARTS = {
    "kernels": ("search", "breeding"),
    "migration": ("migration",),
    "waiting": ("waiting",),
    "logging": ("logging",),
}


def scaling(runs: Runs, *, target: float | None = None) -> Table:
    """A row for each instance, variant, series and number of workers, with medians over seeds.

    `throughput` is the run's total iterations a second. `speedup` is its ratio to that of the
    fewest workers with the same seed, times their number. The last columns are shares of the time.
    Outside a scaling study, the workers are the ranks times their threads. The target is by
    default the runs' own, or else the reference.
    """
    runs = check_runs(runs)
    columns = Table(runs.columns)
    reached = np.array([entry.reached("seconds", target) for entry in runs._entries])
    if "series" not in columns:
        columns["series"] = np.full(len(columns["seed"]), "workers")
        columns["workers"] = columns["ranks"] * np.nan_to_num(columns["threads"], nan=1).astype(int)
        columns["variant"] = columns["method"]
    seconds = np.maximum(columns["seconds"], 1e-9)
    rates, seeds, rows = columns["total_iterations"] / seconds, columns["seed"], []
    names = "instance", "variant", "series"
    for key, series in groups(columns, names).items():
        workers = columns["workers"][series]
        first = np.array(series)[workers == workers.min()]
        base, usual = dict(zip(seeds[first], rates[first], strict=True)), np.median(rates[first])
        for count in np.unique(workers):
            own = np.array(series)[workers == count]
            gains = [rates[run] / (base.get(seeds[run], usual) or np.nan) for run in own]
            speedup = np.nan if key[2] == "islands" else workers.min() * np.median(gains)
            deviations = columns["deviation"][own]
            shares = {
                part: sum(columns[f"{phase}_seconds"][own].sum() for phase in phases)
                / seconds[own].sum()
                for part, phases in PARTS.items()
            }
            measures = {
                "workers": count,
                "runs": len(own),
                "throughput": np.median(rates[own]),
                "speedup": speedup,
                "efficiency": speedup / count,
                "seconds_to_target": np.median(reached[own]),
                "mean_deviation": mean(deviations[~np.isnan(deviations)]),
            }
            rows.append(dict(zip(names, key, strict=True)) | measures | shares)
    return table_of(rows)
