"""What the rest of the package needs of a problem."""

import abc
import functools
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.errors import GpusearchError
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.encoding import Encoding, Number, Score, digest
from gpusearch.model.provenance.record import Provenance
from gpusearch.model.rows import read_genes
from gpusearch.model.spaces import Space
from gpusearch.model.storage import Datasets, Field
from gpusearch.model.vector.encoding import VectorEncoding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Solution = list[Any]
Columns = Mapping[str, Iterable[Any]]  # By heading.


def shortened(words: Sequence[object]) -> str:
    return textwrap.shorten(" ".join(map(str, words[:400])), 400, placeholder=" ...")


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class BaseProblem(abc.ABC):
    """A problem is a `SnippetProblem` or a `NativeProblem`.

    Unless it says otherwise, a solution is a vector of genes in its `_space`.
    """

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
    _space: Space
    _stored: ClassVar[tuple[Field, ...]]  # The whole instance, for the log.
    _headings = "index", "value"  # Of a solution's table: a gene's position, and its value.
    _chosen: ClassVar[str | None] = None  # What the ones are called, if a solution is a subset.
    _solution_depth: ClassVar[int] = 1  # How deeply a solution's lists are nested.
    _start_rules: ClassVar[tuple[str, ...]] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self._size()}>"

    @abc.abstractmethod
    def _size(self) -> str:
        """As in "20 jobs, 15 machines"."""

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
        if self._chosen:
            ones = self._ones(solution).tolist()
            return f"{len(ones)} {self._chosen}, counting from 0: {shortened(ones)}"
        return shortened(solution) if self._solution_depth == 1 else None

    def _violations(self, solution: Solution) -> str | None:
        """The constraints that an infeasible solution breaks, if they have names."""
        return None

    @property
    @abc.abstractmethod
    def _walk_encoding(self) -> Encoding:
        """With the moves that suit the problem best."""

    @functools.cached_property
    def _vector_encoding(self) -> VectorEncoding:
        """For methods that work on a vector of genes."""
        return self._encode_vector()

    @abc.abstractmethod
    def _encode_vector(self) -> VectorEncoding: ...

    def _scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        """As `evaluate` finds them. A problem that needs a compiler for that uses `backend`."""
        return [Score(self.evaluate(self._solution(genotype))) for genotype in genotypes]

    def _method_for_size(self, seconds: float | None) -> str:
        """The default, where large instances need another. A budget of counts has no seconds."""
        return self._default_method

    def _confirm(self, genotype: NDArray[Any], claimed: Score, backend: Backend) -> Score:
        """The true score of a search's result."""
        score = self._scores(genotype[None], backend)[0]
        if score != claimed:
            raise GpusearchError(
                f"the kernels valued a solution at {claimed.objective}, but it is worth"
                f" {score.objective}. Run `gpusearch doctor`, and please report this"
            )
        return score

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        return self._space._genotypes(self._space._checked(solution))

    def _solution(self, genotype: NDArray[Any]) -> Solution:
        solution: Solution = self._space._checked(self._space._genes(genotype)).tolist()
        return solution

    def _ones(self, solution: Solution) -> NDArray[np.int64]:
        return np.flatnonzero(self._space._checked(solution))

    def _columns(self, solution: Solution) -> Columns:
        """The solution as a table for people."""
        return dict(zip(self._headings, (range(len(solution)), solution), strict=True))

    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        return as_rows(self._columns(solution))

    def _read_rows(self, text: Text) -> Solution:
        """Reads that table back."""
        return read_genes(text, self._space.n, *map(Column, self._headings))

    def _arrays(self) -> Datasets:
        datasets: Datasets = {}
        for field in self._stored:
            field.write(self, datasets)
        return datasets

    def _identity(self) -> str:
        """Equal for equal instances."""
        arrays = dict(sorted(self._arrays().items()))
        shapes = repr([self._kind, {name: array.shape for name, array in arrays.items()}])
        return digest([np.array(shapes), *arrays.values()])

    @property
    def _provenance(self) -> Provenance | None:
        """If its objective is a Python function."""
        return None

    def _full_identity(self) -> str:
        """The same, but it also tells Python objectives apart by the file that made them."""
        return self._identity()

    @classmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self:
        keywords = {
            key: value for field in cls._stored for key, value in field.read(arrays).items()
        }
        problem = cls._rebuilt(**keywords)
        problem.name = name
        return problem

    @classmethod
    def _rebuilt(cls, *_: Any, **stored: Any) -> Self:
        """From the values of `_stored`. Override it if they are not the constructor's keywords."""
        return cls(**stored)
