"""Writes a file so that it is either all there or as it was before."""

import contextlib
import os
import secrets
from collections.abc import Callable
from pathlib import Path

from gpusearch.errors import InputError


def write_whole(
    path: Path,
    content: bytes | memoryview,
    aside: Path | None = None,
    last_check: Callable[[], None] = lambda: None,
) -> None:
    """Writes in the folder `aside` (by default the file's own), syncs, checks and renames."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        path.write_bytes(content)
        return
    path = path.resolve()
    temporary = (aside or path.parent) / f".{secrets.token_hex(8)}.partial"
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        last_check()
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Some file systems cannot sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def check_writable(path: Path) -> None:
    """Refuses a path before a search is spent on it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write there")
