"""The cache of compiled code, which many processes on many nodes may share."""

import atexit
import contextlib
import errno
import functools
import hashlib
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import platformdirs

# Less counts as a full disk. CuPy and zig keep their caches here too.
LEAST_FREE_BYTES = 32 * 2**20


def preferred_folder() -> Path:
    chosen = os.environ.get("GPUSEARCH_CACHE")
    return (
        Path(chosen).expanduser().absolute()
        if chosen
        else platformdirs.user_cache_path("gpusearch")
    )


def cache_folder() -> Path:
    preferred = preferred_folder()
    return _temporary_folder() if find_fault(preferred) else preferred


def cached(key: Sequence[str], suffix: str, build: Callable[[Path], object]) -> Path:
    """The file for a key, made by `build` if it is missing or damaged.

    Processes that start together each build aside and rename, which needs no lock. A file's name
    ends with its own checksum, since loading a truncated library would crash the process.
    """
    if path := find_cached(key, suffix):
        return path
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch) / f"kernels{suffix}"
        build(built)
        final_name = f"{_name(key)}-{_digest(built.read_bytes())}{suffix}"
        try:
            return _keep(built, cache_folder() / final_name)
        except OSError:  # Typically a home folder that this file takes over its quota.
            return _keep(built, _temporary_folder() / final_name)


def find_cached(key: Sequence[str], suffix: str) -> Path | None:
    name = _name(key)
    for folder in (preferred_folder, _temporary_folder):  # A full disk can still be read.
        with contextlib.suppress(OSError):
            for path in folder().glob(f"{name}-*{suffix}"):
                if path.name == f"{name}-{_digest(path.read_bytes())}{suffix}":
                    return path
    return None


def find_fault(folder: Path) -> str | None:
    """Why compiled code cannot be kept there. An empty file would fit on a full disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(2**18))
        return "its disk is full" if shutil.disk_usage(folder).free < LEAST_FREE_BYTES else None
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        return "its disk or quota is full" if is_full else "it is not writable"


def _keep(built: Path, path: Path) -> Path:
    with tempfile.TemporaryDirectory(dir=path.parent) as aside:
        return Path(shutil.copy(built, aside)).replace(path)


def _name(key: Sequence[str]) -> str:
    return _digest("\0".join(key).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


@functools.cache
def _temporary_folder() -> Path:
    # Code is loaded from this folder, so it must be one that no other user can write to.
    folder = Path(tempfile.gettempdir()) / f"gpusearch-{os.getuid()}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            return folder
    except OSError:
        pass
    folder = Path(tempfile.mkdtemp(prefix="gpusearch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
