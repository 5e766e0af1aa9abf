"""Quadratic functions of bits: max-cut and QUBO."""

from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.maxcut import generators, readers
from gpusearch.problems.maxcut.problem import QUBO, MaxCut

LARGEST_FILE = 256 * 2**20

KINDS = [
    FileKind(
        problem=MaxCut,
        summary="split a graph's vertices in two, with the heaviest edges between them",
        read_all=readers.read_graph,
        recipe=generators.GraphRecipe,
        size_options=("vertices", "edges"),
        generate=generators.generate_graph,
        format=generators.format_graph,
        sample_recipes=(generators.GraphRecipe(vertices=150, edges=900, signed=True),),
        largest_file=LARGEST_FILE,
        benchmarks=[Benchmark(generators.GraphRecipe(vertices=2000, edges=20_000))],
    ),
    FileKind(
        problem=QUBO,
        summary="the bits x with the least x'Qx",
        read_all=readers.read_matrices,
        options=readers.MatrixOptions,
        recipe=generators.MatrixRecipe,
        size_options=("variables", "entries"),
        generate=generators.generate_matrix,
        format=generators.format_matrix,
        sample_recipes=(generators.MatrixRecipe(variables=150, entries=4000),),
        largest_file=LARGEST_FILE,
    ),
]
