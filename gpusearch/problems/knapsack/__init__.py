"""The multidimensional knapsack."""

from gpusearch.methods.base import Listing
from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.knapsack import generator, reader
from gpusearch.problems.knapsack.core import Core
from gpusearch.problems.knapsack.critical_event import CriticalEvent
from gpusearch.problems.knapsack.problem import Knapsack

KINDS = [
    FileKind(
        problem=Knapsack,
        summary="the multidimensional knapsack: the most profitable items within every capacity",
        read_all=reader.read_knapsacks,
        recipe=generator.KnapsackRecipe,
        size_options=("items", "constraints"),
        generate=generator.generate_knapsack,
        format=generator.format_knapsack,
        sample_recipes=(
            generator.KnapsackRecipe(items=90, constraints=5),
            generator.KnapsackRecipe(items=600, constraints=70),
        ),
        methods={
            "core": Listing(
                Core(), "tabu search on the items that the LP leaves in doubt, with recombination"
            ),
            "critical-event": Listing(
                CriticalEvent(), "Glover & Kochenberger's strategic oscillation"
            ),
        },
        benchmarks=[Benchmark(generator.KnapsackRecipe(items=500, constraints=30))],
    ),
]
