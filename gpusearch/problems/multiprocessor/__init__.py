"""Independent tasks on identical processors."""

from gpusearch.problems.kind import FileKind
from gpusearch.problems.multiprocessor import generator, reader
from gpusearch.problems.multiprocessor.problem import Multiprocessor

MULTIPROCESSOR = FileKind(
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
)
