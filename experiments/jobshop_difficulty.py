"""The models of Watson, Whitley & Howe, with their figures for the regressions and the starts.

The chain is fitted to one set of trials and judged on another, since a chain reproduces the mean of
its own trials almost by construction. The benchmarks need GPUSEARCH_DATA.
"""

import argparse
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from common import read_instance
from scipy.stats import wilcoxon

import gpusearch as gs
from gpusearch.difficulty import optimal_schedules, plot_regression, r_squared, run_trials

PRINTED = {4: (0.8260, 0.8441, 0.9941), 6: (0.6541, 0.7808, 0.9939)}  # r², by machines.
# Table 1: the mean distance of local optima, and the percent change in the median cost.
STARTS = {
    "semi-active": (70.92, 0.0),
    "fcfs": (58.49, 1.76),
    "lrm": (97.41, 2.32),
    "mwkr": (97.94, 2.94),
    "spt": (64.97, 1.55),
    "lexicographic": (49.25, 1.44),
    "active": (64.68, 1.07),
    "non-delay": (58.55, 0.06),
    "insertion": (53.10, -2.79),
}


def regressions(options: Any) -> None:
    figure, axes = plt.subplots(2, 3, figsize=(13, 7.5), layout="constrained")
    for row, (machines, printed) in zip(axes, PRINTED.items(), strict=True):
        rows = []
        for seed in range(options.instances or 200):
            optima = optimal_schedules(
                gs.generate("jobshop", jobs=6, machines=machines, seed=seed), limit=10**7
            )
            fitted, judged = (
                run_trials(optima, options.trials or 1000, tenure=(6, 14), seed=s) for s in (1, 2)
            )
            features = fitted.local_optimum_distance, fitted.search_distance, fitted.predicted_cost
            rows.append((*features, np.median(judged.costs), judged.costs.mean(), optima.backbone))
        *features, medians, means, backbones = np.transpose(rows)
        labels = (
            "distance from local optima",
            "distance during search",
            "cost predicted by the chain",
        )
        for ax, label, feature, theirs in zip(row, labels, features, printed, strict=True):
            is_chain = label == labels[-1]
            costs = means if is_chain else medians
            plot_regression(feature, costs, ax, logarithmic=is_chain, label=label).set_title(
                f"6 x {machines}"
            )
            fit = r_squared(feature, costs, logarithmic=is_chain)
            print(f"6 x {machines}, {label}: r² {fit:.3f} (printed {theirs})", flush=True)
        print(f"6 x {machines}, backbone: r² {r_squared(backbones, medians):.3f}")
    figure.savefig("difficulty.png", dpi=100)


def benchmarks(options: Any) -> None:
    for name in ("la18", "la19", "la20", "abz5", "abz6"):
        optima = optimal_schedules(read_instance("jobshop", name))
        fitted, judged = (run_trials(optima, options.trials or 200, seed=seed) for seed in (1, 2))
        print(optima, fitted, f"other trials {judged.costs.mean():,.0f}", flush=True)


def starts(options: Any) -> None:
    """On hard shops only: on an easy one, the paper too expects the start to matter."""
    rows, seed = [], 0
    while len(rows) < (options.instances or 20):
        seed += 1
        try:
            shop = gs.generate("jobshop", jobs=options.size, machines=options.size, seed=seed)
            optima = optimal_schedules(shop, limit=100_000)
        except gs.GpusearchError:
            continue
        if np.median(run_trials(optima, 16, seed=0).costs) >= 1000:
            trials = [
                run_trials(optima, options.trials or 200, start=rule, seed=seed) for rule in STARTS
            ]
            rows.append([(own.local_optimum_distance, np.median(own.costs)) for own in trials])
    distances, costs = np.transpose(rows)
    print(f"{len(rows)} of {seed} shops; median cost {np.median(costs[0]):,.0f}")
    print("start          distance  change  Wilcoxon p | printed")
    for (rule, printed), distance, cost in zip(STARTS.items(), distances, costs, strict=True):
        ratios = np.log1p(cost) - np.log1p(costs[0])  # A good start may cost no move at all.
        p = wilcoxon(ratios).pvalue if ratios.any() else 1
        change = 100 * np.expm1(ratios.mean())
        ours = f"{rule:14} {distance.mean():8.1f} {change:6.1f}% {p:11.3f}"
        print(f"{ours} | {printed[0]} {printed[1]}%")


def main() -> None:
    parts = {part.__name__: part for part in (regressions, benchmarks, starts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--instances", type=int)
    parser.add_argument("--trials", type=int)
    parser.add_argument("--size", type=int, default=10, help="the jobs and machines, for starts")
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
