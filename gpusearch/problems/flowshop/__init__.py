"""The permutation flow shop."""

from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.flowshop import generator, reader
from gpusearch.problems.flowshop.problem import FlowShop

KINDS = [
    FileKind(
        problem=FlowShop,
        summary="one order of the jobs for all machines, minimising the makespan",
        read_all=reader.read_flow_shops,
        recipe=generator.FlowRecipe,
        size_options=("jobs", "machines"),
        generate=generator.generate_flow_shop,
        format=generator.format_flow_shop,
        sample_recipes=(generator.FlowRecipe(jobs=36, machines=12),),
        rebuild=generator.rebuild,
        rebuilt_names="the names ta001 to ta120",
        benchmarks=[Benchmark("ta051")],
    ),
]
