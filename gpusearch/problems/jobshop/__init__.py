"""The job shop."""

from gpusearch.problems.jobshop import generator, readers, taillard
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.kind import FileKind

JOB_SHOP = FileKind(
    problem=JobShop,
    summary="job shop scheduling, minimising the makespan",
    read_all=readers.read_shops,
    rebuild=taillard.rebuild,
    rebuilt_names="the names ta01 to ta80",
    recipe=generator.ShopRecipe,
    size_options=("jobs", "machines"),
    generate=generator.generate_shop,
    format=generator.format_shop,
    sample_recipes=(
        generator.ShopRecipe(jobs=8, machines=8),
        generator.ShopRecipe(jobs=8, machines=40, times=(0, 10**12)),
        generator.ShopRecipe(jobs=140, machines=100),
    ),
)
