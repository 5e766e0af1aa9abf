"""The quadratic assignment problem."""

from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.qap import files
from gpusearch.problems.qap.problem import QAP

KINDS = [
    FileKind(
        problem=QAP,
        summary="quadratic assignment: the cheapest location for each facility",
        read_all=files.read_assignment,
        recipe=files.AssignmentRecipe,
        size_options=("facilities",),
        generate=files.generate_assignment,
        format=files.format_assignment,
        sample_recipes=(files.AssignmentRecipe(facilities=18, symmetric=False),),
        benchmarks=[Benchmark(files.AssignmentRecipe(facilities=50))],
    ),
]
