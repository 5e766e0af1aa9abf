"""The outline of a study's file: its keys, and where its logs go."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gpusearch.errors import InputError, brief, unknown
from gpusearch.files.text import Text, read_text
from gpusearch.files.toml import line_of, parse_toml

LISTS = ("instances", "methods", "seeds")
_TEXTS = ("problem", "best_known", "folder")
FLAGS = ("reuse",)
TABLES = ("settings", "vary", "scaling", "slurm")


def folder_of(path: Path) -> Path:
    """Of a study's logs."""
    text = read_text(path)
    given = parse_toml(text)
    with blame(text):
        check_shapes(given)
        return named_folder(path, given)


def expanded(name: str) -> Path:
    """With the home folder and environment variables filled in."""
    for variable in re.findall(r"\$\{?([A-Z_][A-Z\d_]*)", name):
        if variable not in os.environ:
            raise InputError(f"{name} needs the environment variable {variable}, which is not set")
    return Path(os.path.expandvars(name)).expanduser()


@contextlib.contextmanager
def blame(text: Text) -> Iterator[None]:
    """Adds the file to an error, and the line of the setting at fault."""
    try:
        yield
    except InputError as error:
        raise text.error(line_of(text, error.setting or ""), str(error)) from None


def named_folder(path: Path, given: Mapping[str, Any]) -> Path:
    return path.expanduser().parent / (
        expanded(given["folder"]) if "folder" in given else f"{path.stem}.runs"
    )


def check_shapes(given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if key not in (known := _TEXTS + LISTS + FLAGS + TABLES):
            hint = f"{unknown('key', key, known)}. The settings of the runs go under [settings]"
            raise InputError(hint).about(key)
        kind = dict if key in TABLES else bool if key in FLAGS else str
        if key not in LISTS and not isinstance(value, kind):
            wanted = {dict: "a table", bool: "true or false", str: "text"}[kind]
            raise InputError(f"{key} must be {wanted}, not {brief(value)}").about(key)
