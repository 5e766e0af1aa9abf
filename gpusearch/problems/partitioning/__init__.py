"""Set partitioning."""

from gpusearch.problems.kind import FileKind
from gpusearch.problems.partitioning import generator, reader
from gpusearch.problems.partitioning.problem import SetPartitioning

SET_PARTITIONING = FileKind(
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
)
