"""Runs a study from Python."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusearch.analysis.loading import load_many
from gpusearch.analysis.runs import Runs
from gpusearch.settings.options import Options, option
from gpusearch.studies.file import read_study
from gpusearch.studies.plan import plan_study


@dataclass(frozen=True, kw_only=True)
class StudyOptions(Options):
    path: str = option(None, "the study's file")
    folder: str | None = option(None, "for the logs")
    parallel: int = option(1, "runs side by side", least=1, most=4096)


def study(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    folder: str | os.PathLike[str] | None = None,
    parallel: int = 1,
    progress: bool | None = None,
) -> Runs:
    """Makes the runs of a study's file that are not finished, and returns all that there are.

    `settings` override the file's. A failed run is reported, and is in the result's `failed`.
    """
    # Importing gpusearch must not import the worker, which runs as a main module.
    from gpusearch.studies.local import run_locally

    options = StudyOptions(path=path, folder=folder, parallel=parallel)  # type: ignore[arg-type]
    file = read_study(Path(options.path), settings or {})
    plan = plan_study(file, Path(options.folder) if options.folder else None)
    run_locally(plan, options.parallel, progress)
    return load_many(plan.folder)
