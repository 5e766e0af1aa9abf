"""A loaded log, as users see it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.display.formats import facts_as_html, facts_as_text
from gpusearch.display.table import Table
from gpusearch.errors import unknown
from gpusearch.log.reader import read_log
from gpusearch.model.problem import BaseProblem
from gpusearch.result import Result

if TYPE_CHECKING:
    import pandas

TABLES = ("history", "improvements", "migrations")
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Run:
    """The tables are dictionaries of NumPy columns, named as in the file."""

    path: Path
    problem: BaseProblem
    result: Result
    settings: dict[str, Any]
    segments: list[dict[str, Any]]
    history: Columns
    improvements: Columns
    migrations: Columns

    def __fspath__(self) -> str:
        """So that a run can stand for its log, as a start or to resume."""
        return str(self.path)

    def table(self, name: str = "history") -> "pandas.DataFrame":
        """A tidy table: `history` by epoch and island, `improvements` or `migrations`."""
        if name not in TABLES:
            raise unknown("table", name, TABLES)
        columns: Columns = getattr(self, name)
        if name == "history":
            rows, islands = columns["best"].shape
            by_row = {key: row.repeat(islands) for key, row in columns.items() if row.ndim == 1}
            by_island = {key: cells.ravel() for key, cells in columns.items() if cells.ndim == 2}
            columns = by_row | {"island": np.tile(np.arange(islands), rows)} | by_island
        return Table(columns).to_pandas()

    def __repr__(self) -> str:
        return facts_as_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_as_html(self._facts())

    def _facts(self) -> list[tuple[str, Any]]:
        settings, migration = self.settings, self.settings["migration"]
        limits = ("time", "iterations", "evaluations", "stagnation", "target")
        lines = [
            (
                "budget",
                ", ".join(
                    f"{name} {round(settings[name], 2)}"
                    for name in limits
                    if settings[name] is not None
                ),
            ),
            ("islands", f"{settings['islands']} of {settings['population']} members"),
        ]
        if offered := len(self.migrations["accepted"]):
            topology = (
                migration["topology"] if isinstance(migration["topology"], str) else "own graph"
            )
            accepted = f"{self.migrations['accepted'].sum()} of {offered} logged migrants accepted"
            lines.append(("migration", f"{topology}, every {migration['interval']}; {accepted}"))
        found = self.improvements
        lines.append(
            ("best found", f"after {found['seconds'][-1]:.2f} s, on island {found['island'][-1]}")
        )
        phases = {
            name.removesuffix("_seconds"): column[-1].mean()
            for name, column in self.history.items()
            if name.endswith("_seconds")
        }
        lines.append(("time", ", ".join(f"{name} {spent:.2f} s" for name, spent in phases.items())))
        for number, segment in enumerate(self.segments):
            where = f"{len(segment['ranks'])} x {segment['ranks'][0]['device']}"
            text = f"{segment['began']}, version {segment['version']}, {where}"
            lines.append(("resumed" if number else "began", text))
        return [*self.result._facts(), *lines]


def load_run(path: Path) -> Run:
    contents = read_log(path)
    history = contents.history
    return Run(
        path=path,
        problem=contents.result._problem,
        result=contents.result,
        settings=contents.settings,
        segments=contents.segments,
        history=_columns(history.rows) | _columns(history.cells),
        improvements=_columns(history.improvements),
        migrations=_columns(history.migrations),
    )


def _columns(table: NDArray[np.void]) -> Columns:
    return {name: table[name].copy() for name in table.dtype.names or ()}
