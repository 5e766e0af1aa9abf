"""The multidimensional knapsack."""

from gpusearch.problems.kind import FileKind
from gpusearch.problems.knapsack import generator, reader
from gpusearch.problems.knapsack.problem import Knapsack

KNAPSACK = FileKind(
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
)
