"""The commands that summarise and draw logs."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpusearch.analysis.loading import load_many, names_one_log
from gpusearch.analysis.runs import Runs
from gpusearch.cli import flags
from gpusearch.files.table import format_table
from gpusearch.files.writing import checked_output, write_whole
from gpusearch.log.run import Run, load_run
from gpusearch.plots.fitting import KINDS, draw_pictures
from gpusearch.result import finite_or_none

Places = Annotated[
    list[str], typer.Argument(metavar="RUN.h5|FOLDER|STUDY.toml...", help="Logs, even unfinished.")
]
By = Annotated[
    list[str] | None, flags.flag(metavar="COLUMN", help="Summarise by this, and not by variant.")
]
TableFile = Annotated[str | None, flags.flag(metavar="FILE.csv", help="Write a row for each run.")]


def show(places: Places, by: By = None, out: TableFile = None, as_json: flags.Json = False) -> None:
    """Summarise a log, or many."""
    table = checked_output(out, (".csv",)) if out else None
    loaded = load_many(places) if table or by else _load(places)
    if isinstance(loaded, Runs):
        report(loaded, by, table, as_json)
    else:
        print(json.dumps(loaded.result.to_dict()) if as_json else loaded)


def plot(
    places: Places,
    kind: Annotated[
        list[str] | None, flags.flag(metavar="NAME", help=f"Only this one: {', '.join(KINDS)}.")
    ] = None,
    out: Annotated[
        str, flags.flag(metavar="FOLDER|FILE", help="By default, the current folder.")
    ] = ".",
    suffix: Annotated[str, typer.Option("--format", metavar="png|svg|pdf")] = "png",
) -> None:
    """Draw the plots that fit a log, or many. This needs no display."""
    loaded = _load(places)
    for cause in loaded.damaged.values() if isinstance(loaded, Runs) else ():
        print(f"warning: {cause}", file=sys.stderr)
    is_named = len(places) == 1 and Path(places[0]).expanduser().exists()
    stem = Path(places[0]).expanduser().resolve().stem if is_named else "runs"
    for path in draw_pictures(loaded, kind or [], Path(out).expanduser(), stem, suffix):
        print(path, flush=True)


def _load(places: list[str]) -> Run | Runs:
    if len(places) == 1 and names_one_log(places[0]):
        return load_run(Path(places[0]).expanduser())
    return load_many(places)


def report(runs: Runs, by: list[str] | None, table: Path | None, as_json: bool) -> None:
    rows = [
        {name: finite_or_none(value) for name, value in row.items()} for row in runs.columns.rows()
    ]
    if table:  # First, so that a mistake in `by` does not cost it.
        write_whole(table, format_table(rows).encode())
    if as_json:
        causes = {
            name: {str(log): cause for log, cause in getattr(runs, name).items()}
            for name in ("failed", "damaged")
        }
        print(json.dumps({"runs": rows, **causes, "missing": list(map(str, runs.missing))}))
    else:
        print(runs._as_text(by))
