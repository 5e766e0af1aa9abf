"""Lays a log out as HDF5.

A file is built in memory and then written as plain bytes. So HDF5 takes no lock on the file
system, and never meets a full disk, which it does not survive.
"""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.contents import FORMAT, FORMAT_VERSION, Contents
from gpusearch.log.summary import summarise


def log_bytes(contents: Contents) -> memoryview:
    result, history = contents.result, contents.history
    problem = result._problem
    checkpoint = {
        "steps": contents.steps,
        "repeatable": contents.repeatable,
        "fingerprint": contents.fingerprint,
        "shards": [
            {"path": path, "first_island": islands.start, "islands": len(islands)}
            for path, islands in contents.shards
        ],
    }
    return hdf5_bytes(
        {
            "summary": _json(summarise(contents)),
            "result": _json(result.to_dict()),
            "settings": _json(contents.settings),
            "segments": _json(contents.segments),
            "instance/about": _json(contents.about),
            **{f"instance/data/{name}": array for name, array in problem._arrays().items()},
            "elites": result._elite_genotypes,
            "starts": contents.starts,
            "schedule": contents.schedule,
            **_columns("history", history.rows),
            **_columns("history", history.cells),
            **_columns("improvements", history.improvements),
            **_columns("migrations", history.migrations),
            "checkpoint/about": _json(checkpoint),
            **state_datasets(contents.state),
        },
        FORMAT,
    )


def state_datasets(state: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {f"checkpoint/state/{name}": array for name, array in state.items()}


def hdf5_bytes(datasets: Mapping[str, NDArray[Any]], kind: str) -> memoryview:
    import h5py

    content = io.BytesIO()
    # From HDF5 1.10 on, the file's own structure has checksums too.
    with h5py.File(content, "w", libver=("v110", "v110")) as file:
        file.attrs["format"] = np.bytes_(kind)
        file.attrs["format_version"] = FORMAT_VERSION
        for name, array in datasets.items():
            file.create_dataset(name, data=array, fletcher32=array.size > 0)
    return content.getbuffer()


def _json(value: object) -> NDArray[np.bytes_]:
    # Text of fixed length is stored in the dataset, and so under its checksum.
    return np.array([json.dumps(value).encode()])


def _columns(group: str, table: NDArray[np.void]) -> dict[str, NDArray[Any]]:
    return {f"{group}/{name}": table[name] for name in table.dtype.names or ()}
