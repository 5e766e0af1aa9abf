"""The job shop's `anneal`: critical-block annealing (Yamada & Nakano, in Osman & Kelly, chapter
15)."""

from typing import Self

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.structs import Struct
from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm
from gpusearch.methods.local.anneal import MIGRATION_INTERVAL, Anneal
from gpusearch.methods.local.cooling import RAMP
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.settings.options import LARGEST_COUNT, chosen, with_defaults

EPOCH = 2**13
TEMPERATURES = 0.5, 0.05  # As shares of the mean duration.
MOST_REPAIR_WORK = 10**8  # A repair takes about the operations times the square of the machines.


class BlockAnnealSettings(Struct, cpp="Strategy::Settings"):
    first_temperature: float
    last_temperature: float
    return_after: int
    repair: float
    resequencers: DeviceArray | None = None


class BlockAnneal(Anneal):
    def _serves(self, problem: JobShop) -> bool:
        return self.acceptance == "metropolis" and self._has_moves_in(problem._native_encoding)

    def _encoding_of(self, problem: JobShop) -> ShopEncoding:
        return problem._native_encoding

    def _resolve(self, encoding: ShopEncoding) -> Self:
        shop = encoding.shop
        work = len(shop.job) * (len(shop.machine_names) ** 2 + len(shop.job_names) ** 2)
        if self.repair and work > MOST_REPAIR_WORK:
            raise InputError("this shop is too large for repair; set it to 0").about("repair")
        mean = max(int(shop.duration.sum()), 1) / len(shop.job)
        return with_defaults(
            self._with_neighborhood(encoding),
            patience=LARGEST_COUNT,
            temperature=tuple(mean * share for share in TEMPERATURES),
            return_after=200 * len(shop.job),
            repair=0.02 * len(shop.job) / work if work <= MOST_REPAIR_WORK / 100 else 0,
        )

    def _algorithm(self, encoding: ShopEncoding) -> Algorithm:
        first, last = chosen(self.temperature)
        strategy = Strategy(
            header="problems/jobshop/block_anneal.cuh",
            settings=BlockAnnealSettings(
                first_temperature=first,
                last_temperature=last,
                return_after=chosen(self.return_after),
                repair=chosen(self.repair),
            ),
            defines={"SUBSETS": 0, "EXACT_MOVES": 0},
            working={"resequencers": "Resequencer"},
            most_evaluations=self._moves(encoding).size,
        )
        return LocalSearch(
            encoding=encoding,
            strategy=strategy,
            epoch=EPOCH,
            ramp=RAMP,
            migration_interval=MIGRATION_INTERVAL,
            patience=chosen(self.patience),
            penalty=self._penalty(encoding),
            moves=self._move_defines(encoding),
        )
