"""Emulated GPUs for a whole process, as many as CUDA_VISIBLE_DEVICES lists."""

import atexit
import os
import sys
from pathlib import Path

from tests.emulator.cupy import StandIn


def emulate_visible_gpus():
    """At its exit, the process leaves a file that names the one it used."""
    visible = os.environ["CUDA_VISIBLE_DEVICES"].split(",")
    sys.modules["cupy"] = cupy = StandIn(devices=len(visible))
    node = os.environ.get("SLURMD_NODENAME", "node")
    atexit.register(
        lambda: Path(f"{node}-gpu{visible[cupy.used_device]}.used").touch(exist_ok=False)
    )
