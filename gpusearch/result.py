"""What a run returns."""

import dataclasses
import functools
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from gpusearch.display.formats import facts_as_html, facts_as_text
from gpusearch.files.table import format_table
from gpusearch.files.writing import checked_output, save_picture, write_whole
from gpusearch.model.encoding import Number
from gpusearch.model.problem import BaseProblem, Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOLUTION_SUFFIXES = (".json", ".csv")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A run so far, as a callback sees it."""

    objective: Number
    feasible: bool
    bound: Number | None
    iterations: int
    total_iterations: int
    evaluations: int
    seconds: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The fields are the keys of `--json`."""

    problem: str
    instance: str
    method: str
    objective: Number
    feasible: bool
    optimal: bool
    bound: Number | None
    solution: Solution
    seed: int
    iterations: int
    total_iterations: int
    evaluations: int
    seconds: float
    stop_reason: str | None  # None in the log of a run that has not stopped.
    backend: str
    ranks: int

    _problem: BaseProblem = field(compare=False)
    _elite_genotypes: NDArray[Any] = field(compare=False)
    _walkers: int | None = field(default=None, compare=False)  # Searchers or islands. Not in logs.

    @functools.cached_property
    def elites(self) -> list[Solution]:
        """The best distinct solutions that the run held when it stopped, best first."""
        return [self._problem._solution(genotype) for genotype in self._elite_genotypes]

    def to_dict(self) -> dict[str, Any]:
        """An objective that is not finite becomes None."""
        names = (entry.name for entry in dataclasses.fields(self))
        fields = {name: getattr(self, name) for name in names if not name.startswith("_")}
        return fields | {"objective": finite_or_none(self.objective)}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return self._problem.plot(self.solution, ax)

    def save(self, path: str | Path) -> None:
        """Writes the solution as JSON, as CSV or as a picture, by the file name's suffix."""
        path = checked_output(path, SOLUTION_SUFFIXES + PICTURE_SUFFIXES)
        suffix = path.suffix.lower()
        if suffix in PICTURE_SUFFIXES:
            save_picture(path, self._problem._figure_size(), self.plot)
            return
        rows = self._problem._rows(self.solution)
        if suffix == ".csv":
            write_whole(path, format_table(rows).encode())
        else:
            write_whole(path, (json.dumps({**self.to_dict(), "rows": rows}) + "\n").encode())

    def __repr__(self) -> str:
        return facts_as_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_as_html(self._facts())

    def _facts(self) -> list[tuple[str, Any]]:
        quality = "optimal" if self.optimal else describe_gap(self, self._problem)
        quality = quality if self.feasible else "INFEASIBLE: nothing feasible was found"
        work = f"{self.iterations:,} iterations, {self.evaluations:,} evaluations"
        ranks = f", {self.ranks} ranks" if self.ranks > 1 else ""
        lines = {
            "instance": f"{self.instance} ({self.problem})",
            "objective": f"{self.objective} ({quality})" if quality else self.objective,
            "violated": None if self.feasible else self._problem._violations(self.solution),
            "bound": self.bound,
            "solution": self._problem._in_brief(self.solution),
            "method": f"{self.method}, seed {self.seed}, on {self.backend}{ranks}",
            "search": f"{self.seconds:.2f} s, {work}",
            "stopped by": self.stop_reason or "nothing yet: still running, or cut short",
        }
        return [(name, text) for name, text in lines.items() if text is not None]


def finite_or_none(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def reaches(objective: Number, goal: Number | None, maximize: bool) -> bool:
    return goal is not None and (objective >= goal if maximize else objective <= goal)


def describe_gap(run: Progress | Result, problem: BaseProblem) -> str | None:
    objective = run.objective
    for reference, name in ((problem._best_known, "best known"), (run.bound, "bound")):
        if reference:
            excess = reference - objective if problem.maximize else objective - reference
            return f"gap {100 * excess / abs(reference):.2f}% to the {name}"
    return None
