"""Turns signals into a request to stop at the end of the present launch."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

HANDLED = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)


class StopRequest:
    def __init__(self) -> None:
        self.received = False
        # Until the search starts there is nothing to save, and Ctrl-C acts as usual.
        self.searching = False

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.received = True
        if number == signal.SIGINT and not self.searching:
            raise KeyboardInterrupt


@contextlib.contextmanager
def catch_signals() -> Iterator[StopRequest]:
    """Nested uses share one request. Python allows handlers only in the main thread."""
    installed = signal.getsignal(signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread():
        yield StopRequest()
    elif isinstance(installed, StopRequest):
        yield installed
    else:
        request = StopRequest()
        previous = {number: signal.signal(number, request) for number in HANDLED}
        try:
            yield request
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)


def ignore_signals() -> None:
    """For a process that is about to exit, and whose status must not become that of a signal.

    Once one rank has exited, `srun --kill-on-bad-exit` signals the rest. A batch script or a study
    repeats its request to stop until the process has gone.
    """
    for number in (signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, signal.SIG_IGN)
