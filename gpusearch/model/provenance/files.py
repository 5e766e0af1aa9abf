"""A user's files, as opposed to those of Python and its installed packages."""

import functools
import hashlib
import importlib.util
import os
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

_LIBRARIES = (
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib")),
    str(Path(__file__).parents[2]) + os.sep,
    *("<frozen", "/proc/", "/sys/", "/dev/"),
)


@functools.cache
def is_users(path: str) -> bool:
    return not (path.startswith(_LIBRARIES) or "site-packages" in path or "dist-packages" in path)


def source_of(module: ModuleType) -> str | None:
    """Its file, if that is a user's. A plain look at a lazy module, as CuPy has, would load it."""
    try:
        path = object.__getattribute__(module, "__dict__").get("__file__")
    except AttributeError:
        return None
    return path if isinstance(path, str) and is_users(path) else None


def sources_behind(name: str) -> Iterator[Path]:
    """The user's files of the module or package that an import begins with. None is imported."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except (ImportError, ValueError):
        return
    if spec and spec.submodule_search_locations:
        for folder in filter(is_users, spec.submodule_search_locations):
            yield from sorted(Path(folder).rglob("*.py"))
    elif spec and spec.has_location and spec.origin and is_users(spec.origin):
        yield Path(spec.origin)


def file_digest(path: str | Path) -> str | None:
    """None if there is no such file. A pipe is none, since reading it would empty it."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:12]
    except (OSError, ValueError):
        return None
