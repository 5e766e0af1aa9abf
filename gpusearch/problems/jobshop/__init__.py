"""The job shop."""

from gpusearch.methods.base import Listing
from gpusearch.problems.common.kind import Benchmark, FileKind, Proof
from gpusearch.problems.jobshop import generator, readers, taillard
from gpusearch.problems.jobshop.block_anneal import BlockAnneal
from gpusearch.problems.jobshop.large_step import LargeSteps
from gpusearch.problems.jobshop.presets import TAILLARD
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.sgmpcs import (
    CHRONOLOGICAL,
    LDS,
    RESTART,
    SGMPCS,
    Prove,
    search_before_proof,
)
from gpusearch.problems.jobshop.windows import Windows

KINDS = [
    FileKind(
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
        methods={
            "windows": Listing(
                Windows(), "for large job shops: dispatching, then tabu search on windows of time"
            ),
            "taillard": Listing(
                TAILLARD, "tabu, preset as Taillard's job-shop search in Watson, Whitley & Howe"
            ),
            "sgmpcs": Listing(
                SGMPCS(), "Beck's tree search guided by elite schedules, on CPU cores"
            ),
            "restart": Listing(RESTART, "sgmpcs, preset as randomised restarts without a guide"),
            "chronological": Listing(CHRONOLOGICAL, "sgmpcs, preset as one depth-first search"),
            "lds": Listing(LDS, "sgmpcs, preset as one limited-discrepancy search"),
            "prove": Listing(
                Prove(), "a complete tree search that raises the bound; the second half of --prove"
            ),
        },
        variants={"anneal": BlockAnneal, "ils": LargeSteps},
        proof=Proof(Prove(), "a job shop", search_before_proof),
        benchmarks=(
            Benchmark("ta21"),
            Benchmark("ta21", "tabu"),
            Benchmark("ta41"),
            Benchmark(generator.ShopRecipe(jobs=100, machines=100), "windows"),
        ),
    ),
]
