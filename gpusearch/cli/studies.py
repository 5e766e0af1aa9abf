"""The commands that make many runs, and that show and plot logs."""

import json
import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gpusearch import slurm
from gpusearch.analysis.loading import load_many, names_one_log
from gpusearch.analysis.runs import Runs
from gpusearch.cli import flags
from gpusearch.config import parse_assignments
from gpusearch.errors import InputError
from gpusearch.files.table import format_table
from gpusearch.files.writing import write_whole
from gpusearch.log.run import Run, load_run
from gpusearch.plots.fitting import KINDS, draw_pictures
from gpusearch.result import checked_output
from gpusearch.studies.arrays import arrays_of
from gpusearch.studies.file import read_study
from gpusearch.studies.local import run_locally
from gpusearch.studies.plan import StudyPlan, plan_study

Places = Annotated[
    list[str], typer.Argument(metavar="RUN.h5|FOLDER|STUDY.toml...", help="Logs, even unfinished.")
]
By = Annotated[
    list[str] | None, flags.flag(metavar="COLUMN", help="Summarise by this, and not by variant.")
]
TableFile = Annotated[str | None, flags.flag(metavar="FILE.csv", help="Write a row for each run.")]


def study(
    file: Annotated[str, typer.Argument(metavar="STUDY.toml", help="See docs/studies.md.")],
    assignments: Annotated[
        list[str] | None, flags.flag("--set", metavar="KEY=VALUE", help="Override a setting.")
    ] = None,
    folder: Annotated[
        str | None, flags.flag(metavar="FOLDER", help="For the logs; by default STUDY.runs.")
    ] = None,
    parallel: Annotated[
        int, typer.Option(metavar="N", min=1, max=4096, help="Runs that share the machine.")
    ] = 1,
    on_slurm: Annotated[bool, flags.flag("--slurm", help="Submit job arrays.")] = False,
    dry_run: Annotated[
        bool, flags.flag("--dry-run", help="Only check, and print the runs or the scripts.")
    ] = False,
    by: By = None,
    out: TableFile = None,
    as_json: flags.Json = False,
) -> None:
    """Make every run of a study that is not finished, with a log for each."""
    if (on_slurm or dry_run) and (out or as_json):
        raise InputError("--out and --json are for runs made here; use `gpusearch show` later")
    table = checked_output(out, (".csv",)) if out else None
    given = read_study(Path(file), parse_assignments(assignments or ()))
    plan = plan_study(given, Path(folder) if folder else None)
    if on_slurm:
        _submit(plan, dry_run)
    elif dry_run:
        pending = [task.title for task in plan.tasks if not task.result()]
        print(*pending, f"{len(pending)} of {len(plan.tasks)} runs are to be made", sep="\n")
    else:
        was_stopped = run_locally(plan, parallel, progress=True)
        print(f"the logs are in {plan.folder}", file=sys.stderr)
        runs = load_many(plan.folder)
        _report(runs, by, table, as_json)
        is_whole = all(task.result() for task in plan.tasks if task.nodes == 1)
        raise typer.Exit(0 if is_whole else 3 if was_stopped else 1)


def show(places: Places, by: By = None, out: TableFile = None, as_json: flags.Json = False) -> None:
    """Summarise a log, or many."""
    table = checked_output(out, (".csv",)) if out else None
    loaded = load_many(places) if table or by else _load(places)
    if isinstance(loaded, Runs):
        _report(loaded, by, table, as_json)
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


def _submit(plan: StudyPlan, dry_run: bool) -> None:
    arrays = arrays_of(plan)
    if dry_run:
        print(*(array.script for array in arrays), sep="\n", end="")
        return
    slurm.check_sbatch()
    plan.open_folder()
    for array in arrays:
        write_whole(array.path, array.tasks.encode())
        slurm.submit(array.script)
    count = sum(array.tasks.count("\n") for array in arrays)
    print(f"{count} of {len(plan.tasks)} runs submitted, into {plan.folder}", file=sys.stderr)


def _report(runs: Runs, by: list[str] | None, table: Path | None, as_json: bool) -> None:
    rows = [{name: _finite(value) for name, value in row.items()} for row in runs.columns.rows()]
    if as_json:
        causes = {
            name: {str(log): cause for log, cause in getattr(runs, name).items()}
            for name in ("failed", "damaged")
        }
        print(json.dumps({"runs": rows, **causes, "missing": list(map(str, runs.missing))}))
    else:
        print(runs._as_text(by))
    if table:
        write_whole(table, format_table(rows).encode())


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
