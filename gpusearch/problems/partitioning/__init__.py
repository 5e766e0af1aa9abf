"""Set partitioning."""

from gpusearch.methods.base import Listing
from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.partitioning import generator, reader
from gpusearch.problems.partitioning.levine import Levine
from gpusearch.problems.partitioning.problem import SetPartitioning
from gpusearch.problems.partitioning.wedelin import Wedelin

KINDS = [
    FileKind(
        problem=SetPartitioning,
        summary="the cheapest columns that cover each row exactly once, as in crew scheduling",
        read_all=reader.read_partitioning,
        recipe=generator.PartitionRecipe,
        size_options=("rows", "columns"),
        generate=generator.generate_partitioning,
        format=generator.format_partitioning,
        sample_recipes=(
            generator.PartitionRecipe(rows=40, columns=300, lengths=(1, 4), cheapest=False),
        ),
        largest_file=256 * 2**20,
        methods={
            "wedelin": Listing(
                Wedelin(), "Wedelin's heuristic on a Lagrangian core, with recombination"
            ),
            "levine": Listing(Levine(), "ga, preset as Levine's island GA with the ROW heuristic"),
        },
        benchmarks=[Benchmark(generator.PartitionRecipe(rows=200, columns=10_000, cheapest=False))],
    ),
]
