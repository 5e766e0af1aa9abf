"""Finds and reads logs: one, a folder's or a study's."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gpusearch.analysis.entries import entries_of
from gpusearch.analysis.runs import MOST_NAMED, Runs
from gpusearch.errors import InputError, brief
from gpusearch.files.patterns import is_pattern, matches
from gpusearch.log.manifest import Listed, failure_note, read_manifest
from gpusearch.log.run import load_run
from gpusearch.log.summary import Summary, read_summary
from gpusearch.settings.study import folder_of

Place = str | os.PathLike[str]


def load(path: Place | Iterable[Place]) -> Any:
    """A `Run` from a log, or `Runs` from a folder, a study's file, a pattern or a list of these.

    Logs may still be being written. This needs no GPU, compiler or MPI.
    """
    if isinstance(path, str | os.PathLike) and names_one_log(path):
        return load_run(Path(path).expanduser())
    runs = load_many(path)
    for cause in list(runs.damaged.values())[:MOST_NAMED]:
        print(f"warning: {cause}", file=sys.stderr)
    return runs


def names_one_log(place: Place) -> bool:
    path = Path(place).expanduser()
    return not (path.is_dir() or path.suffix.lower() == ".toml" or is_pattern(path))


def load_many(places: Place | Iterable[Place]) -> Runs:
    found: list[tuple[Summary, Listed | None]] = []
    damaged: dict[Path, str] = {}
    failed: dict[Path, str] = {}
    missing: dict[Path, None] = {}
    if isinstance(places, str | os.PathLike) or not isinstance(places, Iterable):
        places = [places]
    distinct = dict.fromkeys(path for place in places for path in _paths(place))
    for log, labels in (listed for path in distinct for listed in _logs(path)):
        if labels and failure_note(log).is_file():
            failed[log] = failure_note(log).read_text(errors="replace").strip() or "it failed"
        if labels and not log.exists():
            missing |= {} if log in failed else {log: None}
            continue
        try:
            found.append((read_summary(log), labels))
        except InputError as error:
            damaged[log] = str(error)
    failed = {log: cause for log, cause in failed.items() if log not in damaged}
    return Runs(entries_of(found), damaged, failed, list(missing))


def _paths(place: Place) -> list[Path]:
    if not isinstance(place, str | os.PathLike):
        raise InputError(f"expected the name of a log, a folder or a study, not {brief(place)}")
    path = Path(place).expanduser()
    if is_pattern(path):
        return matches(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.suffix.lower() == ".toml" and path.is_file():
        if not (folder := folder_of(path)).is_dir():
            raise InputError(f"{path} has not been run: there is no folder {folder}")
        return [folder]
    return [path]


def _logs(path: Path) -> list[tuple[Path, Listed | None]]:
    if not path.is_dir():
        return [(path, None)]
    if (manifest := read_manifest(path)) is not None:
        return [(path / listed.log, listed) for listed in manifest]
    logs = sorted(
        log
        for log in path.rglob("*")
        if log.suffix.lower() in (".h5", ".hdf5")
        and log.parent.suffix != ".parts"
        and not log.name.startswith("._")  # What macOS leaves beside a copied file.
    )
    if not logs:
        raise InputError(f"{path} holds no logs, whose names end in .h5")
    return [(log, None) for log in logs]
