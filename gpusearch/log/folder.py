"""A log on disk: the file, and the folder beside it for its lease, shards and partial writes."""

import contextlib
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.cluster.world import World
from gpusearch.errors import InputError
from gpusearch.files.writing import check_writable, write_whole
from gpusearch.log.contents import Contents
from gpusearch.log.lease import Lease
from gpusearch.log.reader import SHARD_FORMAT, read_shard
from gpusearch.log.writer import hdf5_bytes, log_bytes, state_datasets


class LogFolder:
    """Any rank writes and reads shards. Only rank 0 holds the lease and touches the log."""

    def __init__(self, path: Path, token: str) -> None:
        self.path = path
        self._parts = path.with_name(f"{path.name}.parts")
        self._token = token
        self._shards_written = 0
        self._written: tuple[int, int] | None = None
        self._lease: Lease | None = None
        self._committed: set[str] | None = None  # The shards that the log names, once known.

    def claim(self, note: Callable[[str], None]) -> None:
        try:
            self._lease = Lease(self.path, self._parts, note)
        except OSError as error:
            raise InputError(f"cannot write beside {self.path}: {error.strerror}") from None
        for leftover in self._parts.glob(".*.partial"):
            leftover.unlink(missing_ok=True)

    def release(self) -> None:
        if self._lease:
            with contextlib.suppress(OSError):
                self.prune([], everything=True)
            self._lease.release()

    def commit(self, contents: Contents) -> None:
        assert self._lease is not None
        if (
            self._written == self._stamp()
        ):  # Nobody has written since, so the folder was only deleted.
            self._lease.renew_if_gone()
        self._lease.check()
        write_whole(self.path, log_bytes(contents), self._parts, self._lease.check)
        self._written = self._stamp()
        self._committed = {Path(path).name for path, _ in contents.shards}

    def _stamp(self) -> tuple[int, int] | None:
        with contextlib.suppress(FileNotFoundError):
            status = self.path.stat()
            return status.st_ino, status.st_mtime_ns
        return None

    def write_shard(self, rank: int, state: Mapping[str, NDArray[Any]]) -> str:
        self._shards_written += 1
        self._parts.mkdir(exist_ok=True)
        path = self._parts / f"{self._token}-{rank}-{self._shards_written}.h5"
        write_whole(path, hdf5_bytes(state_datasets(state), SHARD_FORMAT))
        return f"{self._parts.name}/{path.name}"

    def prune(self, newest: Sequence[str], everything: bool = False) -> None:
        """Deletes shards that the log does not name, except those that it may name next."""
        if self._committed is None or not (self._lease and self._lease.is_held()):
            return
        floors = dict(_split_name(Path(path)) for path in newest)
        for path in self._parts.glob("*-*-*[0-9].h5"):
            writer, number = _split_name(path)
            is_upcoming = writer.startswith(self._token) and number >= floors.get(writer, 0)
            if path.name not in self._committed and (everything or not is_upcoming):
                path.unlink(missing_ok=True)

    def read_state(self, contents: Contents, islands: range) -> dict[str, NDArray[Any]]:
        if not islands:
            return {}
        if not contents.shards:
            return {
                name: rows[islands.start : islands.stop] for name, rows in contents.state.items()
            }
        parts = []
        for name, stored in contents.shards:
            first, last = max(stored.start, islands.start), min(stored.stop, islands.stop)
            if first >= last:
                continue
            # The log and its folder may have been copied or renamed together.
            places = self._parts / Path(name).name, self.path.parent / name
            path = next((place for place in places if place.is_file()), None)
            if path is None:
                raise InputError(
                    f"{self.path} keeps its checkpoint in {name}, which is missing. Copy that"
                    " folder too, or begin a new run from the log's best solutions with --start"
                )
            rows = slice(first - stored.start, last - stored.start)
            parts.append(read_shard(path, rows))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _split_name(shard: Path) -> tuple[str, int]:
    writer, _, number = shard.stem.rpartition("-")
    return writer, int(number)


def refuse_existing(log: Path) -> None:
    if log.exists():
        raise InputError(
            f"{log} exists. Continue it with `gpusearch resume`, or replace it with --overwrite"
        )


@contextlib.contextmanager
def claim_log(
    name: str | Path, world: World, note: Callable[[str], None], may_exist: bool
) -> Iterator[LogFolder]:
    folder = LogFolder(*world.broadcast((Path(name).expanduser().resolve(), secrets.token_hex(4))))

    def claim() -> None:
        check_writable(folder.path)
        if not may_exist:
            refuse_existing(folder.path)
        folder.claim(note)
        if not may_exist:  # Another run may have finished while we waited for the lease.
            refuse_existing(folder.path)

    try:
        world.on_root(claim)
        yield folder
    finally:
        folder.release()
