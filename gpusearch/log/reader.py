"""Reads a log. This runs no code from the file, and needs no GPU, compiler or MPI."""

import contextlib
import errno
import json
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import GpusearchError, InputError
from gpusearch.log.contents import FORMAT, FORMAT_VERSION, Contents
from gpusearch.log.history import ROW, History
from gpusearch.registry import problem_class
from gpusearch.result import Result

Value = TypeVar("Value")

SHARD_FORMAT = f"{FORMAT} shard"
SIGNATURE = b"\x89HDF\r\n\x1a\n"
STALE_RETRIES = 8


def read_log(path: Path, with_state: bool = False) -> Contents:
    return read_part(path, FORMAT, lambda file: _contents(file, with_state))


def read_shard(path: Path, rows: slice) -> dict[str, NDArray[Any]]:
    return read_part(path, SHARD_FORMAT, lambda file: _state(file, rows))


def read_part(path: Path, kind: str, extract: Callable[[Any], Value]) -> Value:
    """On NFS, a file that another node replaces goes stale under its reader, who starts again."""
    for attempt in range(STALE_RETRIES + 1):
        try:
            with _open(path, kind) as file:
                return extract(file)
        except GpusearchError:
            raise
        except Exception as error:
            code = getattr(error, "errno", None)
            if code == errno.ESTALE and attempt < STALE_RETRIES:
                time.sleep(0.01 * 2**attempt)
            elif isinstance(error, OSError) and code in (
                errno.ENOENT,
                errno.EISDIR,
                errno.EACCES,
                errno.ESTALE,
            ):
                raise InputError(f"{path}: {error.strerror}") from None
            else:
                raise InputError(f"{path}: the file is damaged or incomplete ({error})") from None
    raise AssertionError("the last attempt returns or raises")


@contextlib.contextmanager
def _open(path: Path, kind: str) -> Iterator[Any]:
    import h5py

    # Given an open file, HDF5 takes no lock.
    with path.open("rb") as raw:
        if raw.read(len(SIGNATURE)) != SIGNATURE:
            raise InputError(f"{path}: this is not an HDF5 file, so not a {kind} log")
        with h5py.File(raw, "r") as file:
            if "format" not in file.attrs or file.attrs["format"] != kind.encode():
                raise InputError(f"{path}: this is an HDF5 file, but not a {kind} log")
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: the log has format {version}, which is newer than this version's"
                    f" {FORMAT_VERSION}; upgrade gpusearch to read it"
                )
            yield file


def _contents(file: Any, with_state: bool) -> Contents:
    about, checkpoint = _json(file["instance/about"]), _json(file["checkpoint/about"])
    arrays = {name: dataset[()] for name, dataset in file["instance/data"].items()}
    problem = problem_class(about["problem"])._from_arrays(about["name"], arrays)
    problem._best_known = about["best_known"]
    result = _json(file["result"])
    if result["objective"] is None:
        result["objective"] = file["improvements/objective"][-1].item()
    cell_names = [name for name in file["history"] if name not in (ROW.names or ())]
    return Contents(
        result=Result(**result, _problem=problem, _elite_genotypes=file["elites"][()]),
        settings=_json(file["settings"]),
        segments=_json(file["segments"]),
        history=History(
            _table(file["history"], ROW.names or ()),
            _table(file["history"], cell_names, dimensions=2),
            _table(file["improvements"], file["improvements"]),
            _table(file["migrations"], file["migrations"]),
        ),
        starts=file["starts"][()],
        schedule=file["schedule"][()],
        steps=checkpoint["steps"],
        repeatable=checkpoint["repeatable"],
        fingerprint=checkpoint["fingerprint"],
        state=_state(file, slice(None)) if with_state and not checkpoint["shards"] else {},
        shards=[
            (shard["path"], range(shard["first_island"], shard["first_island"] + shard["islands"]))
            for shard in checkpoint["shards"]
        ],
        objective=about.get("objective"),
    )


def _state(file: Any, rows: slice) -> dict[str, NDArray[Any]]:
    group = file["checkpoint/state"]
    names = [name for name in group if name != "raw"] + [f"raw/{name}" for name in group["raw"]]
    return {name: group[name][rows] for name in names}


def _json(dataset: Any) -> Any:
    return json.loads(dataset[0])


def _table(group: Any, names: Iterable[str], dimensions: int = 1) -> NDArray[np.void]:
    columns = {name: group[name][()] for name in names}
    dtype = [(name, column.dtype, column.shape[dimensions:]) for name, column in columns.items()]
    table = np.zeros(next(iter(columns.values())).shape[:dimensions], dtype)
    for name, column in columns.items():
        table[name] = column
    return table
