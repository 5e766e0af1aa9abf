"""What the rest of the package needs of a problem."""

import abc
import functools
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.errors import GpusearchError
from gpusearch.files.text import Text
from gpusearch.options import Options, option
from gpusearch.problems.encoding import Encoding, Number, Score, digest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Solution = list[Any]


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    encoding: str | None = option(None, "the file's text encoding, if not Unicode or Windows-1252")


def shortened(words: Sequence[object]) -> str:
    return textwrap.shorten(" ".join(map(str, words[:400])), 400, placeholder=" ...")


class BaseProblem(abc.ABC):
    name: str
    maximize = False
    _best_known: Number | None = None  # For reports and explicit targets. It never steers a search.
    _notes: tuple[str, ...] = ()  # How its file was understood.
    _warnings: tuple[str, ...] = ()

    @abc.abstractmethod
    def evaluate(self, solution: Solution) -> Number:
        """The objective, worked out in full and apart from any search.

        Raises InputError, naming the cause, if the solution is malformed or infeasible.
        """

    @property
    @abc.abstractmethod
    def bound(self) -> Number | None:
        """An objective that no solution can beat."""

    @abc.abstractmethod
    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes": ...

    # The rest serves the package. It is not a promise to users.

    _kind: ClassVar[str]
    _default_method: str
    _solution_depth: ClassVar[int]  # How deeply a solution's lists are nested.
    _start_rules: ClassVar[tuple[str, ...]] = ()

    @abc.abstractmethod
    def _figure_size(self) -> tuple[float, float]: ...

    def _axes(self, ax: "Axes | None", title: str) -> "Axes":
        """The given axes or new ones, made ready for `plot`."""
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.figure(figsize=self._figure_size(), layout="constrained").add_subplot()
        ax.set_title(title, loc="left", parse_math=False)
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def _check_start_rule(self, rule: str) -> None:  # noqa: B027
        """Refuses one of `_start_rules` that does not suit this instance."""

    def _build_starts(self, rule: str, count: int, seed: int, backend: Backend) -> NDArray[Any]:
        """Genotypes by one of `_start_rules`."""
        raise NotImplementedError

    def _in_brief(self, solution: Solution) -> str | None:
        """For a result's summary."""
        return shortened(solution) if self._solution_depth == 1 else None

    def _violations(self, solution: Solution) -> str | None:
        """The constraints that an infeasible solution breaks, if they have names."""
        return None

    @functools.cached_property
    def _encoding(self) -> Encoding:
        return self._encode()

    @functools.cached_property
    def _vector_encoding(self) -> Encoding:
        """For methods that work on a vector of genes."""
        return self._encoding

    @abc.abstractmethod
    def _encode(self) -> Encoding: ...

    def _scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        """As `evaluate` finds them. A problem that needs a compiler for that uses `backend`."""
        return [Score(self.evaluate(self._solution(genotype))) for genotype in genotypes]

    def _confirm(self, genotype: NDArray[Any], claimed: Score, backend: Backend) -> Score:
        """The true score of a search's result."""
        score = self._scores(genotype[None], backend)[0]
        if score != claimed:
            raise GpusearchError(
                f"the kernels valued a solution at {claimed.objective}, but it is worth"
                f" {score.objective}. Run `gpusearch doctor`, and please report this"
            )
        return score

    @abc.abstractmethod
    def _genotype(self, solution: Solution) -> NDArray[Any]: ...

    @abc.abstractmethod
    def _solution(self, genotype: NDArray[Any]) -> Solution: ...

    @abc.abstractmethod
    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        """The solution as a table for people."""

    @abc.abstractmethod
    def _read_rows(self, text: Text) -> Solution:
        """Reads that table back."""

    @abc.abstractmethod
    def _arrays(self) -> dict[str, NDArray[Any]]:
        """The whole instance, for the log."""

    def _identity(self) -> str:
        """Equal for equal instances."""
        arrays = dict(sorted(self._arrays().items()))
        shapes = repr([self._kind, {name: array.shape for name, array in arrays.items()}])
        return digest([np.array(shapes), *arrays.values()])

    def _full_identity(self) -> str:
        """The same, but it also tells Python objectives apart by the file that made them."""
        return self._identity()

    @classmethod
    @abc.abstractmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self: ...
