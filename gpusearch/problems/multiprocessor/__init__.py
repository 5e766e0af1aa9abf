"""Independent tasks on identical processors."""

from gpusearch.methods.base import Listing
from gpusearch.problems.common.kind import Benchmark, FileKind
from gpusearch.problems.multiprocessor import generator, reader
from gpusearch.problems.multiprocessor.problem import Multiprocessor
from gpusearch.problems.multiprocessor.resplit import Resplit
from gpusearch.problems.multiprocessor.thesen import Thesen

KINDS = [
    FileKind(
        problem=Multiprocessor,
        summary="share tasks among identical processors, so that the last one ends soonest",
        read_all=reader.read_tasks,
        options=reader.TaskOptions,
        recipe=generator.TaskRecipe,
        size_options=("tasks", "processors"),
        generate=generator.generate_tasks,
        format=generator.format_tasks,
        sample_recipes=(
            generator.TaskRecipe(tasks=40, processors=4, durations="uniform", digits=7),
            generator.TaskRecipe(tasks=300, processors=40, durations="doubles"),
        ),
        methods={
            "resplit": Listing(Resplit(), "two processors at a time share out their tasks anew"),
            "tgr": Listing(
                Thesen(), "Thesen's tabu search; the parameters give his seven other variants"
            ),
        },
        benchmarks=[
            Benchmark(generator.TaskRecipe(tasks=1000, processors=400, durations="doubles"))
        ],
    ),
]
