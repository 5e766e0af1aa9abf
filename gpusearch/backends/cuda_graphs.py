"""Replays rounds of launches as a CUDA graph, which the host launches in one call."""

from collections.abc import Callable
from typing import Any

# Fewer rounds do not repay the building of a graph.
FEWEST_ROUNDS = 16
MOST_CAPTURED_ROUNDS = 16


def rounds_to_capture(rounds: int, launches: int) -> int:
    """The number that leaves the host the fewest calls, with so many launches in a round."""

    def calls(captured: int) -> int:
        replays, rest = divmod(rounds, captured)
        return (captured + rest) * launches + replays

    return min(range(1, MOST_CAPTURED_ROUNDS + 1), key=calls)


def capture(cupy: Any, launch: Callable[[], None]) -> Any:
    """A graph of what the function launches. None of that runs yet."""
    # The default stream cannot be captured, and the user's may be in use by another thread.
    with cupy.cuda.Stream(non_blocking=True) as stream:
        stream.begin_capture()
        try:
            launch()
        finally:
            graph = stream.end_capture()
    return graph
