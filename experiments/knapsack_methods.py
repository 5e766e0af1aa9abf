"""Knapsack methods on the classic instances, as in Osman & Kelly's chapters 25 and 27.

Chapter 27's Tables 1 and 2 give the mean deviation from the optimum, the time and the optima found.
Here the general methods all use that chapter's repair and greedy fill, with equal evaluations.
Critical-event search has chapter 25's budget: six settings, of about 50 span cycles each. The
chapters used 54 and 57 instances, and OR-Library has 55. Needs GPUSEARCH_DATA.
"""

import argparse
import statistics

from common import best_known, gap, read_instance

import gpusearch as gs

CLASSIC = r"mknap1_\d+|(sento|weing|weish|pb|hp)\d+"
CYCLES = 50 * 1700  # Moves.

# Each with its counterpart in chapter 27: a name, a deviation in percent and the optima out of 54.
GENERAL = {
    "greedy restarts": (gs.MultiStart(improvement="best"), "SMA/GA 0.42, 15"),
    "noising": (gs.Anneal(acceptance="noising"), "SMA/NM 0.45, 26"),
    "annealing": (gs.Anneal(), "SMA/SA 0.49, 27"),
    "threshold": (gs.Anneal(acceptance="threshold"), "SMA/TA 0.08, 39"),
    "tabu": (gs.Tabu(), "FTS/HFE 0.06, 50"),
    "ga": (gs.GA(), ""),
    "gene-pool": (gs.GenePool(), ""),
}


def trials(items: int) -> dict[str, tuple[object, dict[str, int], str]]:
    """Chapter 27's tabu search makes 20 n moves, each of which looks at up to n items."""
    budget = {"evaluations": 20 * items**2, "islands": 1}
    chosen = {}
    for label, (method, counterpart) in GENERAL.items():
        population = 100 if isinstance(method, gs.GA | gs.GenePool) else 1
        chosen[label] = method, budget | {"population": population}, counterpart
    for copies, counterpart in ((1, "42 of 57"), (6, "IFTS/GK 0, 54; 57 of 57"), (16, "")):
        budget = {"iterations": CYCLES, "population": copies}
        chosen[f"critical-event x{copies}"] = "critical-event", budget, counterpart
    return chosen | {"core": ("core", {"iterations": 20 * items, "population": 12}, "")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", default=CLASSIC, help="a regular expression")
    parser.add_argument("--methods", nargs="+", default=list(trials(1)), choices=list(trials(1)))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    optima = best_known("knapsack", options.names)
    problems = [(read_instance("knapsack", name), best) for name, best in optima.items()]
    print(f"{'method':20} {'deviation':>9} {'seconds':>8} {'optimal':>8}   printed")
    for label in options.methods:
        gaps, times = [], []
        for problem, best in problems:
            method, budget, counterpart = trials(len(problem.profits))[label]
            shared = {"seed": options.seed, "threads": options.threads, "progress": False}
            result = gs.solve(problem, method, target=best, **budget, **shared)
            gaps.append(gap(result.objective, best, maximize=True))
            times.append(result.seconds)
        print(
            f"{label:20} {statistics.mean(gaps):8.3f}% {statistics.mean(times):8.3f}"
            f" {gaps.count(0):5}/{len(gaps)}   {counterpart}",
            flush=True,
        )


if __name__ == "__main__":
    main()
