"""What a log keeps of a Python objective, since it cannot keep the function."""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict

from gpusearch.model.provenance.access import Accesses
from gpusearch.model.provenance.contents import Contents, digest
from gpusearch.model.provenance.files import file_digest


class ObjectiveRecord(TypedDict):
    identity: str  # Equal for equal objectives.
    parts: dict[str, str]  # A digest of its code and of each value that it reaches.
    files: dict[str, str]  # And of each file that it read while it ran.
    unknown: list[str]  # Why it may have changed although none of those has.


class Provenance:
    """Of one problem's functions. It does nothing until a log or a script needs it."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._functions = functions
        self._accesses = Accesses()
        self._contents: Contents | None = None
        self._is_fresh = False
        self._record: ObjectiveRecord | None = None

    def note_loading(self, more: Iterable[tuple[str, str]]) -> None:
        """For functions that a script has just made. Their state then counts for all their runs."""
        self._contents, self._is_fresh = Contents(self._functions), True
        for name, value in more:
            self._contents.parts[name] = digest(self._contents.parts.get(name), value)

    def begin_run(self, logged: ObjectiveRecord | None = None) -> None:
        """Before the first call. A resumed run goes on with the record of its log."""
        if not self._is_fresh:
            self._contents = Contents(self._functions)
        self._record = logged

    def watching(self) -> contextlib.AbstractContextManager[None]:
        """Around each call."""
        return self._accesses.noted() if self._contents else contextlib.nullcontext()

    def digest(self) -> str:
        return digest(sorted(self._contents.parts.items())) if self._contents else ""

    def changes_since(self, record: ObjectiveRecord) -> list[str]:
        """The names of the variables and the files that differ."""
        parts = self._contents.parts if self._contents else {}
        return [
            *(name for name, old in record["parts"].items() if parts.get(name) != old),
            *(path for path, old in record["files"].items() if file_digest(path) != old),
        ]

    def record(self) -> ObjectiveRecord | None:
        """After the first calls."""
        if self._contents is None:
            return None
        record = self._record = self._record or self._first_record(self._contents)
        record["files"] |= self._digests(self._accesses.read - record["files"].keys())
        opaque = (f"{name} cannot be looked into" for name in self._contents.opaque)
        record["unknown"] = sorted({*record["unknown"], *opaque, *self._accesses.beyond_sight})
        return record

    def _first_record(self, contents: Contents) -> ObjectiveRecord:
        parts, files = contents.parts, self._digests(self._accesses.read)
        if (
            not self._is_fresh
        ):  # What the calls have changed, such as a counter, is not the problem.
            now = Contents(self._functions).parts
            parts = {name: value for name, value in parts.items() if now.get(name) == value}
        # Only a process's first run reads the modules that the objective imports.
        data = sorted(str(value) for path, value in files.items() if Path(path).suffix != ".py")
        identity = digest(sorted(parts.items()), data)
        return ObjectiveRecord(identity=identity, parts=parts, files=files, unknown=[])

    def _digests(self, paths: Iterable[str]) -> dict[str, str]:
        return {path: value for path in sorted(paths) if (value := file_digest(path))}
