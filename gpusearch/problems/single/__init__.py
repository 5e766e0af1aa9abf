"""Orders of jobs on a single machine: weighted tardiness, and weighted earliness."""

from gpusearch.methods.base import Listing
from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.single import generators, readers
from gpusearch.problems.single.dynasearch import Congram, Dynasearch
from gpusearch.problems.single.earliness import Earliness
from gpusearch.problems.single.grasp import GRASP
from gpusearch.problems.single.tardiness import Tardiness

KINDS = [
    FileKind(
        problem=Tardiness,
        summary="one machine: the order with the least total weighted tardiness",
        read_all=readers.read_tardiness,
        options=readers.TardinessOptions,
        recipe=generators.TardinessRecipe,
        size_options=("jobs",),
        generate=generators.generate_tardiness,
        format=generators.format_jobs,
        sample_recipes=(
            generators.TardinessRecipe(jobs=40),
            generators.TardinessRecipe(jobs=150, longest=100_000),
        ),
        methods={
            "dynasearch": Listing(
                Dynasearch(), "iterated descents by many swaps and insertions at once"
            ),
            "congram": Listing(Congram(), "dynasearch, preset as by Congram, Potts & van de Velde"),
            "grasp": Listing(GRASP(), "descents from randomised greedy orders"),
        },
        benchmarks=[Benchmark(generators.TardinessRecipe(jobs=jobs)) for jobs in (100, 1000)],
    ),
    FileKind(
        problem=Earliness,
        summary="one machine: weighted earliness with tardiness, or with flow time and deadlines",
        read_all=readers.read_earliness,
        options=readers.EarlinessOptions,
        recipe=generators.EarlinessRecipe,
        size_options=("jobs",),
        generate=generators.generate_earliness,
        format=generators.format_jobs,
        sample_recipes=(
            generators.EarlinessRecipe(jobs=40),
            generators.EarlinessRecipe(jobs=40, deadlines=(0.25, 1.25)),
        ),
        benchmarks=[Benchmark(generators.EarlinessRecipe(jobs=100))],
    ),
]
