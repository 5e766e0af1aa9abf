"""File names with wildcards."""

import glob
from pathlib import Path

from gpusearch.errors import InputError


def is_pattern(path: Path) -> bool:
    """A file wins over a pattern."""
    return glob.escape(str(path)) != str(path) and not path.exists()


def matches(pattern: Path, folder: Path = Path()) -> list[Path]:
    """The folder's own name is not a pattern."""
    names = sorted(glob.glob(str(pattern), root_dir=folder, recursive=True))  # noqa: PTH207
    if not names:
        raise InputError(f"{folder / pattern}: no file matches")
    return [folder / name for name in names]
