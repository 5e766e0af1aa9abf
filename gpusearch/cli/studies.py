"""The command that makes many runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gpusearch.analysis.loading import load_many
from gpusearch.cli import flags
from gpusearch.cli.logs import By, TableFile, report
from gpusearch.errors import InputError
from gpusearch.files.writing import checked_output, write_whole
from gpusearch.settings.config import parse_assignments
from gpusearch.studies import slurm
from gpusearch.studies.arrays import arrays_of
from gpusearch.studies.file import read_study
from gpusearch.studies.local import run_locally
from gpusearch.studies.plan import StudyPlan, plan_study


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
        report(runs, by, table, as_json)
        is_whole = all(task.result() for task in plan.tasks if task.nodes == 1)
        raise typer.Exit(0 if is_whole else 3 if was_stopped else 1)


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
