"""The tabu search that `tabu` runs from many starts and `memetic` runs on each child."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError, unknown
from gpusearch.methods.base import Method, Search
from gpusearch.methods.population import Arrays, Population
from gpusearch.options import option, with_defaults
from gpusearch.problems.base import Encoding

LONGEST_TENURE = 30_000  # The kernels' stamps are 16 bits wide.
EPOCH = 2_000


@dataclass(frozen=True, kw_only=True)
class TabuParameters(Method):
    neighborhood: str | None = option(None, "the moves tried: n7, n5 or n1 for a job shop")
    move_values: Literal["estimated", "exact"] = option("estimated", "how moves are compared")
    tenure: tuple[int, int] | int | None = option(
        None,
        "moves for which undoing is tabu, or a range to draw from",
        least=0,
        most=LONGEST_TENURE,
    )
    tenure_period: int = option(1, "moves between draws of the tenure", least=1, most=2**30)
    aspiration: bool = option(True, "allow a tabu move that beats the search's best")
    descend_first: bool = option(False, "make nothing tabu until the first local optimum")
    patience: int | None = option(None, "moves without improvement that end a search", least=1)

    _hot_kernel = "advance_searchers"
    _hurried: ClassVar[dict[str, int]] = {"patience": 8}

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.tenure, tuple) and self.tenure[0] > self.tenure[1]:
            message = f"tenure must be the shortest and then the longest, not {self.tenure}"
            raise InputError(message).about("tenure")

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = with_defaults(self, neighborhood=encoding.neighborhoods[0])
        neighborhood = str(resolved.neighborhood).lower()
        if neighborhood not in encoding.neighborhoods:
            raise unknown("neighborhood", self.neighborhood, encoding.neighborhoods).about(
                "neighborhood"
            )
        return with_defaults(resolved, tenure=(4, 9) if neighborhood == "n7" else (8, 14))

    def _program(self, encoding: Encoding) -> Program:
        return Program(
            (encoding.header, f"methods/{self._name}.cuh", "methods/migration.cuh"),
            {
                **encoding.defines,
                "NEIGHBORHOOD": str(self.neighborhood).lower(),
                "EXACT_MOVES": int(self.move_values == "exact"),
            },
            encoding.wide,
        )

    def _state(self, module: Module) -> tuple[Arrays, Arrays]:
        return {"searchers": module.opaque("Searcher")}, {}


class TabuSearch(Search):
    def __init__(self, population: Population, encoding: Encoding, method: TabuParameters) -> None:
        super().__init__(population)
        assert method.tenure is not None
        assert method.patience is not None
        # Stalls are noticed only between epochs, so an epoch is no longer than the patience.
        self.epoch = min(EPOCH, method.patience)
        self.walkers = population.size
        self.most_evaluations = population.size * (encoding.most_moves + 1)
        tenure = method.tenure if isinstance(method.tenure, tuple) else (method.tenure,) * 2
        flags = (method.aspiration, method.descend_first)
        settings = (*tenure, method.tenure_period, *flags, method.patience)
        arrays = population.arrays
        self.searchers = (arrays["searchers"], arrays["finds"], arrays["evaluations"], settings)

    def start(self, iteration: int) -> None:
        self.population.on_members("start_searchers", self.searchers, iteration)

    def advance(self, begin: int, end: int) -> None:
        self.population.on_members("advance_searchers", self.searchers, begin, end)
