"""Test functions on bits, all maximised."""

from gpusearch.problems.common.kind import Benchmark, SizedKind
from gpusearch.problems.functions.problem import (
    Landscape,
    LandscapeOptions,
    OneMax,
    Trap,
    TrapOptions,
    draw_landscape,
)
from gpusearch.settings.options import Options

KINDS = [
    SizedKind(
        problem=OneMax, summary="the number of ones", options=Options, make=lambda n, _: OneMax(n)
    ),
    SizedKind(
        problem=Trap,
        summary="deceptive traps",
        options=TrapOptions,
        make=lambda n, options: Trap(n, options.block),
        benchmarks=(Benchmark("1000", "ga"), Benchmark("1000", "gene-pool")),
    ),
    SizedKind(
        problem=Landscape,
        summary="Kauffman's NK landscape",
        options=LandscapeOptions,
        make=draw_landscape,
        benchmarks=[Benchmark("1000", "anneal")],
    ),
]
