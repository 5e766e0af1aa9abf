"""The right to write a log, on file systems without locks.

Leases are numbered files. Linking a file to a new name is atomic even on NFS, so of several
processes that find a lease dead, exactly one gets the next number.
"""

import contextlib
import errno
import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpusearch.errors import GpusearchError, InputError

HEARTBEAT_SECONDS = 2.0
LAPSE_SECONDS = 30.0


class Lease:
    def __init__(self, log: Path, folder: Path, note: Callable[[str], None]) -> None:
        self._log = log
        self._folder = folder
        self._identity = {**_this_process(), "token": secrets.token_hex(8)}
        while not self._try_to_take(note):
            pass
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def check(self) -> None:
        """A writer that was frozen for long may have been taken for dead."""
        if not self.is_held():
            raise GpusearchError(f"another process has taken over {self._log}")

    def renew_if_gone(self) -> None:
        if not any(self._folder.glob("lease.*")):
            self._try_to_take(lambda _: None)

    def is_held(self) -> bool:
        try:
            return _holder(self._path)[0] == self._identity
        except FileNotFoundError:
            return False

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with contextlib.suppress(OSError):
            if self.is_held():
                self._path.unlink()
                self._folder.rmdir()  # Only if no shard is left in it.

    def _try_to_take(self, note: Callable[[str], None]) -> bool:
        try:
            self._folder.mkdir(exist_ok=True)
            earlier = sorted(
                self._folder.glob("lease.*[0-9]"), key=lambda path: int(path.suffix[1:])
            )
            if earlier:
                self._outlast(earlier[-1], note)
            self._path = self._folder / f"lease.{int(earlier[-1].suffix[1:]) + 1 if earlier else 1}"
            self._create()
        except (FileExistsError, FileNotFoundError):  # Another process took or gave up a lease.
            if not self._folder.parent.is_dir() or self._folder.is_file():
                raise InputError(f"cannot make the folder {self._folder}") from None
            return False
        except OSError:
            with contextlib.suppress(OSError):
                self._folder.rmdir()  # Only if it is empty.
            raise
        for path in earlier:
            path.unlink(missing_ok=True)
        return True

    def _outlast(self, path: Path, note: Callable[[str], None]) -> None:
        """Returns when the lease's holder is known to be dead, and raises if it is alive."""
        holder, heartbeat = _holder(path)
        who = f"process {holder.get('process', '?')} on {holder.get('host', 'another host')}"
        refusal = InputError(f"{self._log} is being written by {who}; stop it, or use another log")
        if holder.get("machine") == self._identity["machine"]:
            alive = _is_alive(holder)
            if alive:
                raise refusal
            if alive is not None:
                return
        # Some file systems stamp a file with its writer's clock, so a heartbeat's age means
        # nothing. A lease without a holder was left half made.
        seconds = LAPSE_SECONDS if holder else min(LAPSE_SECONDS, 1.5 * HEARTBEAT_SECONDS)
        note(f"{who} was writing {self._log}; waiting up to {seconds:.0f} s to see if it still is")
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            time.sleep(0.1)
            if _holder(path) != (holder, heartbeat):
                raise refusal

    def _create(self) -> None:
        """The lease appears whole or not at all, whether the disk is full or the process killed."""
        aside = self._folder / f".{self._identity['token']}.partial"
        try:
            aside.write_text(json.dumps(self._identity))
            try:
                os.link(aside, self._path)
            except OSError as error:
                if error.errno not in (errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS):
                    raise
                self._path.touch(exist_ok=False)  # This file system has no hard links.
                aside.replace(self._path)
        except FileExistsError:
            if not self.is_held():  # NFS may report this of its own repeated request.
                raise
        finally:
            aside.unlink(missing_ok=True)

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._path)


def _holder(path: Path) -> tuple[dict[str, Any], float]:
    # Opening a file, unlike asking for its status, makes NFS fetch its present attributes.
    with path.open() as file:
        heartbeat = os.fstat(file.fileno()).st_mtime
        try:
            return dict(json.load(file)), heartbeat
        except (ValueError, TypeError):
            return {}, heartbeat


def _this_process() -> dict[str, Any]:
    import psutil

    # Containers can share a host name without seeing each other's processes.
    machine = [socket.gethostname()]
    with contextlib.suppress(OSError):
        machine.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        machine.append(str(Path("/proc/self/ns/pid").readlink()))
    started = psutil.Process().create_time()
    return {"host": machine[0], "machine": machine, "process": os.getpid(), "started": started}


def _is_alive(holder: dict[str, Any]) -> bool | None:
    """None if the process number may have gone to another program."""
    import psutil

    try:
        process = psutil.Process(holder["process"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if abs(process.create_time() - holder["started"]) < 2 else None
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None
