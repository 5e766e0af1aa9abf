"""The file in a study's folder that says what each of its logs stands for."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusearch.errors import InputError
from gpusearch.files.text import read_text
from gpusearch.files.writing import write_whole

NAME = "study.json"
FORMAT = "gpusearch study"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Listed:
    log: str  # Its name in the folder. Rows with equal settings share one.
    instance: str
    family: str
    variant: str
    factors: dict[str, Any]
    best_known: int | float | None


def write_manifest(folder: Path, runs: list[Listed]) -> None:
    listed = [dataclasses.asdict(run) for run in runs]
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, "runs": listed}
    write_whole(folder / NAME, json.dumps(content).encode())


def read_manifest(folder: Path) -> list[Listed] | None:
    """None unless the folder is a study's."""
    if not (folder / NAME).is_file():
        return None
    text = read_text(folder / NAME, largest=2**28)
    try:
        content = json.loads(text.content)
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            return None
        if content["format_version"] <= FORMAT_VERSION:
            return [Listed(**run) for run in content["runs"]]
    except (ValueError, KeyError, TypeError) as error:
        cause = f"the file is damaged ({error}); delete it, and run the study again"
        raise text.error(None, cause) from None
    raise InputError(f"{text.path}: a newer version wrote it; upgrade gpusearch to read it")


def failure_note(log: Path) -> Path:
    """Where a failed run leaves its cause."""
    return log.with_suffix(".error")
