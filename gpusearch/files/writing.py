"""Writes a file so that it is either all there or as it was before."""

import contextlib
import io
import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gpusearch.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    places = [path] if path.exists() else []
    if path.is_file() or not path.exists():  # It is written beside its place, and then renamed.
        places.append(path.resolve().parent)
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"{path}: no permission to write there")


def check_new(path: Path, overwrite: bool | None = None) -> None:
    """The same, and that no file is lost. `overwrite` is None where there is no such flag."""
    check_writable(path)
    if path.is_file() and not overwrite:
        otherwise = "" if overwrite is None else ", or pass --overwrite"
        raise InputError(f"{path} exists; choose another name{otherwise}")


def checked_output(name: str | Path, suffixes: tuple[str, ...]) -> Path:
    path = Path(name).expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    check_writable(path)
    return path


def save_picture(path: Path, size: tuple[float, float], draw: Callable[["Axes"], object]) -> None:
    from matplotlib.figure import Figure

    # Without pyplot, no window opens and no display is needed.
    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix.lower()[1:], dpi=150)
    write_whole(path, content.getvalue())
