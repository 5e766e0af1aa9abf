"""The cache of compiled code, which many processes on many nodes may share."""

import atexit
import functools
import hashlib
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs


def preferred_folder() -> Path:
    chosen = os.environ.get("GPUSEARCH_CACHE")
    return (
        Path(chosen).expanduser().absolute()
        if chosen
        else platformdirs.user_cache_path("gpusearch")
    )


def cache_folder() -> Path:
    preferred = preferred_folder()
    return preferred if _is_writable(preferred) else _temporary_folder()


def cached(key: Iterable[str], suffix: str, build: Callable[[Path], None]) -> Path:
    """The file for a key, made by `build` if it is missing or damaged.

    Processes that start together each build aside and rename, which needs no lock. A file's name
    ends with its own checksum, since loading a truncated library would crash the process.
    """
    folder = cache_folder()
    name = _digest("\0".join(key).encode())
    for path in folder.glob(f"{name}-*{suffix}"):
        if path.name == f"{name}-{_digest(path.read_bytes())}{suffix}":
            return path
    try:
        return _build_in(folder, name, suffix, build)
    except OSError:  # Typically a home folder over its quota.
        return _build_in(_temporary_folder(), name, suffix, build)


def _build_in(folder: Path, name: str, suffix: str, build: Callable[[Path], None]) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch) / f"kernels{suffix}"
        build(built)
        path = folder / f"{name}-{_digest(built.read_bytes())}{suffix}"
        with tempfile.TemporaryDirectory(dir=folder) as aside:
            return Path(shutil.copy(built, aside)).replace(path)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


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
