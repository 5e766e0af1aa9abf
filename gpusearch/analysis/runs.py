"""Many loaded logs, as users see them."""

import html
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusearch.analysis.entries import Entry, plain
from gpusearch.display.table import Table, table_of
from gpusearch.errors import InputError, unknown
from gpusearch.log.run import Run, load_run

if TYPE_CHECKING:
    import pandas

MOST_NAMED = 10


class Runs:
    """`columns` has a row for each run. An index gives that `Run` in full, and a mask fewer runs.

    `damaged` and `failed` give the cause for each such log, and `missing` lists a study's logs that
    are not there yet.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        damaged: dict[Path, str],
        failed: dict[Path, str],
        missing: list[Path],
    ) -> None:
        self._entries = list(entries)
        halves = map(table_of, zip(*(entry.row() for entry in entries), strict=True))
        self.columns = Table(column for half in halves for column in half.items())
        self.damaged = damaged
        self.failed = failed
        self.missing = missing

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Run]:
        return (load_run(entry.summary.path) for entry in self._entries)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            return self.columns[index]
        rows = np.arange(len(self))[index]
        if rows.ndim == 0:
            return load_run(self._entries[rows].summary.path)
        return Runs([self._entries[row] for row in rows], {}, {}, [])

    def where(self, **values: Any) -> "Runs":
        """The runs with these values in their columns. An underscore may stand for a dot."""
        names = {name.replace(".", "_"): name for name in self.columns}
        kept = np.ones(len(self), bool)
        for name, value in values.items():
            if name not in self.columns and name not in names:
                raise unknown("column", name, self.columns)
            kept &= self.columns[names.get(name, name)] == plain(value)
        fewer: Runs = self[kept]
        return fewer

    def table(self, name: str = "runs") -> "pandas.DataFrame":
        """A tidy table: `runs`, or every run's `history`, `improvements` or `migrations`."""
        if name == "runs" or not self._entries:
            return self.columns.to_pandas()
        parts = []
        for entry in self._entries:
            try:
                run = load_run(entry.summary.path)
            except InputError as error:
                self.damaged[entry.summary.path] = str(error)
                print(f"warning: {error}", file=sys.stderr)
                continue
            labels = {"instance": entry.labels.instance, "variant": entry.labels.variant}
            labels |= {"seed": entry.summary.result["seed"], "log": str(run.path)}
            parts.append(run.table(name).assign(**labels))
        if not parts:
            return Table().to_pandas()
        joined: pandas.DataFrame = sys.modules["pandas"].concat(parts, ignore_index=True)
        return joined

    def __repr__(self) -> str:
        return self._as_text(None)

    def _as_text(self, by: Sequence[str] | None) -> str:
        return "\n".join([*map(repr, self._overview(by)), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = (f"<div>{html.escape(line)}</div>" for line in self._remarks())
        return "".join([*(table._repr_html_() for table in self._overview(None)), *remarks])

    @property
    def _variants(self) -> tuple[str, ...]:
        """The columns that tell apart runs on one instance, besides the seed."""
        return ("variant", "series", "workers") if "series" in self.columns else ("variant",)

    def _finished(self) -> "Runs":
        if not any(entry.summary.is_finished for entry in self._entries):
            raise InputError("none of these runs has finished")
        return self if self.columns["finished"].all() else self.where(finished=True)

    def _overview(self, by: Sequence[str] | None) -> list[Table]:
        from gpusearch.analysis import scaling, summarize

        if not any(entry.summary.is_finished for entry in self._entries):
            return []
        instances = len(set(self.columns["instance"]))
        if "series" in self.columns and not by:
            table = scaling(self)
            dull = [name for name in ("instance", "variant") if len(set(table[name])) == 1]
        else:
            table = summarize(self, by)
            dull = ["feasible"] * bool(self.columns["feasible"].all())
            dull += ["mean_objective"] * (instances > 1 and "instance" not in table)
        return [Table({name: column for name, column in table.items() if name not in dull})]

    def _remarks(self) -> list[str]:
        summaries = {entry.summary.path: entry.summary for entry in self._entries}
        finished = sum(summary.is_finished for summary in summaries.values())
        counts = {
            "running or cut short": len(summaries) - finished,
            "not begun": len(self.missing),
            "failed": len(self.failed),
            "damaged": len(self.damaged),
        }
        others = (f"{count} {state}" for state, count in counts.items() if count)
        lines = [", ".join([f"{finished} run{'s' * (finished != 1)} finished", *others]) + "."]
        if finished:
            known = {entry.labels.best_known is not None for entry in self._entries}
            against = " or else ".join(
                f"the best {word}"
                for word, kind in (("known", True), ("found", False))
                if kind in known
            )
            lines[0] += f" Deviations are in percent of {against}."
        causes = [
            f"{log}: {textwrap.shorten(cause.splitlines()[-1], 400)}"
            for log, cause in self.failed.items()
        ]
        causes += self.damaged.values()
        return lines + causes[:MOST_NAMED] + ["..."] * (len(causes) > MOST_NAMED)


def check_runs(runs: object) -> Runs:
    """Its finished runs."""
    if not isinstance(runs, Runs):
        raise InputError("expected the runs that gs.load gives for a folder, a study or a list")
    return runs._finished()
