"""Chooses the plots that fit some runs, and writes them as files."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gpusearch import plots
from gpusearch.analysis.runs import Runs
from gpusearch.errors import InputError, unknown
from gpusearch.files.writing import checked_output, save_picture
from gpusearch.log.run import Run
from gpusearch.plots.style import SIZE
from gpusearch.result import PICTURE_SUFFIXES

KINDS = [name.replace("_", "-") for name in plots.__all__ if name != "projection"]


def draw_pictures(
    loaded: Run | Runs, kinds: Sequence[str], out: Path, stem: str, suffix: str
) -> Iterator[Path]:
    """`out` is a folder, or a file for a single kind, by default the convergence."""
    is_file = bool(out.suffix) and not out.is_dir()
    kinds = [kind.lower().replace("_", "-") for kind in kinds]
    for kind in set(kinds) - set(KINDS):
        raise unknown("kind of plot", kind, KINDS)
    if f".{suffix.lower()}" not in PICTURE_SUFFIXES:
        raise unknown("format", suffix, (known[1:] for known in PICTURE_SUFFIXES))
    if is_file and len(kinds) > 1:
        raise InputError(f"{out} takes one plot; name a folder for several")
    kinds = kinds or (["convergence"] if is_file else _fitting(loaded))
    if not kinds:
        raise InputError("there is nothing to plot yet")
    if not is_file:
        out.mkdir(parents=True, exist_ok=True)
    for kind in kinds:
        path = checked_output(out if is_file else out / f"{stem}-{kind}.{suffix}", PICTURE_SUFFIXES)
        is_solution = kind == "solution" and isinstance(loaded, Run)
        size = loaded.problem._figure_size() if is_solution else SIZE  # type: ignore[union-attr]
        save_picture(path, size, functools.partial(getattr(plots, kind.replace("-", "_")), loaded))
        yield path


def _fitting(loaded: Run | Runs) -> list[str]:
    fits: dict[str, object]
    if isinstance(loaded, Run):
        fits = {
            "solution": True,
            "convergence": loaded.result.feasible,
            "islands": loaded.settings["islands"] > 1,
            "diversity": loaded.settings["population"] > 1,
            "allele-frequencies": "allele_frequencies" in loaded.history,
        }
    elif not len(loaded):
        return []
    elif "series" in loaded.columns:
        series = set(loaded["series"][loaded["finished"]])
        fits = {"scaling": series - {"islands"}, "phases": series, "quality": "islands" in series}
    else:
        done = {name: column[loaded["finished"]] for name, column in loaded.columns.items()}
        cases = [set(done["instance"][done["variant"] == name]) for name in set(done["variant"])]
        workers = set(done["ranks"] * np.nan_to_num(done["threads"], nan=1))
        fits = {
            "convergence": loaded["feasible"].any(),
            "time-to-target": np.isfinite(done["seconds_to_target"]).any(),
            "performance-profile": len(cases) > 1 and set.intersection(*cases),
            "quality": any("islands" in entry.labels.factors for entry in loaded._entries)
            and cases,
            "scaling": len(workers) > 1,
            "phases": len(workers) > 1,
        }
    return [kind for kind, does in fits.items() if does]
