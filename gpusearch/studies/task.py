"""One run of a study, as it is handed to another process."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from gpusearch.errors import InputError
from gpusearch.log.summary import read_summary
from gpusearch.studies.instances import Source


@dataclass(frozen=True)
class Task:
    title: str
    log: str
    source: Source
    settings: dict[str, Any]
    ranks: int
    nodes: int
    identity: str | None = None  # Of the instance, when the study was planned.
    reuse: bool = False

    def to_line(self) -> str:
        return json.dumps(dataclasses.asdict(self), default=str) + "\n"

    @classmethod
    def from_line(cls, line: str) -> Self:
        fields = json.loads(line)
        return cls(**fields | {"source": Source(**fields["source"])})

    def result(self) -> dict[str, Any] | None:
        """None until the run has finished."""
        try:
            summary = read_summary(Path(self.log))
        except InputError:
            return None
        return summary.result if summary.is_finished else None
