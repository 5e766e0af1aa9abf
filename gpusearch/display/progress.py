"""Shows progress on a terminal or in a notebook."""

import abc
import html
import math
import sys
import time

REDRAW_SECONDS = 0.2


class Bar(abc.ABC):
    """One line that redraws itself, and is gone once closed."""

    _drawn = -math.inf

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._drawn >= REDRAW_SECONDS

    def show(self, share: float | None, text: str) -> None:
        self._drawn = time.monotonic()
        self._draw(share, text)

    @abc.abstractmethod
    def _draw(self, share: float | None, text: str) -> None: ...

    @abc.abstractmethod
    def close(self) -> None: ...


class TerminalBar(Bar):
    def __init__(self) -> None:
        from rich import console, progress

        self._display = progress.Progress(
            progress.BarColumn(bar_width=None),
            progress.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._display.add_task("", total=1)
        self._display.start()

    def _draw(self, share: float | None, text: str) -> None:
        self._display.update(self._task, completed=share, description=text, refresh=True)

    def close(self) -> None:
        self._display.stop()


class NotebookBar(Bar):
    """Plain HTML, so that it needs no widget extension."""

    def __init__(self) -> None:
        display = sys.modules["IPython.display"].display
        self._output = display({"text/plain": ""}, raw=True, display_id=True)

    def _draw(self, share: float | None, text: str) -> None:
        value = "" if share is None else f' value="{share:.3f}"'
        page = f"<progress{value}></progress> {html.escape(text)}"
        self._output.update({"text/html": page, "text/plain": text}, raw=True)

    def close(self) -> None:
        self._output.update({"text/plain": ""}, raw=True)


def live_bar() -> type[Bar] | None:
    """The kind that works here, if any."""
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        return NotebookBar
    return TerminalBar if sys.stderr is not None and sys.stderr.isatty() else None


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
