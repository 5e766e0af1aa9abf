"""The symmetric travelling salesman problem."""

from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.tsp import generator, reader
from gpusearch.problems.tsp.problem import TSP

KINDS = [
    FileKind(
        problem=TSP,
        summary="the shortest round trip through all cities",
        read_all=reader.read_cities,
        recipe=generator.CityRecipe,
        size_options=("cities",),
        generate=generator.generate_cities,
        format=generator.format_cities,
        sample_recipes=(generator.CityRecipe(cities=120),),
        benchmarks=[Benchmark(generator.CityRecipe(cities=1000))],
    ),
]
