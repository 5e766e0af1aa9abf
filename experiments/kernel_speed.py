"""The main kernels on one core, built for each instruction set. All must give one answer."""

import argparse
import os
import statistics

import gpusearch as gs

BUILDS = {
    "native": "",
    "512-bit vectors": "-mprefer-vector-width=512",
    "AVX2": "-mno-avx512f",
    "portable": "-march=x86-64",
}
# A problem, a method, its budget, and what is counted.
CASES = {
    "N7 moves, 20 x 20": (gs.read("jobshop", "ta21"), gs.Tabu(), 1, 200_000, "total_iterations"),
    "ga evaluations": (
        gs.read("onemax", 1000),
        gs.GA(tournament_size=1),
        1024,
        1500,
        "evaluations",
    ),
    "gene-pool evaluations": (
        gs.read("onemax", 1000),
        gs.GenePool(truncation=1),
        1024,
        600,
        "evaluations",
    ),
    "dynasearch descents": (
        gs.generate("tardiness", jobs=100, seed=1),
        gs.Dynasearch(),
        1,
        5000,
        "total_iterations",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--builds", nargs="+", choices=BUILDS, default=list(BUILDS))
    parser.add_argument("--cases", default="", help="the start of their names")
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    for name, (problem, method, population, iterations, counted) in CASES.items():
        if not name.startswith(options.cases):
            continue
        rates: dict[str, list[float]] = {build: [] for build in options.builds}
        answers = set()
        for build in options.builds * options.repeats:
            os.environ["GPUSEARCH_CXXFLAGS"] = BUILDS[build]
            sizes = {"population": population, "iterations": iterations, "threads": 1}
            result = gs.solve(problem, method, seed=1, backend="cpu", progress=False, **sizes)
            rates[build].append(getattr(result, counted) / result.seconds)
            answers.add(str(result.solution))
        assert len(answers) == 1
        medians = (f"{build} {statistics.median(own):,.0f}" for build, own in rates.items())
        print(f"{name} a second:", "; ".join(medians), flush=True)


if __name__ == "__main__":
    main()
