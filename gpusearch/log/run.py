"""A loaded log, as users see it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.reader import read_log
from gpusearch.problems.base import BaseProblem
from gpusearch.result import Result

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

    def __repr__(self) -> str:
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
        return "\n".join([repr(self.result), *(f"{name:<11} {text}" for name, text in lines)])


def load(path: str | Path) -> Run:
    """Reads a log, even while it is being written. This needs no GPU, compiler or MPI."""
    path = Path(path).expanduser()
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
