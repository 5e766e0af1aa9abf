"""Speaks for this process while MPI starts, which waits for every task and lets no Python run."""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator

# Its input is the message, and ends if this process dies.
_PROGRAM = """
import json, os, select, signal, sys
message = json.loads(sys.stdin.buffer.raw.readline())
if not select.select([0], [], [], float(sys.argv[1]))[0]:
    print(message, file=sys.stderr, flush=True)
    if int(sys.argv[2]):
        os.kill(int(sys.argv[2]), signal.SIGTERM)
"""


@contextlib.contextmanager
def watchdog(seconds: float, message: str, kills: bool = False) -> Iterator[None]:
    """Prints the message if the block takes longer, and then perhaps ends this process."""
    arguments = str(seconds), str(os.getpid() if kills else 0)
    command = sys.executable, "-I", "-S", "-c", _PROGRAM, *arguments
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)
    with contextlib.suppress(BrokenPipeError):  # A signal to the whole job may have ended it.
        print(json.dumps(message), file=process.stdin, flush=True)
    try:
        yield
    finally:
        process.kill()
        process.communicate()
