"""Notes the files that a function reads and the programs that it runs, by Python's audit events."""

import contextlib
import contextvars
import functools
import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gpusearch.model.provenance.files import is_users

_BEYOND_SIGHT = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "it runs another program"),
    **dict.fromkeys(("socket.connect", "socket.sendto"), "it uses the network"),
    "sqlite3.connect": "it opens a database",
}
_present: contextvars.ContextVar["Accesses | None"] = contextvars.ContextVar(
    "accesses", default=None
)


class Accesses:
    def __init__(self) -> None:
        self.read: set[str] = set()
        self.beyond_sight: set[str] = set()
        self._written: set[str] = set()  # What it wrote itself is no input.

    @contextlib.contextmanager
    def noted(self) -> Iterator[None]:
        _listen()
        token = _present.set(self)
        try:
            yield
        finally:
            _present.reset(token)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _BEYOND_SIGHT:
            self.beyond_sight.add(_BEYOND_SIGHT[event])
        elif event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            path = str(Path(os.fsdecode(arguments[0])).absolute())
            if "__pycache__" in path and path.endswith(".pyc"):
                with contextlib.suppress(ValueError):
                    path = importlib.util.source_from_cache(path)
            if arguments[2] & (os.O_WRONLY | os.O_CREAT):
                self._written.add(path)
            elif path not in self._written and is_users(path):
                self.read.add(path)


@functools.cache
def _listen() -> None:
    """A hook cannot be removed, so there is one for the whole process."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if (accesses := _present.get()) is not None:
            accesses._note(event, arguments)

    sys.addaudithook(hook)
